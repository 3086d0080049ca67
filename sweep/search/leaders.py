"""The few policies that lead a race: its estimated front, thinned, or filled up from behind."""

import moocore
import numpy as np

from sweep.study.criteria import first_of_equals, non_dominated
from sweep.study.samples import Flags, Floats, Integers

OFFSET = 0.3
"""A logarithmic scale starts this share of the front's median before its best value."""
REFERENCE = 1.1
MOST_DROPPED_SINGLY = 64
MOST_EXACT_OBJECTIVES = 4


def on_log_scales(losses: Floats, feasible: Flags) -> Floats:
    """Costs and loads span decades, and the cheap end of a front matters as much as the other."""
    front = losses[non_dominated(losses, feasible if feasible.any() else None)]
    if not len(front):
        return losses
    with np.errstate(over="ignore"):
        above = np.minimum(losses - losses.min(axis=0), np.finfo(float).max / 4)
        typical = np.median(np.minimum(front - losses.min(axis=0), above.max(axis=0)), axis=0)
    offset = OFFSET * np.where(typical > 0, typical, np.median(above, axis=0))
    return np.asarray(np.log(above + np.where(offset > 0, offset, 1)))


def leaders(losses: Floats, violations: Floats, fewest: int, most: int) -> Integers:
    """Positions: the front, thinned to `most`. Later fronts and near misses fill to `fewest`."""
    chosen = np.zeros(len(losses), bool)
    left = (violations == 0) & first_of_equals(np.column_stack([losses, violations]))
    while left.any() and (room := (fewest if chosen.any() else most) - int(chosen.sum())) > 0:
        front = np.flatnonzero(non_dominated(losses, left))
        chosen[front[most_volume(losses[front], room, keeping_ends=True)]] = True
        left[front] = False
    infeasible = np.flatnonzero(violations > 0)
    nearest = infeasible[np.argsort(violations[infeasible], kind="stable")]
    return np.union1d(np.flatnonzero(chosen), nearest[: max(0, fewest - int(chosen.sum()))])


def most_volume(losses: Floats, count: int, *, keeping_ends: bool = False) -> Integers:
    """Those left after dropping, one by one, whichever adds the least hypervolume.

    With `keeping_ends`, the best in each objective goes last. With many objectives, volumes cost
    too much, and the distance to the nearest other point stands in for them.
    """
    kept = np.arange(len(losses))
    if len(kept) <= count or losses.shape[1] == 1:
        return kept[:count]
    span = np.ptp(losses, axis=0)
    scaled = (losses - losses.min(axis=0)) / np.where(span > 0, span, 1)
    while len(kept) > count:
        points = scaled[kept]
        if losses.shape[1] > MOST_EXACT_OBJECTIVES:
            worth = np.sort(np.linalg.norm(points[:, None] - points, axis=2), axis=1)[:, 1]
        else:
            worth = moocore.hv_contributions(points, ref=np.full(losses.shape[1], REFERENCE))
        worth[points.argmin(axis=0)] += 10 * keeping_ends
        at_once = 1 + (len(kept) - count) // MOST_DROPPED_SINGLY
        kept = np.delete(kept, np.argsort(worth, kind="stable")[:at_once])
    return kept
