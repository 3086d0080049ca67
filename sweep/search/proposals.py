"""Distinct policies for new trials, from any sampler."""

from collections.abc import Iterator, Mapping
from itertools import chain

import numpy as np

from sweep.search.sampler import Point, Scored
from sweep.search.samplers import sampler_class
from sweep.search.samplers.grid import Grid
from sweep.search.samplers.random import Uniform
from sweep.study.criteria import Figures, losses, violations
from sweep.study.plan import Plan, Policy
from sweep.study.samples import Trials


class Proposals:
    """Numbers the trials, scenarios first, and knows the policy of each."""

    def __init__(self, plan: Plan, stored: Mapping[int, Point]) -> None:
        self._plan, self._stored = plan, stored
        self._sampler = sampler_class(plan.search.sampler)(plan) if plan.axes else None
        self._scenarios = list(plan.scenarios.values())
        self._names = [axis.name for axis in plan.axes]
        self._points: list[Point] = []
        self._seen: set[Point] = set()
        self._batch = 0

    def __len__(self) -> int:
        """How many policies have been proposed, scenarios aside."""
        return len(self._points)

    @property
    def next_trial(self) -> int:
        return len(self._scenarios) + len(self._points)

    def policy(self, trial: int) -> Policy:
        if trial < len(self._scenarios):
            return self._scenarios[trial]
        return dict(zip(self._names, self._points[trial - len(self._scenarios)], strict=True))

    def ask(self, count: int) -> Trials:
        """The next batch of new trials. Those that are stored keep their policies.

        The sampler's proposals fill the gaps in order. That gives the batch as it was, and a search
        goes on even if a new version of the sampler proposes others.
        """
        trials = range(self.next_trial, self.next_trial + count)
        if self._sampler is not None:
            fresh = self._unseen({self._stored[t] for t in trials if t in self._stored})
            points = [self._stored[t] if t in self._stored else next(fresh) for t in trials]
            self._points += points
            if self._sampler.repeats:
                self._seen.update(points)
        self._batch += 1
        return np.arange(trials.start, self.next_trial)

    def tell(self, trials: Trials, figures: Figures) -> None:
        """Give the sampler the figures of trials that succeeded."""
        if self._sampler is not None and self._plan.search.learns:
            searched = np.flatnonzero(trials >= len(self._scenarios))
            points = [self._points[trial - len(self._scenarios)] for trial in trials[searched]]
            scores = (
                losses(figures, self._plan)[searched],
                violations(figures, self._plan)[searched],
            )
            self._sampler.tell(Scored(points, *scores))

    def _unseen(self, taken: set[Point]) -> Iterator[Point]:
        """The sampler's new policies, then random ones, then whatever is left of the space."""
        assert self._sampler is not None
        uniform, batch = Uniform(self._plan), self._batch
        candidates = chain(self._sampler.propose(batch), uniform.propose(batch))
        if self._plan.space_size < 2**63:
            start = int(uniform.rng(batch).integers(int(self._plan.space_size)))
            candidates = chain(candidates, Grid(self._plan).around(start))
        for point in candidates:
            if point not in self._seen and point not in taken:
                taken.add(point)
                yield point
