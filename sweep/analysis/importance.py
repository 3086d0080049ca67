"""Which parameters and uncertainties drive each objective.

A search crowds its trials near the front, and no design here is the one that Sobol indices need.
So a forest is fitted to the trials, whatever their design, and the indices are those of the
forest over the whole space: policies drawn uniformly, and uncertainties from their distributions.
"""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import spatial, stats
from sklearn.ensemble import ExtraTreesRegressor

from sweep.analysis.state import StudyState
from sweep.errors import InputError
from sweep.streams import stream
from sweep.study.criteria import column_of
from sweep.study.plan import Plan
from sweep.study.samples import Floats, among
from sweep.study.space import Space
from sweep.study.uncertainty import Uncertainty

FEWEST_TRIALS, MOST_TRIALS = 10, 4000
MOST_RUNS = 8000
LARGEST_VALUE = 1e150
TREES = 60
BASE_SAMPLE = 2048
FOLDS = 8
_COLUMNS = ("objective", "parameter", "total", "alone", "fit")


def importance(state: StudyState, trials: pl.DataFrame) -> pl.DataFrame:
    """With uncertainties, the variance is that of single runs, since a mean hides their draws."""
    plan = state.plan
    trials = trials.filter(pl.col("scenario").is_null(), pl.col("error").is_null())
    if len(trials) < FEWEST_TRIALS:
        raise InputError(
            f"Telling which parameters matter takes at least {FEWEST_TRIALS} searched trials, and "
            f"this study has {len(trials)}. Search more."
        )
    rows = _thinned(plan, trials, MOST_TRIALS)
    goals = {column_of(name, goal): name for name, goal in plan.objectives.items()}
    if uncertain := _varying_uncertainties(state):
        rows = _runs_of(state, rows["trial"]).with_columns(
            pl.col(name).alias(column) for column, name in goals.items()
        )
    for column in goals:
        if (largest := np.abs(rows[column].to_numpy()).max()) > LARGEST_VALUE:
            raise InputError(
                f"{column} reaches {largest:.3g}, which is too large to take a variance of, so "
                "there is no telling which parameters matter. In place of such a penalty, use "
                "[search] where or a constraint."
            )
    inputs = _Inputs(plan, uncertain)
    design = inputs.design(rows)

    def rows_of(column: str) -> list[tuple[Any, ...]]:
        return [(column, *row) for row in _indices(inputs, design, rows[column].to_numpy())]

    # One forest to a thread: the threads of a single forest would add up its trees in any order.
    with ThreadPoolExecutor() as threads:
        found = list(chain.from_iterable(threads.map(rows_of, goals)))
    return pl.DataFrame(found, _COLUMNS, orient="row")


def _thinned(plan: Plan, rows: pl.DataFrame, most: int) -> pl.DataFrame:
    if len(rows) <= most:
        return rows
    # The first trials are those that cover the whole space.
    first = 0 if plan.search.sampler == "grid" else most // 2
    rest = stream(plan.seed, None, "importance").permutation(np.arange(first, len(rows)))
    return rows[np.concatenate([np.arange(first), rest[: most - first]])]


@dataclass(frozen=True)
class _Drawn:
    """What a table or a posterior gave for one parameter, in place of a distribution."""

    values: list[Any]
    choices: list[Any] | None

    def quantile(self, share: float, *, whole: bool = False) -> Any:
        return self.values[min(int(share * len(self.values)), len(self.values) - 1)]


def _varying_uncertainties(state: StudyState) -> dict[str, Uncertainty | _Drawn]:
    plan, found = state.plan, dict[str, Uncertainty | _Drawn]()
    if not plan.uncertain:
        return found
    draws = state.runs.select("replicate", *plan.uncertain).unique().collect()
    for column in (c for c in plan.columns if c.name in plan.uncertain):
        if (drawn := draws[column.name].sort()).n_unique() == 1:
            continue
        if plan.fit is None and column.name in plan.uncertainties:
            found[column.name] = plan.uncertainties[column.name]
        else:
            choices = [*map(column.decode, drawn.unique(maintain_order=True))]
            is_number = column.kind in ("float", "int")
            found[column.name] = _Drawn(
                [*map(column.decode, drawn)], None if is_number else choices
            )
    return found


def _runs_of(state: StudyState, trials: pl.Series) -> pl.DataFrame:
    """Of every phase, since each has further draws."""
    runs = state.runs.filter(among(trials), pl.col("error").is_null())
    return _thinned(state.plan, runs.sort("trial", "replicate").collect(), MOST_RUNS)


@dataclass(frozen=True)
class _Design:
    """The stored rows as a forest sees them."""

    features: Floats
    weights: Floats
    """The share of the space that each stands for."""
    folds: NDArray[np.int64]
    """Two for each row, by its policy and by its draw. Rows in one fold are held out together."""


class _Inputs:
    """The axes and the uncertainties, as features: places from 0 to 1, or one for each choice."""

    def __init__(self, plan: Plan, uncertain: Mapping[str, Uncertainty | _Drawn]) -> None:
        self.plan, self._uncertain = plan, uncertain
        self.names = [axis.name for axis in plan.axes] + [*uncertain]
        self._columns = {column.name: column for column in plan.columns}

    def design(self, rows: pl.DataFrame) -> _Design:
        values = [[self._columns[name].decode(v) for v in rows[name]] for name in self.names]
        return _Design(self._features(values), self._weights(rows, values), self._folds(rows))

    def at(self, shares: Floats) -> Floats:
        """The features of points in the unit cube, of which `shares` has a row for each input."""
        return self._features(self._values(shares))

    def _values(self, shares: Floats) -> list[list[Any]]:
        shares = shares.copy()
        for group in Space(self.plan).shares:  # Uniform over the splits that sum to 1.
            weights = -np.log1p(-shares[group])
            shares[group] = weights / weights.sum(axis=0)
        columns = []
        for place, (name, row) in enumerate(zip(self.names, shares, strict=False)):
            distinct, positions = np.unique(row, return_inverse=True)
            if place < len(self.plan.axes):
                values = list(map(self.plan.axes[place].at, distinct.tolist()))
            else:
                quantile, whole = self._uncertain[name].quantile, self._columns[name].kind == "int"
                values = [quantile(share, whole=whole) for share in distinct.tolist()]
            columns.append([values[position] for position in positions])
        return columns

    def _features(self, columns: Sequence[Sequence[Any]]) -> Floats:
        features: list[Any] = []
        for place, (name, values) in enumerate(zip(self.names, columns, strict=False)):
            axis = self.plan.axes[place] if place < len(self.plan.axes) else None
            choices = axis.choices if axis else self._uncertain[name].choices
            if choices is not None:
                # Under `when`, a default may be none of the choices.
                values = list(map(axis.closest, values)) if axis and axis.when else values
                features += [[value == choice for value in values] for choice in choices]
            elif axis is not None:
                places = {value: axis.place_of(value) for value in set(values)}
                features.append([places[value] for value in values])
            else:
                low, high = map(self._uncertain[name].quantile, (0.01, 0.99))
                features.append((np.array(values, float) - low) / (high - low or 1))
        return np.array(features, np.float64).T

    def _weights(self, rows: pl.DataFrame, values: list[list[Any]]) -> Floats:
        """A policy stands for the part of the space that is nearer to it than to any other."""
        count = len(self.plan.axes)
        _, first, policy = np.unique(rows["trial"], return_index=True, return_inverse=True)
        cube = stream(self.plan.seed, None, "importance fit").random((count, 4 * BASE_SAMPLE))
        nearest = spatial.KDTree(self._features(values[:count])[first]).query(self.at(cube))[1]
        shares = np.bincount(nearest, minlength=len(first)) / np.bincount(policy)
        return np.asarray(shares[policy])

    def _folds(self, rows: pl.DataFrame) -> NDArray[np.int64]:
        if not self._uncertain:
            return np.zeros((0, len(rows)), np.int64)
        ranks = [np.unique(rows[name], return_inverse=True)[1] for name in ("trial", "replicate")]
        return np.array(ranks) % FOLDS


def _indices(inputs: _Inputs, design: _Design, target: Floats) -> Iterator[tuple[Any, ...]]:
    """(parameter, total, alone, fit), the most important first."""
    rng, count = stream(inputs.plan.seed, None, "importance"), len(inputs.names)
    seed, target = int(rng.integers(2**32)), (target - target.mean()) / (target.std() or 1)
    forest = ExtraTreesRegressor(TREES, bootstrap=True, oob_score=True, random_state=seed)
    forest.fit(design.features, target)

    def predict(shares: Floats) -> Floats:
        return np.asarray(forest.predict(inputs.at(shares)))

    total, alone = np.zeros((2, count))
    if np.ptp(target):
        uniform: list[Any] = [stats.uniform()] * max(count, 2)  # SciPy needs two.
        found = stats.sobol_indices(func=predict, n=BASE_SAMPLE, dists=uniform, rng=rng)
        total, alone = np.clip([found.total_order, found.first_order], 0, 1)[:, :count]
    unseen = _held_out(design, target, seed) if len(design.folds) else forest.oob_prediction_
    fit = _r_squared(target, unseen, design.weights)
    for position in np.argsort(-total, kind="stable"):
        shares = float(total[position]), float(min(alone[position], total[position]))
        yield inputs.names[position], *shares, fit


def _held_out(design: _Design, target: Floats, seed: int) -> Floats:
    """Predictions by forests that saw neither the run's policy nor its draw. The rest are NaN."""
    unseen = np.full(len(target), np.nan)
    for fold in range(FOLDS):
        tested, trained = (design.folds == fold).all(axis=0), (design.folds != fold).all(axis=0)
        if tested.any() and trained.any():
            forest = ExtraTreesRegressor(TREES // 4, bootstrap=True, random_state=seed)
            forest.fit(design.features[trained], target[trained])
            unseen[tested] = forest.predict(design.features[tested])
    return unseen


def _r_squared(target: Floats, predicted: Floats, weights: Floats) -> float:
    weights = np.where(np.isnan(predicted), 0, weights)
    if not weights.any():
        return 0.0
    error = np.average((target - np.nan_to_num(predicted)) ** 2, weights=weights)
    variance = np.average((target - np.average(target, weights=weights)) ** 2, weights=weights)
    return float(1 - error / variance) if variance > 1e-20 else float(error < 1e-20)
