"""Which parameters drive each objective.

A search crowds its trials near the front, and no design here is the one that Sobol indices need.
So a forest is fitted to the trials, whatever their design, and the indices are those of the
forest over the whole space, drawn uniformly.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import Any

import numpy as np
import polars as pl
from scipy import stats
from sklearn.ensemble import ExtraTreesRegressor

from sweep.errors import InputError
from sweep.streams import stream
from sweep.study.axis import Axis
from sweep.study.criteria import column_of
from sweep.study.plan import Plan
from sweep.study.samples import Floats
from sweep.study.space import Space

FEWEST_TRIALS, MOST_TRIALS = 10, 4000
LARGEST_VALUE = 1e150
TREES = 60
BASE_SAMPLE = 2048
_COLUMNS = ("objective", "parameter", "total", "alone", "fit")


def importance(plan: Plan, trials: pl.DataFrame) -> pl.DataFrame:
    trials = trials.filter(pl.col("scenario").is_null(), pl.col("error").is_null())
    if len(trials) < FEWEST_TRIALS:
        raise InputError(
            f"Telling which parameters matter takes at least {FEWEST_TRIALS} searched trials, and "
            f"this study has {len(trials)}. Search more."
        )
    for column in (column_of(*goal) for goal in plan.objectives.items()):
        if (largest := np.abs(trials[column].to_numpy()).max()) > LARGEST_VALUE:
            raise InputError(
                f"{column} reaches {largest:.3g}, which is too large to take a variance of, so "
                "there is no telling which parameters matter. In place of such a penalty, use "
                "[search] where or a constraint."
            )
    if len(trials) > MOST_TRIALS:  # The first trials are those that cover the whole space.
        first = 0 if plan.search.sampler == "grid" else MOST_TRIALS // 2
        rest = stream(plan.seed, None, "importance").permutation(np.arange(first, len(trials)))
        trials = trials[np.concatenate([np.arange(first), rest[: MOST_TRIALS - first]])]
    features = _features(plan, list(zip(*map(plan.point_of, trials.to_dicts()), strict=True)))

    def rows_of(column: str) -> list[tuple[Any, ...]]:
        return [(column, *row) for row in _indices(plan, features, trials[column].to_numpy())]

    # One forest to a thread: the threads of a single forest would add up its trees in any order.
    with ThreadPoolExecutor() as threads:
        found = threads.map(rows_of, [column_of(*goal) for goal in plan.objectives.items()])
        rows = list(chain.from_iterable(found))
    return pl.DataFrame(rows, _COLUMNS, orient="row")


def _indices(plan: Plan, features: Floats, target: Floats) -> Iterator[tuple[Any, ...]]:
    """(parameter, total, alone, fit), the most important first."""
    rng = stream(plan.seed, None, "importance")
    forest = ExtraTreesRegressor(
        TREES, bootstrap=True, oob_score=True, random_state=int(rng.integers(2**32))
    ).fit(features, (target - target.mean()) / (target.std() or 1))

    def predict(shares: Floats) -> Floats:
        shares = shares.copy()
        for group in Space(plan).shares:  # Uniform over the splits that sum to 1.
            weights = -np.log1p(-shares[group])
            shares[group] = weights / weights.sum(axis=0)
        columns = [_values(axis, row) for axis, row in zip(plan.axes, shares, strict=False)]
        return np.asarray(forest.predict(_features(plan, columns)))

    total, alone = np.zeros((2, len(plan.axes)))
    if np.ptp(target):
        uniform: list[Any] = [stats.uniform()] * max(len(plan.axes), 2)  # SciPy needs two.
        found = stats.sobol_indices(func=predict, n=BASE_SAMPLE, dists=uniform, rng=rng)
        total, alone = np.clip([found.total_order, found.first_order], 0, 1)[:, : len(plan.axes)]
    for position in np.argsort(-total, kind="stable"):
        shares = float(total[position]), float(min(alone[position], total[position]))
        yield plan.axes[position].name, *shares, float(forest.oob_score_)


def _values(axis: Axis, shares: Floats) -> list[Any]:
    distinct, positions = np.unique(shares, return_inverse=True)
    values = [axis.at(share) for share in distinct.tolist()]
    return [values[position] for position in positions]


def _features(plan: Plan, columns: list[Any]) -> Floats:
    """Numbers as they are searched, and a column for each choice."""
    features: list[Any] = []
    for axis, values in zip(plan.axes, columns, strict=True):
        if axis.when:  # Its default may lie outside its range.
            values = list(map(axis.closest, values))
        if axis.choices is None:
            features.append(np.log(values) if axis.log else values)
        else:
            features += [[value == choice for value in values] for choice in axis.choices]
    return np.array(features, np.float64).T
