"""Distinct policies for new trials, from any sampler."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from sweep.search.ledger import grown
from sweep.search.sampler import Scored
from sweep.search.samplers import sampler_class
from sweep.search.samplers.random import Uniform
from sweep.search.starts import starting_points
from sweep.study.axis import Axis
from sweep.study.plan import Plan, Point, Policy
from sweep.study.samples import Floats, Trials
from sweep.study.space import Space

BLOCK, LARGEST_BLOCK = 16, 4096
"""Proposals are tested against the study's rules so many at a time."""


class Proposals:
    """Numbers the trials, scenarios first, and knows the policy of each."""

    def __init__(self, plan: Plan, stored: Mapping[int, Point]) -> None:
        self._plan, self._stored, self._space = plan, stored, Space(plan)
        self._sampler = sampler_class(plan.search.sampler)(plan) if plan.axes else None
        self._scenarios = list(plan.scenarios.values())
        self._names = [axis.name for axis in plan.axes]
        learns = bool(plan.axes) and plan.search.learns
        self.points = [self._space.point_of(s) if learns else None for s in self._scenarios]
        """By trial. A scenario has one only if it lies in the space, and so steers the search."""
        self._seen: set[Point] = set()
        """Keys, which are equal for points that differ only in idle levers."""
        self._starts = list(self._allowed(starting_points(plan))) if learns else []
        self._scenario_keys = set(self._space.keys(list(filter(None, self.points))))
        starts = {key for _, key in self._starts} - self._scenario_keys
        self.first_drawn = len(self._scenarios) + len(starts)
        """The first trial that is neither a scenario nor a starting point."""
        self._places, self._placed = np.empty((0, len(plan.axes))), 0
        self._in_order: Iterator[tuple[Point, Point]] | None = None
        self._batch, self._last_stored = 0, max(stored, default=-1)
        self.exhausted = not plan.axes

    def __len__(self) -> int:
        """How many policies have been proposed, scenarios aside."""
        return len(self.points) - len(self._scenarios)

    @property
    def is_replaying(self) -> bool:
        """Whether a later trial than those proposed is stored."""
        return len(self.points) <= self._last_stored

    def policy(self, trial: int) -> Policy:
        if trial < len(self._scenarios):
            return self._scenarios[trial]
        return dict(zip(self._names, self.points[trial] or (), strict=True))

    def places(self, trials: Trials) -> Floats:
        """Where these trials lie in the unit cube."""
        first, end = self._placed, len(self.points)
        if first < end:
            fixed, scenarios = self._plan.fixed, self._scenarios[first:]
            points = [tuple(s.get(name, fixed[name]) for name in self._names) for s in scenarios]
            points += filter(None, self.points[first + len(scenarios) :])
            self._places, self._placed = grown(self._places, end), end
            for place, values in enumerate(zip(*points, strict=True)):
                self._places[first:end, place] = _places_on(self._plan.axes[place], values)
        return self._places[trials]

    def ask(self, count: int) -> Trials:
        """The next batch of new trials, with fewer if the space is exhausted.

        Stored trials keep their policies, and the sampler's proposals fill the gaps in order. That
        gives the batch as it was, and a search goes on even if a new sampler proposes others.
        """
        first, stored = len(self.points), self._stored
        trials = range(first, first + count * (not self.exhausted))
        taken = set(self._space.keys([stored[trial] for trial in trials if trial in stored]))
        fresh = self._unseen(taken)
        for trial in trials:
            if (point := stored.get(trial) or next(fresh, None)) is None:
                self.exhausted = True
                break
            self.points.append(point)
        if self._sampler is not None and (self._sampler.repeats or self._space.has_rules):
            self._seen |= taken
        self._batch += 1
        return np.arange(first, len(self.points))

    def tell(self, trials: Trials, losses: Floats, violations: Floats, *, anew: bool) -> None:
        """Give the sampler the scores of trials. With `anew`, it forgets all earlier ones."""
        if self._sampler is not None:
            points = [self.points[trial] for trial in trials.tolist()]
            inside = np.array([point is not None for point in points], bool)
            if anew:
                self._sampler.forget()
            self._sampler.tell(
                Scored(list(filter(None, points)), losses[inside], violations[inside])
            )

    def _unseen(self, taken: set[Point]) -> Iterator[Point]:
        """Adds each one's key to `taken`."""
        for point, key in self._candidates():
            if key not in self._seen and key not in taken:
                taken.add(key)
                yield point

    def _candidates(self) -> Iterator[tuple[Point, Point]]:
        """The starts, the sampler's own, then random ones, then whatever is left of the space."""
        plan, sampler, batch = self._plan, self._sampler, self._batch
        assert sampler is not None
        if not sampler.repeats:  # Under rules, a batch goes on wherever the last one ended.
            if self._in_order is None or not self._space.has_rules:
                self._in_order = self._allowed(
                    sampler.propose(0 if self._space.has_rules else batch), sampler.at_once(batch)
                )
            for candidate in self._in_order:  # noqa: UP028 (`yield from` would close it.)
                yield candidate
            return
        uniform = Uniform(plan)
        drawn = (
            self._allowed(sampler.propose(batch), sampler.at_once(batch)),
            self._allowed(uniform.propose(batch), growth=2),
        )
        for point, key in chain(self._starts, *drawn):
            if key not in self._scenario_keys:
                yield point, key
        for point, key in self._allowed(map(self._space.nth, self._all_numbers(uniform)), growth=2):
            # A space that is simply used up has a trial for each point, as a grid does.
            if key not in self._scenario_keys or not self._space.has_rules:
                yield point, key

    def _all_numbers(self, uniform: Uniform) -> Iterable[int]:
        """Of the points of a finite space, unless rules could make the search for one endless."""
        rng, size = uniform.rng(self._batch), self._plan.space_size
        if self._space.can_be_listed:
            return map(int, rng.permutation(int(size)))
        if self._space.has_rules or size >= 2**63:
            return ()
        start = int(rng.integers(int(size)))
        return chain(range(start, int(size)), range(start))

    def _allowed(
        self, points: Iterator[Point], size: int = 1, growth: int = 1
    ) -> Iterator[tuple[Point, Point]]:
        """Blocks grow only for points that cost little to make, since the last is partly wasted."""
        size = min(max(size, BLOCK if self._space.has_rules else 1), LARGEST_BLOCK)
        while block := list(islice(points, size)):
            yield from self._space.policies(block)
            size = min(size * growth, LARGEST_BLOCK)


def _places_on(axis: Axis, values: Sequence[Any]) -> Floats:
    """`Axis.place_of` for many values."""
    if axis.size is None and not axis.log and set(map(type, values)) == {float}:
        return np.asarray(
            (np.clip(values, axis.low, axis.high) - axis.low) / (axis.high - axis.low)
        )
    places = {value: axis.place_of(value) for value in set(values)}
    return np.array([places[value] for value in values])
