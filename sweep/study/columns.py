"""The named columns of a user's table of observations or draws."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import polars as pl

from sweep.networks.population.cells import is_total, note_skipped, read_grid
from sweep.networks.population_keys import TableFile
from sweep.networks.readers.grid import Cells, Grid, filled
from sweep.networks.readers.numbers import as_numbers, is_missing
from sweep.networks.readers.read_log import LINE, ReadLog
from sweep.networks.readers.table import Table
from sweep.notes import log
from sweep.study.fit_keys import DataFile


@dataclass(frozen=True)
class Columns:
    """Cells as text, without any title above them or any total or remark below."""

    cells: dict[str, pl.Series]
    lines: pl.Series
    separator: str
    read_log: ReadLog

    @classmethod
    def read(cls, source: DataFile, is_header: Callable[[Cells], bool]) -> Self:
        """If no row is the header, the first one after any title is taken for it."""
        read_log = ReadLog(source.file)
        with read_log.reading():
            grid = read_grid(TableFile(file=source.file, sheet=source.sheet), read_log)
        at = next((at for at, row in enumerate(grid.head()) if is_header(row)), None)
        grid = grid.untitled(read_log) if at is None else grid.skipping(at, read_log)
        table = Table.under(grid.row(0), _without_footer(grid.after(1), read_log), read_log)
        if table.body.frame.is_empty():
            raise read_log.refusal("it has no rows under its header. Export it again.")
        return cls(table.by_name(read_log), table.body.frame[LINE], grid.separator, read_log)

    def numbers(self, name: str) -> pl.Series:
        """With null where a cell holds none."""
        return as_numbers(self.cells[name], self.lines, self.separator, self.read_log)

    def is_empty(self, name: str) -> pl.Series:
        return is_missing(self.cells[name])

    def say_notes(self) -> None:
        for note in self.read_log.notes:
            log.warning("%s: %s", self.read_log.origin, note)


def _without_footer(body: Grid, read_log: ReadLog) -> Grid:
    """A total, or a line of prose such as a source, is set apart only at the table's end."""
    end = body.frame.height
    while end > 1 and _is_footer(body.row(end - 1), body.row(0)):
        end -= 1
    for at in range(end, body.frame.height):
        note_skipped(body.row(at), body.line(at), read_log)
    return Grid(body.frame.head(end), body.comments, body.separator)


def _is_footer(row: Cells, first: Cells) -> bool:
    cells = filled(row)
    if not cells or (is_total(cells[0]) and not is_total(next(iter(filled(first)), None))):
        return True
    is_prose = sum(map(str.isalpha, cells[0])) > sum(map(str.isdigit, cells[0])) + 4
    return is_prose and len(cells) < len(filled(first)) and not any(c[0].isdigit() for c in cells)
