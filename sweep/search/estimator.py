"""Estimates that compare, for trials with different numbers of replicates.

All trials run the same replicates in the same order. So the error in a trial's figure after n of
them is much like the error that similar policies had after those n. For the better-measured
policies that error is known, and the trial's figure is corrected by that of its nearest.
"""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from scipy.spatial.distance import cdist

from sweep.search.phase import Phase
from sweep.study.plan import Plan
from sweep.study.samples import Floats, Integers, Samples, Trials, statistic, statistic_of_given

NEIGHBOURS = 5
MOST_COMPARED = 256
"""Of the better-measured trials, only so many of the best-measured and latest can be neighbours."""
COMPARED_REPLICATES = 8
PARAMETER_WEIGHT = 0.3
"""Of the distance between two policies' parameters, against that between their outcomes."""
FLOOR = 0.02
"""Before a logarithm is taken, this share of the typical value is added, so that 0 is allowed."""

Columns: TypeAlias = Mapping[str, tuple[str, str]]
"""For each column to estimate, its outcome and its statistic."""


def estimate(
    phase: Phase, trials: Trials, counts: Integers, places: Floats, columns: Columns, plan: Plan
) -> dict[str, Floats]:
    """`counts` are the trials' replicates, which all succeeded. `places` lie in the unit cube."""
    found = {column: np.zeros(len(trials)) for column in columns}
    order = np.lexsort((-trials, -counts))
    for count in np.unique(counts)[::-1].tolist():
        own, better = np.flatnonzero(counts == count), order[counts[order] > count][:MOST_COMPARED]
        ours, theirs = (phase.samples(trials[rows], count) for rows in (own, better))
        if len(better):
            nearest, weights = _neighbours(ours, theirs, places[own], places[better], plan)
        for column, (outcome, kind) in columns.items():
            figure = statistic_of_given(ours.values[outcome], kind)
            if len(better):
                early = statistic_of_given(theirs.values[outcome], kind)
                figure = _corrected(figure, early, found[column][better], nearest, weights)
            found[column][own] = figure
    return found


def _corrected(
    own: Floats, early: Floats, late: Floats, nearest: Integers, weights: Floats
) -> Floats:
    """By the neighbours' ratio of late to early, or their difference if any value is negative."""
    with np.errstate(all="ignore"):
        if (floor := _floor(np.concatenate([early, late, own]), late)) is None:
            change = np.sum(weights * np.nan_to_num(late - early)[nearest], axis=1)
        else:
            logarithms = np.nan_to_num(np.log((late + floor) / (early + floor)))
            change = (own + floor) * np.expm1(np.sum(weights * logarithms[nearest], axis=1))
            change = np.maximum(change, -own)
        return np.asarray(np.where(np.isfinite(own + change), own + change, own))


def _neighbours(
    ours: Samples, theirs: Samples, our_places: Floats, their_places: Floats, plan: Plan
) -> tuple[Integers, Floats]:
    """By [trial, k]: the positions in `theirs` of its nearest, and weights that sum to 1."""
    parts = [PARAMETER_WEIGHT * np.concatenate([our_places, their_places])]
    for name in plan.judged:
        runs = np.concatenate([s.values[name][:, :COMPARED_REPLICATES] for s in (ours, theirs)])
        floor = _floor(runs, statistic(theirs.values[name]))
        runs = np.arcsinh(runs) if floor is None else np.log(runs + floor)
        low, high = np.percentile(runs[len(ours) :], [10, 90])
        parts.append(runs / ((high - low or 1) * np.sqrt(runs.shape[1])))
    features = np.hstack(parts)
    nearest, weights = [], []
    for block in np.array_split(features[: len(ours)], 1 + len(ours) // 512):
        positions, closest = _smallest(cdist(block, features[len(ours) :]), NEIGHBOURS)
        nearest.append(positions)
        weights.append(1 / (closest + closest.mean(axis=1, keepdims=True) + 1e-9) ** 2)
    total = np.concatenate(weights)
    return np.concatenate(nearest), total / total.sum(axis=1, keepdims=True)


def _smallest(distances: Floats, count: int) -> tuple[Integers, Floats]:
    """In each row, the positions and the values that a stable sort would put first.

    It overwrites them. So few passes are several times quicker than the sort.
    """
    rows, positions, values = np.arange(len(distances)), [], []
    for _ in range(min(count, distances.shape[1])):
        positions.append(distances.argmin(axis=1))
        values.append(distances[rows, positions[-1]])
        distances[rows, positions[-1]] = np.inf
    return np.column_stack(positions), np.column_stack(values)


def _floor(values: Floats, typical: Floats) -> float | None:
    """`None` if the values cannot be put on a logarithmic scale."""
    if (values < 0).any() or not (typical > 0).any():
        return None
    return FLOOR * float(np.median(typical[typical > 0]))
