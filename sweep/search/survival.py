"""Which policies live on as parents: NSGA-II's rank, then crowding or hypervolume.

Resuming replays this for every stored batch, so it works on arrays, not on Optuna's trials.
"""

import moocore
import numpy as np
from numpy.typing import NDArray

from sweep.search.leaders import most_volume
from sweep.search.sampler import Scored
from sweep.study.criteria import non_dominated


def survivors(scored: Scored, count: int) -> Scored:
    """The feasible by front and by distance from others, then the nearly feasible."""
    feasible = np.flatnonzero(scored.violations == 0)
    ranks, room = np.zeros((2, len(scored.points)))
    if scored.losses.shape[1] == 1:
        ranks = scored.losses[:, 0]
    elif len(feasible) > count:
        ranks[feasible] = moocore.pareto_rank(scored.losses[feasible])
        # Only the front that does not fit whole needs to be thinned.
        last = feasible[ranks[feasible] == np.sort(ranks[feasible])[count - 1]]
        if scored.losses.shape[1] == 3:  # Crowding then favours outliers far from the front.
            places = count - np.sum(ranks[feasible] < ranks[last[0]])
            room[last[most_volume(scored.losses[last], places)]] = 1
        else:
            room[last] = _crowding_distances(scored.losses[last])
    return scored.take(np.lexsort((-room, ranks, scored.violations))[:count])


def neighbourhood(parents: Scored, count: int, rng: np.random.Generator) -> Scored:
    """A random one of the best parents, with those whose losses rank most like its own."""
    return parents.take(rng.choice(neighbourhoods(parents, count)))


def neighbourhoods(parents: Scored, count: int) -> NDArray[np.int64]:
    """By [best parent, k]: the positions of the parents whose losses rank most like its own."""
    least = parents.violations == parents.violations.min()
    ranks = np.argsort(np.argsort(parents.losses, axis=0, kind="stable"), axis=0)
    centres = ranks[non_dominated(parents.losses, least), None]
    return np.argsort(np.abs(ranks - centres).sum(axis=2), axis=1, kind="stable")[:, :count]


def _crowding_distances(losses: NDArray[np.float64]) -> NDArray[np.float64]:
    """Of policies with the same results, only one gets room."""
    distinct, first = np.unique(losses, axis=0, return_index=True)
    distances = np.full(len(losses), -1.0)
    distances[first] = 0
    for column in distinct.T:
        order = np.argsort(column, kind="stable")
        ordered = column[order]
        if width := ordered[-1] - ordered[0]:
            distances[first[order[1:-1]]] += (ordered[2:] - ordered[:-2]) / width
            distances[first[order[[0, -1]]]] = np.inf
    return distances
