"""The header `0,1` that pandas writes for columns without names, and that looks like a tie."""

from dataclasses import replace

import polars as pl

from sweep.networks.readers.evidence import FEW_ROWS, Column
from sweep.networks.readers.grid import Grid
from sweep.networks.readers.labels import bare
from sweep.networks.readers.read_log import ReadLog, quoted
from sweep.networks.readers.separators import SPACE
from sweep.networks.spec import NetworkSpec

_PANDAS = "the header that pandas writes for columns without names"


def without_numbered_header(grid: Grid, spec: NetworkSpec, read_log: ReadLog) -> Grid:
    """Less its first row if that counts the columns and does not fit the rows below."""
    first, below = grid.row(0), grid.after(1)
    has_index = first[0] is None
    numbers = [str(at) for at in range(len(first) - has_index)]
    if list(first[has_index:]) != numbers or len(numbers) < 2 or below.frame.is_empty():
        return grid
    shown = quoted(", ".join(numbers))
    if has_index or not _fits(below):
        read_log.note(f"Skipped {shown} as {_PANDAS}.")
        if has_index and not (isinstance(spec.columns, list) and len(spec.columns) == len(first)):
            return replace(below, frame=below.frame.drop(below.columns[0].name))
        return below
    if grid.separator == SPACE:
        return grid
    is_only_tie, is_in_order = not _has(below, "0"), _is_in_order(grid)
    if is_only_tie and not is_in_order and spec.columns is None:
        raise read_log.refusal(
            f"{shown} could be a tie, or {_PANDAS}. If it is a tie, put a header such as "
            "source,target above it. If not, put one in its place.",
            grid.line(0),
        )
    if is_only_tie or not is_in_order or numbers[2:]:
        read_log.note(
            f"Check this reading: the first row, {shown}, counts as a tie. If it is {_PANDAS}, "
            "remove it."
        )
    return grid


def _has(rows: Grid, label: str) -> bool:
    return any(end.is_in([label, f"{label}.0"]).any() for end in rows.columns[:2])


def _fits(below: Grid) -> bool:
    """Whether 0 and 1 could be people here, and 2 a value of the third column."""
    columns = [Column(column.head(1000)) for column in below.columns]
    if all(column.kind != "whole" for column in columns[:2]):
        return False
    if any(column.kind in ("text", "date") or column.is_clock for column in columns[2:]):
        return False
    if below.separator != SPACE and columns[2:]:
        with_points = columns[2].cells.str.contains(".", literal=True).all()
        if with_points or (columns[3:] and not _has(below, "0")):
            return False
        pairs = below.frame[:, 1:3]
        if ("0", "1") in pairs.head(1000).rows() and len(pairs) == pairs.n_unique() > FEW_ROWS:
            return False  # it would be the only pair that comes twice
    return below.frame.height < 3 or any(_has(below, label) for label in "012")


def _is_in_order(grid: Grid) -> bool:
    """Whether the rows are sorted, or people numbered as they come. Else 0,1 is first by luck."""
    ends = pl.DataFrame(bare(end).cast(pl.Int64, strict=False) for end in grid.columns[:2])
    if len(ends) <= FEW_ROWS or any(end.is_sorted() for end in (*ends, ends.min_horizontal())):
        return True
    appearances = pl.Series(ends.to_numpy().ravel()).unique(maintain_order=True)
    return 2 * (appearances.diff() > 0).sum() > 1.5 * len(appearances)
