"""Which policies could be on the front, given the noise in the search's runs."""

import numpy as np
from scipy import special

from sweep.search.evidence import constraint_p_values, deviations, margin_errors
from sweep.study.criteria import (
    Figures,
    excesses,
    figures_of,
    losses,
    non_dominated,
    pareto_optimal,
    pareto_ranks,
    violations,
)
from sweep.study.plan import Plan
from sweep.study.samples import (
    Flags,
    Floats,
    Integers,
    Samples,
    Trials,
    in_standard_errors,
    standard_error,
)

LEVEL = 0.05
"""A policy is ruled out if a one-sided test at this level shows it beaten or infeasible."""
CONSIDERED = 2000
"""Only this many of the best-ranked policies are compared with the front, run by run."""
FEWEST_CHALLENGERS = 64
"""There may be as many challengers as points on the front, or this many if that is more."""
MARGINS = 32
"""How many policies join for their margins of safety."""
NEAR_THE_BOUND = 16
ASSUMED_ERROR = 0.1
"""The standard error of an excess, where the runs give none."""


def candidates(search: Samples, plan: Plan) -> Trials:
    """The search's front, those that it does not surely beat, and safer ones under constraints."""
    figures = figures_of(search, plan)
    front = search.take(pareto_optimal(figures, plan)).without_duplicates()
    if search.replicates == 1:  # There is no measure of noise, so the runners-up must do.
        possible = violations(figures, plan) == 0
    else:
        possible = ~(constraint_p_values(search, plan).broken <= LEVEL).any(axis=1)
    others = search.take(possible & ~np.isin(search.trials, front.trials))
    chosen = np.union1d(front.trials, _challengers(others, front, plan))
    if not plan.constraints:
        return chosen
    near = np.argsort(np.abs(excesses(figures, plan).max(axis=1)), kind="stable")[:NEAR_THE_BOUND]
    scale = typical_error(search.take(np.sort(near)), plan)
    eligible = possible | (search.replicates == 1)
    return np.union1d(chosen, search.trials[by_margin(figures, eligible, scale, MARGINS, plan)])


def by_margin(figures: Figures, eligible: Flags, scale: float, count: int, plan: Plan) -> Integers:
    """The positions of up to `count` policies that are the best for their margin of safety.

    All policies share their replicates, so an error in the search's figures shifts the bound for
    all at once, and by an unknown amount. The margins therefore reach from the safest to just
    beyond the bound, most densely within a few times `scale` of it.
    """
    worst = excesses(figures, plan).max(axis=1)
    best = non_dominated(np.column_stack([losses(figures, plan), worst]), eligible)
    positions = np.flatnonzero(best)
    places = np.arcsinh(worst[positions] / scale)
    distances = np.full(len(positions), np.inf)
    chosen: list[int] = []
    while len(chosen) < count and distances.any():
        chosen.append(int(distances.argmax() if chosen else places.argmin()))
        distances = np.minimum(distances, np.abs(places - places[chosen[-1]]))
    return positions[chosen]


def typical_error(samples: Samples, plan: Plan) -> float:
    """Of these trials' excesses."""
    errors = margin_errors(samples, plan).max(axis=1)
    return float(np.median(errors[errors > 0])) if (errors > 0).any() else ASSUMED_ERROR


def _challengers(others: Samples, front: Samples, plan: Plan) -> Trials:
    def ranks(samples: Samples, enough: int) -> Floats:
        return pareto_ranks(losses(figures_of(samples, plan), plan), enough)

    most = max(len(front), FEWEST_CHALLENGERS)
    if others.replicates == 1:
        return others.trials[np.argsort(ranks(others, most), kind="stable")[:most]]
    considered = np.argsort(ranks(others, CONSIDERED), kind="stable")[:CONSIDERED]
    others = others.take(np.sort(considered)).without_duplicates()
    # A point that may turn out infeasible rules nothing out.
    safe = front.take(np.all(constraint_p_values(front, plan).holds <= LEVEL, axis=1))
    defeat = _defeat(others, safe, plan)
    doubtful = defeat < special.stdtrit(others.replicates - 1, 1 - LEVEL)
    others = others.take(doubtful)
    return others.trials[np.lexsort((defeat[doubtful], ranks(others, most)))[:most]]


def _defeat(others: Samples, front: Samples, plan: Plan) -> Floats:
    """By how many paired standard errors each is beaten, by its surest rival on every objective."""
    own, theirs = (losses(figures_of(samples, plan), plan) for samples in (others, front))
    spreads = [
        [deviations(samples.values[name], goal.statistic) for samples in (others, front)]
        for name, goal in sorted(plan.objectives.items())
    ]
    surest = np.full(len(others), -np.inf)
    width = max(ours.shape[1] for ours, _ in spreads)
    step = max(1, 2_000_000 // max(1, len(front) * width))  # to bound the memory
    for first in range(0, len(others), step):
        loser, rival = np.nonzero((own[first : first + step, None] >= theirs).all(axis=2))
        loser += first
        errors = np.column_stack([standard_error(a[loser] - b[rival]) for a, b in spreads])
        gaps = in_standard_errors(own[loser] - theirs[rival], errors, if_zero=np.inf)
        np.maximum.at(surest, loser, gaps.min(axis=1))
    return surest
