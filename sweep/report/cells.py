"""A table's cells: what the page shows, and the numbers that its CSV holds."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import polars as pl

from sweep.wording import with_interval


class Cell(NamedTuple):
    text: str
    value: float | None = None
    low: float | None = None
    high: float | None = None


def estimate(value: float | None, low: float | None = None, high: float | None = None) -> Cell:
    known = [None if x is None or not math.isfinite(x) else float(x) for x in (value, low, high)]
    return Cell(with_interval(*known), *known)


def figure(row: Mapping[str, Any], name: str) -> Cell:
    return estimate(row[name], row.get(f"{name}_low"), row.get(f"{name}_high"))


def for_plots(table: pl.DataFrame) -> dict[str, list[Any]]:
    """Its columns, with no more digits than a plot can show."""
    return {
        column.name: [float(f"{x:.6g}") for x in column]
        if column.dtype.is_float()
        else list(column)
        for column in table
    }
