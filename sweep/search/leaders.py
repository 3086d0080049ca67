"""The few policies that lead a race: its estimated front, thinned, or filled up from behind."""

import moocore
import numpy as np

from sweep.streams import stream
from sweep.study.criteria import first_of_equals, non_dominated
from sweep.study.samples import Flags, Floats, Integers

OFFSET = 0.3
"""A logarithmic scale starts this share of the front's median before its best value."""
PRICES, PRICE_DECADES = 512, 4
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
        chosen[front[most_volume(losses[front], room, losses[front].argmin(axis=0))]] = True
        left[front] = False
    infeasible = np.flatnonzero(violations > 0)
    nearest = infeasible[np.argsort(violations[infeasible], kind="stable")]
    return np.union1d(np.flatnonzero(chosen), nearest[: max(0, fewest - int(chosen.sum()))])


def thinned(front: Floats, count: int) -> Integers:
    """The positions of up to `count` points. Those that are the best at some price go last."""
    span = np.ptp(front / 2, axis=0)
    scaled = (front / 2 - front.min(axis=0) / 2) / np.where(span > 0, span, 1)
    exponents = stream(0, None, "prices").uniform(-PRICE_DECADES, 0, (PRICES, front.shape[1]))
    best = np.unique((scaled * 10.0 ** exponents[:, None]).sum(axis=2).argmin(axis=1))
    return most_volume(on_log_scales(front, np.ones(len(front), bool)), count, best)


def most_volume(losses: Floats, count: int, last_to_go: Integers | None = None) -> Integers:
    """Those left after dropping, one by one, whichever adds the least hypervolume.

    With many objectives, volumes cost too much, and the distance to the nearest other point stands
    in for them.
    """
    kept = np.arange(len(losses))
    if len(kept) <= count or losses.shape[1] == 1:
        return kept[:count]
    span = np.ptp(losses, axis=0)
    scaled = (losses - losses.min(axis=0)) / np.where(span > 0, span, 1)
    bonus = np.zeros(len(losses))
    if last_to_go is not None:  # Any point's own worth is below this.
        bonus[last_to_go] = 10
        bonus[losses.argmin(axis=0)] = 20
    while len(kept) > count:
        points = scaled[kept]
        if losses.shape[1] > MOST_EXACT_OBJECTIVES:
            worth = np.sort(np.linalg.norm(points[:, None] - points, axis=2), axis=1)[:, 1]
        else:
            worth = moocore.hv_contributions(points, ref=np.full(losses.shape[1], REFERENCE))
        worth += bonus[kept]
        at_once = 1 + (len(kept) - count) // MOST_DROPPED_SINGLY
        kept = np.delete(kept, np.argsort(worth, kind="stable")[:at_once])
    return kept
