"""Choosing the front among the candidates, and measuring it, each on hold-out replicates."""

from dataclasses import replace

import numpy as np

from sweep.search.candidates import by_margin, typical_error
from sweep.search.evidence import can_confirm, constraint_p_values
from sweep.search.leaders import thinned
from sweep.search.phase import Phase, Steps
from sweep.search.strategy import Shortlist
from sweep.study.criteria import (
    Figures,
    bounds,
    excesses,
    figures_of,
    first_of_equals,
    losses,
    nearest_to_feasible,
    non_dominated,
    pareto_optimal,
    violations,
)
from sweep.study.decisions import Selection
from sweep.study.plan import Plan
from sweep.study.samples import Flags, Floats, Samples, Trials

CONFIDENCE = 0.95
LOOKS = 4
"""A policy near a bound is tested again on twice the replicates, up to this many tests in all."""


def from_search(trials: Trials, figures: Figures, plan: Plan) -> Selection:
    """The search's own front, for a study that needs no check or wants none."""
    front = tuple(trials[pareto_optimal(figures, plan)].tolist())
    return Selection(
        "unchecked",
        front,
        nearest=() if front else _nearest(trials, violations(figures, plan)),
        emptied_by_failures=not len(trials),
    )


def select(phase: Phase, shortlist: Shortlist, own: Selection, plan: Plan) -> Steps[Selection]:
    """Compare the candidates on the same replicates, and rule out those not shown feasible.

    `own` is the search's own choice.
    """
    candidates, replicates = shortlist.candidates, shortlist.replicates
    samples = yield from phase.measure(candidates, replicates)
    feasibility = _Feasibility(samples, shortlist, plan)
    yield from feasibility.settle(phase)
    feasible, unconfirmed = feasibility.verdict()
    scores = map(tuple, feasibility.losses[feasible].tolist())
    judged = dict(zip(samples.trials[feasible].tolist(), scores, strict=True))
    working = feasibility.working
    survivors, favourites = samples.trials[working], np.intersect1d(own.best, candidates)
    nearest = _nearest(survivors, violations(feasibility.figures, plan)[working])
    return Selection(
        "checked",
        _front(judged, shortlist.most_points),
        dict.fromkeys(candidates.tolist()) | judged,
        nearest=() if judged else nearest,
        confidence=CONFIDENCE if set(plan.constraints) - set(unconfirmed) else None,
        unconfirmed=unconfirmed,
        emptied_by_failures=not judged
        and bool(len(favourites))
        and not np.isin(favourites, survivors).any(),
    )


def check(
    phase: Phase, selection: Selection, shortlist: Shortlist, scenarios: Trials, plan: Plan
) -> Steps[Selection]:
    """Measure the front. Where a policy fails, those that only it had beaten take its place."""
    while True:
        front = np.array(selection.front, np.int64)
        wanted = np.union1d(front, scenarios)
        measured = yield from phase.measure(wanted, plan.search.check_replicates)
        if not len(failed := np.setdiff1d(front, measured.trials)):
            return selection
        left = selection.candidates | dict.fromkeys(failed.tolist())
        judged = {trial: score for trial, score in left.items() if score is not None}
        rest = _front(judged, shortlist.most_points)
        selection = replace(selection, front=rest, candidates=left, emptied_by_failures=not rest)


class _Feasibility:
    """Which candidates meet the constraints, from as many replicates as each has needed."""

    def __init__(self, samples: Samples, shortlist: Shortlist, plan: Plan) -> None:
        first, self._spare = shortlist.replicates, shortlist.spare_runs
        looks = [first << look for look in range(LOOKS) if (first << look) - first <= self._spare]
        looks = looks or [first]
        self._plan, self._first, self._looks = plan, samples, looks
        # Each look is another chance to pass by luck, so they share the allowed error.
        self._level = (1 - CONFIDENCE) / len(looks)
        self._bounds = list(bounds(plan))
        self._testable = np.array(
            [can_confirm(bound, looks[-1], self._level) for bound in self._bounds], bool
        )
        self.figures = figures_of(samples, plan)
        self.losses = losses(self.figures, plan)
        """From the first look, whose replicates all candidates share."""
        if shortlist.earlier is not None:
            earlier, worth = shortlist.earlier
            change = earlier[np.isin(shortlist.candidates, samples.trials)] - self.losses
            self.losses = self.losses + change * (worth / (worth + first))
        self._counts = np.full(len(samples), first)
        self.working = np.ones(len(samples), bool)
        self._holds, self._broken = constraint_p_values(samples, plan)

    def settle(self, phase: Phase) -> Steps[None]:
        """Give more replicates to the policies in doubt that would improve the front."""
        if not self._testable.any():
            return
        trials = self._first.trials
        for look, replicates in enumerate(self._looks[1:]):
            # Half as many policies each time, so that no look costs much more than the first.
            wanted = self._worth_another_look(max(1, len(trials) >> look))
            # Where the budget does not reach, the safest go first.
            order = np.argsort(excesses(self.figures, self._plan).max(axis=1), kind="stable")
            costs = np.cumsum((wanted * (replicates - self._counts))[order])
            wanted[order[costs > self._spare]] = False
            if not wanted.any():
                return
            self._spare -= int(np.sum(replicates - self._counts[wanted]))
            self._counts[wanted] = replicates
            samples = yield from phase.measure(trials[wanted], replicates)
            measured = np.isin(trials, samples.trials)
            self.working &= measured | ~wanted
            self._holds[measured], self._broken[measured] = constraint_p_values(samples, self._plan)
            for column, values in figures_of(samples, self._plan).items():
                self.figures[column][measured] = values

    def verdict(self) -> tuple[Flags, tuple[str, ...]]:
        """The feasible candidates, and the constraints that only their estimates meet."""
        feasible, confirmed = self._confirmed(), self._testable
        if not feasible.any():  # A likely answer that says so is better than none.
            feasible = self._likely()
            confirmed = confirmed & (self._holds[feasible] <= self._level).all(axis=0)
        doubted = {b.outcome for b, sure in zip(self._bounds, confirmed, strict=True) if not sure}
        return feasible, tuple(sorted(doubted)) if feasible.any() else ()

    def _likely(self) -> Flags:
        return np.asarray(self.working & (violations(self.figures, self._plan) == 0))

    def _confirmed(self) -> Flags:
        passed = (self._holds <= self._level) | ~self._testable
        return np.asarray(self._likely() & passed.all(axis=1))

    def _worth_another_look(self, count: int) -> Flags:
        confirmed = self._confirmed()
        beaten = np.zeros(len(confirmed), bool)
        for point in self.losses[non_dominated(self.losses, confirmed)]:
            beaten |= (point <= self.losses).all(axis=1)
        beyond = excesses(self.figures, self._plan) > 0
        ruled_out = np.where(self._testable, self._broken <= self._level, beyond).any(axis=1)
        doubtful = self.working & ~beaten & ~ruled_out
        wanted = non_dominated(self.losses, doubtful & self._likely())
        scale = typical_error(self._first.take(doubtful), self._plan)
        wanted[by_margin(self.figures, doubtful, scale, count, self._plan)] = True
        return wanted


def _front(scores: dict[int, tuple[float, ...]], most: int | None) -> tuple[int, ...]:
    """Of policies with equal losses, the first stands for all."""
    if not scores:
        return ()
    values = np.array(list(scores.values()))
    best = np.flatnonzero(non_dominated(values) & first_of_equals(values))
    if most is not None:
        best = best[thinned(values[best], most)]
    return tuple(np.array(list(scores))[best].tolist())


def _nearest(trials: Trials, violation: Floats) -> tuple[int, ...]:
    return tuple(nearest_to_feasible(trials, violation).tolist())
