"""Adjacency matrices, as tables of text or as sparse entries."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sweep.networks.readers import limits
from sweep.networks.readers.contacts import Contacts
from sweep.networks.readers.grid import Cells, Grid, filled, is_number, is_plain
from sweep.networks.readers.numbers import as_numbers, is_missing
from sweep.networks.readers.read_log import LINE, ReadLog, amount, quoted
from sweep.networks.readers.totals import is_total

TWO_MODE = (
    "it looks like a two-mode matrix, of people and their groups or events. A network needs a "
    "square matrix, with the same people on both sides. Or write a list under the header "
    "source,target: a row for each two people who meet, or for each person and group of theirs, "
    "which makes the groups count as people."
)
_ROUNDING = 1e-4
_WIDEST_EDGE_LIST = 6
"""Up to this many columns, a square table of numbers needs more evidence to be a matrix."""


def from_entries(
    people: pl.Series,
    ends: tuple[NDArray[Any], NDArray[Any]],
    values: NDArray[Any],
    lines: pl.Series,
    read_log: ReadLog,
) -> Contacts:
    """A symmetric matrix states each tie twice, which must not double its weight."""
    read_log.afford(limits.MEMORY_PER_ENTRY * len(values))
    entries = pl.DataFrame({"row": ends[0], "column": ends[1], "weight": values, LINE: lines})
    entries = entries.cast({"weight": pl.Float64}).filter(pl.col("weight") != 0)
    once = _each_pair_once(entries, read_log)
    shape = "matrix" if once is None else "symmetric matrix"
    read_log.note(f"Read as a {shape} of {amount(len(people), 'row')}.")
    entries = entries if once is None else once
    columns = {"row": people.gather(entries["row"]), "column": people.gather(entries["column"])}
    roles = {"source": "row", "target": "column"}
    if (entries["weight"] != 1).any():
        columns["weight"], roles["weight"] = entries["weight"], "weight"
    return Contacts(columns, roles, entries[LINE], people)


def _each_pair_once(entries: pl.DataFrame, read_log: ReadLog) -> pl.DataFrame | None:
    """The entries on and above the diagonal, if those below say the same but for rounding."""
    row, column = pl.col("row"), pl.col("column")
    upper = entries.filter(row < column).select(a=row, b=column, weight="weight")
    lower = entries.filter(row > column).select(a=column, b=row, weight="weight")
    if len(upper) == len(lower) and upper.sort(pl.all()).equals(lower.sort(pl.all())):
        return entries.filter(row <= column)
    weights = entries["weight"].to_numpy()
    is_sound = (np.isfinite(weights) & (weights > 0)).all()
    if upper.is_empty() or lower.is_empty() or (weights == 1).all() or not is_sound:
        return None
    if entries.n_unique(["row", "column"]) < len(entries):
        return None
    pairs = upper.join(lower, on=["a", "b"], how="full", coalesce=True).fill_null(0)
    above, below = pairs["weight"].to_numpy(), pairs["weight_right"].to_numpy()
    differing = int(np.count_nonzero(~_agree(above, below)))
    if differing:
        read_log.note(
            f"The matrix is not symmetric in {differing:,} of its {len(pairs):,} pairs, so each "
            "tie weighs the sum of both directions."
        )
        return None
    read_log.note("The matrix is symmetric but for rounding, and the lesser of two values counts.")
    once = pairs.select(row="a", column="b", weight=pl.min_horizontal("weight", "weight_right"))
    lines = entries.select("row", "column", LINE)
    once = once.filter(pl.col("weight") > 0).join(lines, on=["row", "column"], how="left")
    return pl.concat([once, entries.filter(row == column)])


def _agree(one: NDArray[np.float64], other: NDArray[np.float64]) -> NDArray[np.bool_]:
    """By a tiny share, or, in a few of the pairs, by 1 in the last of two or more decimals."""
    gap, larger = np.abs(one - other), np.maximum(one, other)
    if (one % 1 == 0).all() and (other % 1 == 0).all():
        return np.asarray(gap == 0)
    allowed = _ROUNDING * larger + 1e-12 * larger.max()
    if 2 * np.count_nonzero(gap) < len(gap):
        both = np.concatenate([one, other])
        decimals = next((d for d in range(1, 8) if (both.round(d) == both).all()), 0)
        if decimals >= 2:
            allowed += np.where((one > 0) & (other > 0), 10.0**-decimals, 0)
    return np.asarray(gap <= allowed)


def is_two_mode(columns: Sequence[pl.Series]) -> bool:
    """Whether these are marks of who belongs to what: numbers that are 0 and 1, or often 0."""
    if len(columns) < 2 or not all(map(is_plain, columns)):
        return False
    marks = 0
    for column in columns:
        cells = column.head(1000).cast(pl.String).str.to_lowercase().replace("x", "1")
        numbers = cells.fill_null("0").cast(pl.Float64, strict=False)
        if numbers.has_nulls():
            return False
        marks += numbers.is_in([0.0, 1.0]).all() or 4 * (numbers == 0).sum() >= len(numbers)
    return 4 * marks >= 3 * len(columns)


def without_margins(grid: Grid, read_log: ReadLog) -> Grid:
    """A matrix with names above and to the left, less its row and its column of totals."""
    height, width = grid.frame.height, len(grid.columns)
    if width < 4 or abs(height - width) > 1:
        return grid
    rows, columns = height - is_total(grid.row(height - 1)[0]), width - is_total(grid.row(0)[-1])
    inner = replace(grid, frame=grid.frame[:rows, : columns + 1])
    if (rows, columns) == (height, width) or not is_named_twice(inner):
        return grid
    read_log.note("Skipped the totals at the edge of the matrix.")
    return inner


def from_grid(grid: Grid, read_log: ReadLog) -> Contacts | None:
    """The matrix, if the grid is one: with names above, to the left, both or neither."""
    height, width = grid.frame.height, len(grid.columns)
    if width < 3 or abs(height - width) > 1:
        return None
    top, left = grid.row(0), grid.columns[0].to_list()
    labels: Cells | None = None
    cells, body = grid.columns, grid
    if named_twice := is_named_twice(grid):
        labels, body = left[1:], grid.after(1)
        cells = [body.columns[1 + at] for at in _order(top, labels) or []]
    elif height == width + 1 and _are_names(top):
        labels, body = top, grid.after(1)
        cells = body.columns
    elif height == width - 1 and _are_names(left) and not all(map(is_number, left)):
        labels, cells = left, cells[1:]
    elif height != width or not (is_number(top[0]) or all(map(is_number, [*top[1:], *left[1:]]))):
        return None
    read_log.afford(limits.MEMORY_PER_CELL * width * height)
    lines = body.frame[LINE]
    written = pl.concat([column.rechunk() for column in cells], rechunk=True)
    size = len(cells)
    every_line = lines.gather(np.tile(np.arange(size, dtype=np.uint32), size))
    numbers = as_numbers(written, every_line, grid.separator, read_log)
    values = numbers.to_numpy().reshape(size, size).T
    if not (named_twice or (2 * numbers.count() > written.count() and _convinces(values))):
        return None
    _check_cells(written, numbers, every_line, size, read_log)
    if labels is None:
        read_log.note(f"The matrix has no names, so its people are 0 to {size - 1}.")
    people = pl.Series(np.arange(size)) if labels is None else pl.Series(labels, dtype=pl.String)
    rows, columns = np.nonzero(np.nan_to_num(values))
    return from_entries(
        people, (rows, columns), values[rows, columns], lines.gather(rows), read_log
    )


def is_named_twice(grid: Grid) -> bool:
    """Whether the same names run along its top and down its left."""
    if not 3 <= grid.frame.height == len(grid.columns):
        return False
    top = grid.row(0)
    has_corner = not is_number(top[0]) or top[-1] is None or len(top) > _WIDEST_EDGE_LIST
    return has_corner and _order(top, grid.columns[0].to_list()[1:]) is not None


def _are_names(cells: Cells) -> bool:
    return len(set(filled(cells))) == len(cells)


def _order(top: Cells, left: Cells) -> Sequence[int] | None:
    """Each row's column, if the names above are those on the left. The corner may be absent."""
    for above in (top[1:], top[:-1]) if top[-1] is None else (top[1:],):
        if not _are_names(above) or not _are_names(left):
            continue
        if set(above) == set(left):
            places = {name: at for at, name in enumerate(above)}
            return [places[name] for name in left]
        if list(map(_as_in_r, filled(above))) == list(map(_as_in_r, filled(left))):
            return range(len(left))
    return None


def _as_in_r(name: str) -> str:
    """R turns the columns `7` and `a b` into `X7` or `V7`, and `a.b`."""
    return re.sub(r"\W", ".", re.sub(r"^[XV](?=\d)", "", name))


def _convinces(values: NDArray[np.float64]) -> bool:
    zeroed = np.nan_to_num(values)
    if not zeroed.diagonal().any():
        return True
    is_symmetric = np.array_equal(zeroed, zeroed.T)
    if len(values) <= _WIDEST_EDGE_LIST:
        return is_symmetric and bool(np.isin(zeroed, (0, 1)).all())
    return is_symmetric or 4 * int(np.count_nonzero(zeroed)) < 3 * zeroed.size


def _check_cells(
    written: pl.Series, numbers: pl.Series, lines: pl.Series, size: int, read_log: ReadLog
) -> None:
    """Empty cells are zeros, and so is a mark for "missing" on the diagonal."""
    if blanks := written.null_count():
        read_log.note(f"Read {amount(blanks, 'empty cell')} of the matrix as 0.")
    wrong = (numbers.is_null() & written.is_not_null()).arg_true()
    excused = (wrong % (size + 1) == 0) & is_missing(written.gather(wrong))
    for at in wrong.filter(~excused).head(1):
        raise read_log.refusal(
            f"{quoted(written[at])} in the matrix is not a number. Write 0 for no tie.", lines[at]
        )
