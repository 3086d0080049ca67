"""The form that every format is read into, before its rows become ties."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import polars as pl


@dataclass(frozen=True)
class Contacts:
    columns: Mapping[str, pl.Series]
    """By name, each with a cell for every row."""
    roles: Mapping[str, str]
    """The names of the source and the target, and of the weight and the time if there are any."""
    lines: pl.Series
    people: pl.Series | None = None
    """Everyone's label in the input's order, if it lists people apart from their ties."""
    attributes: Mapping[str, pl.Series] = field(default_factory=dict)
    """Each with a cell for every one of `people`."""
    separator: str = ""
    """Between the cells of a text file. It hints at how numbers are written."""

    @property
    def ends(self) -> list[pl.Series]:
        return [self.columns[self.roles[role]] for role in ("source", "target")]

    def keeping(self, rows: pl.Series) -> Self:
        """The rows at these places, or where this mask is true."""
        at = rows.arg_true() if rows.dtype == pl.Boolean else rows
        columns = {name: column.gather(at) for name, column in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines.gather(at))


def no_lines(rows: int) -> pl.Series:
    return pl.repeat(None, rows, dtype=pl.UInt32, eager=True)
