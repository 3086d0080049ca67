"""Spreadsheets, through calamine."""

import io
import re
import zipfile
from collections.abc import Callable

from sweep.networks.readers import limits
from sweep.networks.readers.grid import Cells, Grid, frame_of
from sweep.networks.readers.read_log import ReadLog, examples, quoted


def read_workbook(data: bytes, is_header: Callable[[Cells], object], read_log: ReadLog) -> Grid:
    """The only sheet that holds anything, or else the only one with a fitting header."""
    from python_calamine import CalamineWorkbook

    read_log.unit = "row"
    sheets = {}
    with read_log.parsing("a workbook"):
        if data.startswith(b"PK"):
            _check_size(zipfile.ZipFile(io.BytesIO(data)), read_log)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in book.sheet_names:
            values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = [[_as_text(value) for value in row] for row in values]
            width = max(map(len, rows), default=0)
            grid = Grid(frame_of(rows, range(1, len(rows) + 1), width)).compact()
            if not grid.frame.is_empty():
                sheets[name] = grid
    if not sheets:
        raise read_log.refusal("it has no rows. Check the file, or export it again.")
    if len(sheets) == 1:
        return next(iter(sheets.values()))
    fitting = [name for name, grid in sheets.items() if any(map(is_header, grid.head()))]
    if len(fitting) != 1:
        raise read_log.refusal(
            f"it has the sheets {examples(sheets)}, and their headers do not show which is meant. "
            "Save that sheet as a file of its own."
        )
    others = [name for name in sheets if name not in fitting]
    read_log.note(f"Read the sheet {quoted(fitting[0])}, and not {examples(others)}.")
    return sheets[fitting[0]]


def _as_text(value: object) -> str:
    """A spreadsheet has only floats, so the label 7 comes as 7.0."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return str(value)


def _check_size(archive: zipfile.ZipFile, read_log: ReadLog) -> None:
    """The reader fills the whole rectangle of a sheet, even for one far cell."""
    size = sum(member.file_size for member in archive.infolist())
    read_log.limit(size, limits.GRAPH_BYTES, "bytes unpacked")
    read_log.afford(limits.MEMORY_PER_BYTE["sheet"] * size)
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            sheet = archive.read(name)
            letters = set(re.findall(rb' r="([A-Z]+)\d+"[^>]*(?<!/)>', sheet))
            width = max(map(_column_number, letters), default=0)
            height = max(map(int, re.findall(rb' r="[A-Z]+(\d+)"[^>]*(?<!/)>', sheet)), default=0)
            read_log.limit(width, limits.COLUMNS, "columns")
            read_log.limit(width * height, limits.SHEET_CELLS, "cells in a sheet")
            read_log.afford(limits.MEMORY_PER_SHEET_CELL * width * height)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
