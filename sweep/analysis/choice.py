"""Points of a front that are worth a look."""

import numpy as np
import polars as pl

from sweep.study.criteria import column_of, sign
from sweep.study.plan import Plan
from sweep.study.samples import Floats


def scaled(points: pl.DataFrame, plan: Plan) -> Floats:
    """Each objective from 0, the best on this front, to 1, the worst."""
    values = np.column_stack(
        [
            sign(goal) * points[column_of(name, goal)].to_numpy()
            for name, goal in plan.objectives.items()
        ]
    )
    span = np.ptp(values, axis=0)
    return np.asarray((values - values.min(axis=0)) / np.where(span > 0, span, 1))


def knee(points: pl.DataFrame, plan: Plan) -> int:
    """The position of the point past which gains in one objective cost more in the others.

    It has the lowest sum of scaled objectives: with two, it lies farthest from the line between
    the ends. Ties go to the most balanced.
    """
    values = scaled(points, plan)
    return int(np.lexsort((values.max(axis=1), values.sum(axis=1).round(12)))[0])


def spread(points: pl.DataFrame, plan: Plan, count: int) -> list[int]:
    """The positions of up to `count` points that cover the front: its ends, its knee, and on."""
    if len(points) <= count:
        return list(range(len(points)))
    values = scaled(points, plan)
    chosen = [*values.argmin(axis=0).tolist(), knee(points, plan)]
    distances = np.min([np.linalg.norm(values - values[one], axis=1) for one in chosen], axis=0)
    while len(set(chosen)) < count and distances.any():
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, np.linalg.norm(values - values[chosen[-1]], axis=1))
    return sorted(set(chosen))
