"""Columns under a header, and the names that a study gives them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from sweep.errors import suggest
from sweep.networks.columns import listed
from sweep.networks.readers import names
from sweep.networks.readers.grid import Cells, Grid, column_name, filled, is_number, trimmed
from sweep.networks.readers.read_log import LINE, ReadLog, amount, quoted
from sweep.networks.readers.separators import SPACE, split

_LEAD_IN = re.compile(r"^(?:columns?|fields|format|header)\s*:\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    header: list[str] | None
    body: Grid
    """From Parquet or a data frame, its columns keep their types."""

    @classmethod
    def under(cls, header: Cells, body: Grid, read_log: ReadLog) -> Self:
        """Refuse cells beyond the header: they mean that a row has slipped."""
        named = max(at for at, name in enumerate(header) if name) + 1
        for column in body.columns[named:]:
            for at in column.is_not_null().arg_true().head(1):
                cells = filled(body.row(at))
                raise read_log.refusal(
                    f"it has more cells than the header has names: {quoted(' | '.join(cells))}. "
                    "Name every column, and put quotes around a cell that holds the separator.",
                    body.line(at),
                )
        given = [names.tidy(name or "") or column_name(at) for at, name in enumerate(header)]
        body = replace(body, frame=body.frame[:, : named + 1])
        return cls(given[:named], _without_echoes(header[:named], body, read_log))

    @classmethod
    def of_frame(cls, frame: pl.DataFrame) -> Self:
        """The names that pandas and Polars make up do not count as a header."""
        header = [names.tidy(name) or column_name(at) for at, name in enumerate(frame.columns)]
        numbered = [column_name(at) for at in range(frame.width)]
        made_up = [f"column_{at}" for at in range(frame.width)], list(map(str, range(frame.width)))
        frame = pl.DataFrame(dict(zip(numbered, frame.get_columns(), strict=True)))
        frame = trimmed(frame.with_columns(pl.col(pl.Categorical, pl.Enum).cast(pl.String)))
        body = Grid(frame.with_row_index(LINE, 1))
        return cls(None if header in (numbered, *made_up) else header, body)

    def renamed(self, given: Sequence[str], key: str, read_log: ReadLog) -> Self:
        if len(given) != len(self.body.columns):
            raise read_log.refusal(
                f"{key} has {amount(len(given), 'name')} for "
                f"{amount(len(self.body.columns), 'column')}. Name each in order. The rows start:"
                f"{self.body.preview()}"
            )
        return replace(self, header=[names.tidy(name) for name in given])

    def find(self, name: str, key: str, read_log: ReadLog) -> int:
        if (at := names.position(name, self.header or [])) is None:
            hint = suggest(name, self.header or [])
            raise read_log.refusal(f"{key} = {quoted(name)} is not in its header. {hint}")
        return at

    def places(self, given: str | list[str], key: str, read_log: ReadLog) -> list[int]:
        return [self.find(name, key, read_log) for name in listed(given)]

    def by_name(self, read_log: ReadLog) -> dict[str, pl.Series]:
        header = self.header or []
        if twice := names.repeated([name.lower() for name in header]):
            raise read_log.refusal(f"two columns are named {quoted(twice)}. Rename one.")
        return dict(zip(header, self.body.columns, strict=True))


def commented_headers(grid: Grid) -> list[list[str]]:
    """The comments above the rows that have a name for each column, the nearest first."""
    cuts = dict.fromkeys((grid.separator or SPACE, "\t", ",", SPACE))
    comments = [_LEAD_IN.sub("", comment) for comment in reversed(grid.comments[-20:])]
    rows = (split(comment, cut) for comment in comments for cut in cuts)
    return [row for row in rows if len(row) == len(grid.columns) and all(row)]


def heads_numbers(grid: Grid) -> bool:
    """Whether the first row has only words, and one of them stands above numbers."""
    first, *rest = grid.head()
    if any(map(is_number, first)):
        return False
    below = [filled(column) for name, *column in zip(first, *rest, strict=True) if name]
    return any(2 * sum(map(is_number, cells)) > len(cells) for cells in below)


def row_naming(wanted: Sequence[str], grid: Grid) -> int | None:
    """The first row that has all these names."""
    for at, row in enumerate(grid.head()):
        if all(names.position(name, row) is not None for name in wanted):
            return at
    return None


def _without_echoes(header: Cells, body: Grid, read_log: ReadLog) -> Grid:
    """Files that were joined end to end repeat their header."""
    cells = zip(body.columns, header, strict=True)
    is_echo = pl.all_horizontal(pl.col(column.name).eq_missing(name) for column, name in cells)
    if echoes := body.frame.select(is_echo.sum()).item():
        read_log.note(f"Skipped {amount(echoes, 'repeat')} of the header among the rows.")
        return replace(body, frame=body.frame.filter(~is_echo))
    return body
