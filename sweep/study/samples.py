"""Outcomes by trial and replicate.

Whatever steers a study is computed here in NumPy, from sorted rows, because the last bit of a
mean in Polars depends on how the rows were split into files.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.int64]
Trials: TypeAlias = Integers


@dataclass(frozen=True)
class Samples:
    """Trials for which every one of some replicates succeeded."""

    trials: Trials
    """Ascending."""
    values: Mapping[str, Floats]
    """Each outcome by [trial, replicate]. Where a run gave it no value, it is NaN."""
    replicates: int

    @classmethod
    def of(
        cls, rows: pl.DataFrame | pl.LazyFrame, replicates: Sequence[int], names: Iterable[str]
    ) -> "Samples":
        names, count = list(names), max(len(replicates), 1)
        rows = (
            rows.lazy()
            .filter(among(replicates, "replicate"), pl.col("error").is_null())
            .select("trial", "replicate", *names)
            .filter(pl.len().over("trial") == count)
            .sort("trial", "replicate")
            .collect()
        )
        values = {name: rows[name].to_numpy().reshape(-1, count) for name in names}
        return cls(rows["trial"].to_numpy()[::count], values, count)

    def __len__(self) -> int:
        return len(self.trials)

    def take(self, positions: NDArray[Any]) -> "Samples":
        values = {name: array[positions] for name, array in self.values.items()}
        return Samples(self.trials[positions], values, self.replicates)

    def only(self, trials: Trials) -> "Samples":
        return self.take(np.isin(self.trials, trials))

    def only_outcomes(self, names: Iterable[str]) -> "Samples":
        return Samples(self.trials, {name: self.values[name] for name in names}, self.replicates)

    def without_duplicates(self) -> "Samples":
        """Of trials whose outcomes are equal run for run, only the first."""
        runs = np.hstack(list(self.values.values()))
        return self.take(np.sort(np.unique(runs, axis=0, return_index=True)[1]))

    @property
    def is_constant(self) -> bool:
        """Whether each trial has the same outcomes in all its replicates."""
        return all((values == values[:, :1]).all() for values in self.values.values())


def among(numbers: Sequence[int] | Integers | pl.Series, column: str = "trial") -> pl.Expr:
    return pl.col(column).is_in(pl.Series(numbers, dtype=pl.Int64).implode())


def statistic(values: Floats, name: str = "mean") -> Floats:
    """The mean or a percentile such as `p90`, over the last axis."""
    if name != "mean":
        return np.asarray(np.percentile(values, int(name[1:]), axis=-1, method="median_unbiased"))
    # Taken around the first replicate, so that the mean of equal numbers is that very number.
    first = values[..., 0]
    return np.asarray(first + np.ascontiguousarray(values - first[..., None]).mean(axis=-1))


def statistic_of_given(values: Floats, name: str = "mean") -> Floats:
    """By trial, over the runs that have a value. With none it is NaN."""
    found = statistic(values, name)
    for trial in np.flatnonzero(np.isnan(found) & ~np.isnan(values).all(axis=1)):
        found[trial] = statistic(values[trial][~np.isnan(values[trial])], name)
    return found


def standard_error(values: Floats) -> Floats:
    """Of the mean over the last axis. NaN for a single replicate."""
    count = values.shape[-1]
    if count < 2:
        return np.full(values.shape[:-1], np.nan)
    return np.asarray((values - values[..., :1]).std(axis=-1, ddof=1) / np.sqrt(count))


def in_standard_errors(gap: Floats, error: Floats, *, if_zero: float) -> Floats:
    """Without noise any gap is certain, and so infinite. No gap then counts as `if_zero`."""
    certain = np.where(gap == 0, if_zero, np.copysign(np.inf, gap))
    return np.asarray(np.divide(gap, error, out=certain, where=error > 0))
