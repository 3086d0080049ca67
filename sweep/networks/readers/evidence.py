"""What a column holds, and the signs that two columns are the ends of ties."""

from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

FEW_ROWS = 10
BEYOND_CHANCE = 8
"""Where chance gives this many events on average, it gives none once in 3,000 times."""
_DATE = r"^(?:\d{1,4}[-/]\d{1,2}[-/]\d{1,4}|\d{1,2}\.\d{1,2}\.\d{4}|\d{1,2}:\d\d)(?:$|[T :])"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_WITH_MONTH = rf"(?i)^(?:\w+,? )?(?:\d\d?[ -]?{_MONTH}[ -]?\d\d|{_MONTH} \d\d?,? \d{{4}})"
_UNIX_TIMES = (3e8, 5e9)
"""In seconds: the years 1979 to 2128."""


class Column:
    def __init__(self, cells: pl.Series) -> None:
        self.cells = cells.cast(pl.String)

    @cached_property
    def codes(self) -> NDArray[np.uint64]:
        """Hashes, which are much quicker to sort and compare than text."""
        return self.cells.hash().to_numpy()

    @cached_property
    def distinct(self) -> NDArray[np.uint64]:
        return _distinct(self.codes)

    @cached_property
    def numbers(self) -> pl.Series:
        """Roughly: only their size, and whether they are whole, matter here."""
        numbers = self.cells.cast(pl.Float64, strict=False)
        if not numbers.has_nulls():
            return numbers.fill_nan(None)
        grouped = self.cells.str.replace_all(r"[\s.,'](\d{3}[.,])|[\s'](\d{3})", "${1}${2}")
        return grouped.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)

    @cached_property
    def kind(self) -> str:
        """`whole`, `real`, `date` or `text`. A few stray cells do not change it."""
        if 2 * self.numbers.count() > self.cells.count():
            return "real" if (self.numbers.floor() < self.numbers).any() else "whole"
        return "date" if 2 * self.cells.str.contains(_DATE).sum() > self.cells.count() else "text"

    @property
    def holds_dates(self) -> bool:
        """Or times of day. `1-2-3` could as well be a village, a household and a member."""
        cells = self.cells.drop_nulls().head(100)
        if self.kind == "date":
            return bool(cells.str.contains(r"\d{4}|[:/]").any())
        return bool(2 * cells.str.contains(_WITH_MONTH).sum() > len(cells))

    @property
    def is_key(self) -> bool:
        return len(self.distinct) == len(self.cells) > FEW_ROWS and not self.is_clock

    @property
    def is_clock(self) -> bool:
        return self.kind == "date" or any(
            self.numbers.count() and (self.numbers / scale).is_between(*_UNIX_TIMES).all()
            for scale in (1, 1e3, 1e6, 1e9)
        )


class Pair:
    """Two columns, taken for the ends. The first is at the place `at`."""

    def __init__(self, at: int, one: Column, other: Column) -> None:
        self.at, self.one, self.other = at, one, other
        self.rows = len(self.one.cells)

    @cached_property
    def overlap(self) -> float:
        """The share of their people who are in both."""
        either = len(_distinct(np.concatenate([self.one.distinct, self.other.distinct])))
        return (len(self.one.distinct) + len(self.other.distinct) - either) / max(either, 1)

    @property
    def is_possible(self) -> bool:
        kinds = {self.one.kind, self.other.kind}
        return kinds <= {"whole", "text"} and (len(kinds) == 1 or self.overlap > 0)

    @cached_property
    def loops(self) -> int:
        return int((self.one.cells == self.other.cells).sum())

    @cached_property
    def repeats(self) -> int:
        return _repeats(self.one.codes, self.other.codes)

    @cached_property
    def repeats_by_chance(self) -> int:
        """Sorting before the shuffle makes it the same for any order of the rows."""
        shuffled = np.random.default_rng(0).permutation(np.sort(self.other.codes))
        return _repeats(np.sort(self.one.codes), shuffled)

    @property
    def faults_by_chance(self) -> float:
        return self.loops_by_chance + self.repeats_by_chance

    @property
    def recurs(self) -> bool:
        """Whether the same pairs come again far more than by chance, as people do in a log."""
        if self.repeats < BEYOND_CHANCE:
            return False
        return 5 * (self.rows - self.repeats) < 4 * (self.rows - self.repeats_by_chance)

    @cached_property
    def loops_by_chance(self) -> float:
        """How many there would be if the columns had nothing to do with each other."""
        one, other = np.sort(self.one.codes), np.sort(self.other.codes)
        equals = np.searchsorted(other, one, "right") - np.searchsorted(other, one, "left")
        return float(equals.mean())


def _distinct(codes: NDArray[np.uint64]) -> NDArray[np.uint64]:
    ordered = np.sort(codes)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])


def _repeats(one: NDArray[np.uint64], other: NDArray[np.uint64]) -> int:
    """The rows that are the same as an earlier one. The odd factor keeps a pair's order."""
    return len(one) - len(_distinct(one * np.uint64(3) + other))
