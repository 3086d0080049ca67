"""The cells of a small table, such as a pyramid or a matrix, and the numbers in them."""

import io
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sweep.errors import suggest
from sweep.networks.population.bands import parse_label
from sweep.networks.population_keys import TableFile
from sweep.networks.readers.delimited import read_delimited
from sweep.networks.readers.files import load
from sweep.networks.readers.formats import read_file
from sweep.networks.readers.grid import Cells, Grid, filled, frame_of, is_number
from sweep.networks.readers.numbers import as_numbers
from sweep.networks.readers.read_log import LINE, ReadLog, examples, quoted
from sweep.networks.readers.table import Table
from sweep.networks.readers.workbooks import _check_size

MOST_BYTES = 50_000_000
MOST_CELLS = 1_000_000


def read_grid(source: TableFile, read_log: ReadLog) -> Grid:
    """All cells as text, a header among them."""
    kind, data = load(Path(source.file), read_log)
    read_log.limit(len(data), MOST_BYTES, "bytes for such a table")
    if kind == "workbook":
        return _read_sheet(data, source.sheet, read_log)
    if source.sheet is not None:
        raise read_log.refusal("sheet has no use here, since it is not a workbook. Remove it.")
    if kind == "text":
        grid = read_delimited(data, read_log)
    elif isinstance(table := read_file(Path(source.file), bool, read_log), Table):
        with read_log.parsing("a table"):
            rows = table.body.frame.with_columns(pl.exclude(LINE).cast(pl.String))
        top = [frame_of([table.header], [0], len(table.header))] if table.header else []
        grid = Grid(pl.concat([*top, rows]))
    else:
        raise read_log.refusal("it is a network. Give a table, such as a CSV file.")
    read_log.limit(grid.frame.height * grid.frame.width, MOST_CELLS, "cells for such a table")
    return grid


def rows_of(grid: Grid) -> tuple[list[Cells], list[int]]:
    """Each row's cells, and its line."""
    rows = grid.frame.rows()
    return [row[1:] for row in rows], [row[0] for row in rows]


def numbers_in(
    cells: Sequence[str | None], lines: Sequence[int], separator: str, read_log: ReadLog
) -> NDArray[np.float64]:
    """Every cell must hold a number of 0 or more."""
    written = pl.Series(cells, dtype=pl.String)
    places = pl.Series(lines, dtype=pl.UInt32)
    numbers = as_numbers(written, places, separator, read_log)
    for at in (numbers < 0).fill_null(True).arg_true().head(1):
        cause = (
            f"{quoted(cells[at])} is not a number of 0 or more" if cells[at] else "a cell is empty"
        )
        raise read_log.refusal(f"{cause}. Correct it, and write 0 for none.", lines[at])
    return numbers.to_numpy()


def note_skipped(cells: Cells, line: int, read_log: ReadLog) -> None:
    read_log.note(f"Skipped {read_log.unit} {line}: {quoted(' '.join(filled(cells)))}.")


def is_total(name: str | None) -> bool:
    return re.fullmatch(r"(?:grand )?(?:total|all|sum)\b.*", name or "", re.IGNORECASE) is not None


def is_remark(row: Cells) -> bool:
    """Whether a row is a line of prose, such as a source under a table."""
    cells = filled(row)
    is_prose = any(re.search(r"[^\W\d]{3}", cell) for cell in cells)
    return is_prose and not any(is_number(cell) or parse_label(cell) for cell in cells[:2])


def _read_sheet(data: bytes, wanted: str | None, read_log: ReadLog) -> Grid:
    from python_calamine import CalamineWorkbook

    read_log.unit = "row"
    with read_log.parsing("a workbook"):
        if data.startswith(b"PK"):
            _check_size(zipfile.ZipFile(io.BytesIO(data)), read_log)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        if wanted is None:
            found = [
                name for name in names if _has_numbers(book.get_sheet_by_name(name).to_python())
            ]
            found = found or names
        else:
            found = [name for name in names if name.strip().lower() == wanted.strip().lower()]
        if not found:
            raise read_log.refusal(f"it has no sheet {quoted(wanted)}. {suggest(wanted, names)}")
        if len(found) > 1:
            raise read_log.refusal(
                f"it has the sheets {examples(found)}. Name one: "
                f'{{ file = "{Path(read_log.origin).name}", sheet = {quoted(found[0])} }}.'
            )
        if wanted is None and len(names) > 1:
            read_log.note(f"Read the sheet {quoted(found[0])}, as no other has numbers.")
        sheet = book.get_sheet_by_name(found[0])
        read_log.limit(sheet.height * sheet.width, MOST_CELLS, "cells for such a table")
        rows = [[str(value).removesuffix(".0") for value in row] for row in sheet.to_python()]
        first = sheet.start[0] + 1 if sheet.start else 1
    grid = Grid(frame_of(rows, range(first, first + len(rows)), sheet.width)).compact()
    if grid.frame.is_empty():
        raise read_log.refusal("it has no rows. Check the file, or export it again.")
    return grid


def _has_numbers(rows: Sequence[Sequence[object]]) -> bool:
    return any(is_number(str(value)) for row in rows for value in row)
