"""How a search spends its runs, and the order of its batches."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import polars as pl

from sweep.search.candidates import FEWEST_CHALLENGERS, candidates
from sweep.search.phase import Batch, Phase, Steps
from sweep.search.proposals import Proposals
from sweep.study.criteria import Figures, figures_of, losses, non_dominated, violations
from sweep.study.decisions import Budget
from sweep.study.plan import Plan
from sweep.study.samples import Floats, Samples, Trials

MOST_TRACKED = 2000
"""The size of a front is known up to this, which is enough to foresee the check's work."""
SMALL_SEARCH = 4096
"""Up to this many trials, a search has at most two batches under way."""
BATCHES_PER_LAG, LONGEST_LAG = 32, 31
"""Later it has one more for every so many that it has proposed, which fills more workers."""


class Shortlist(NamedTuple):
    """What the search hands to the selection."""

    candidates: Trials
    replicates: int
    """On which they are compared."""
    spare_runs: float = math.inf
    """What the budget leaves for further looks at constraints."""
    earlier: tuple[Floats, float] | None = None
    """The search's losses, if they are to count too, and the replicates that they are worth."""
    most_points: int | None = None
    """To which the front is thinned."""


class Strategy(ABC):
    """Says which trials get which runs. That depends only on the plan and the batches told."""

    def __init__(self, plan: Plan, proposals: Proposals, phase: Phase) -> None:
        self.plan, self.proposals, self.phase = plan, proposals, phase
        self.batches_told = 0

    @abstractmethod
    def ask(self) -> Batch | None:
        """The next batch, or `None` if the budget is spent. The first has the scenarios too."""

    @abstractmethod
    def tell(self, batch: Batch) -> None:
        """Learn from the oldest batch under way, whose runs are all in."""

    @abstractmethod
    def standings(self) -> tuple[Trials, Figures]:
        """The trials whose runs succeeded, with the search's figures."""

    @abstractmethod
    def shortlist(self) -> Shortlist: ...

    @property
    @abstractmethod
    def shows_noise(self) -> bool:
        """Whether the judged outcomes of any trial have differed between its replicates."""

    @property
    def batch_size(self) -> int:
        """How many new policies the next batch has, if the budget allows."""
        return self.plan.search.batch_size

    @property
    def lag(self) -> int:
        """Batch k learns from those up to k − 1 − lag, so workers need not wait for its end.

        It grows with the search, and leaves only a few percent of the trials yet to be learnt from.
        """
        step = max(BATCHES_PER_LAG * self.batch_size, SMALL_SEARCH // 2)
        return min(max(1, len(self.proposals) // step), LONGEST_LAG)

    @property
    @abstractmethod
    def expected_runs(self) -> int:
        """Of the whole search."""

    @property
    @abstractmethod
    def reached(self) -> Budget:
        """The budget whose search this is, once it has ended."""

    @abstractmethod
    def runs_to_finish(self, each: int) -> int:
        """Were the search to end now: the selection's, and `each` for every point of the front."""

    def stop(self) -> None:  # noqa: B027
        """The search ends with the batches asked so far, though the budget allows more."""

    def estimates(self) -> pl.DataFrame | None:
        """The search's figures of every outcome, if they are not the raw ones."""
        return None

    def estimates_so_far(self) -> pl.DataFrame | None:
        """The same for readers during the search. Those of old trials may be out of date."""
        return self.estimates()

    def search(self, is_out_of_time: Callable[[], bool]) -> Steps[None]:
        """Keep batches under way until the budget is spent, or the time."""
        under_way = deque[Batch]()
        while (batch := self.ask()) is not None:
            yield from self.phase.start(batch)
            under_way.append(batch)
            while under_way and self._must_finish(under_way):
                yield from self._finish(under_way.popleft())
            if not self.proposals.is_replaying and is_out_of_time():
                self.stop()
                break
        while under_way:
            yield from self._finish(under_way.popleft())

    def _must_finish(self, under_way: deque[Batch]) -> bool:
        if self.plan.search.learns:
            return len(under_way) > self.lag
        return self.phase.has_ended(under_way[0])

    def _finish(self, batch: Batch) -> Steps[None]:
        if not len(self.phase.references):
            yield from self.phase.choose_references(batch, len(self.plan.scenarios))
        yield from self.phase.finish(batch)
        self.tell(batch)
        self.batches_told += 1


class FixedReplicates(Strategy):
    """Every trial gets the study's `replicates`, for a budget of `trials`."""

    def __init__(self, plan: Plan, proposals: Proposals, phase: Phase) -> None:
        super().__init__(plan, proposals, phase)
        self._scenarios = np.arange(len(plan.scenarios))
        """Those that are not in a batch yet."""
        self._front: Floats = np.empty((0, len(plan.objectives)))
        """The losses of the search's front so far."""
        self._everyone: tuple[int, Samples] | None = None
        """The samples of all trials, and the runs that were done when they were taken."""

    @property
    def expected_runs(self) -> int:
        return (len(self.plan.scenarios) + self.plan.trials) * self.plan.replicates

    @property
    def reached(self) -> Budget:
        return Budget(len(self.proposals), None, self.plan.search.check_replicates)

    def runs_to_finish(self, each: int) -> int:
        points, check = len(self._front), self.plan.search.check_replicates
        compared = min(len(self.proposals), points + max(points, FEWEST_CHALLENGERS))
        looks = 2 if self.plan.constraints else 1
        return looks * compared * check // 2 + (points + len(self.plan.scenarios)) * each

    def ask(self) -> Batch | None:
        count = min(self.batch_size, self.plan.trials - len(self.proposals))
        trials = np.concatenate([self.proposals.ask(count), self._scenarios])
        self._scenarios = self._scenarios[:0]
        return Batch.of(trials, self.plan.replicates) if len(trials) else None

    def tell(self, batch: Batch) -> None:
        samples = self.phase.samples(np.sort(batch.trials), self.plan.replicates)
        figures = figures_of(samples, self.plan)
        scores, violation = losses(figures, self.plan), violations(figures, self.plan)
        known = np.concatenate([self._front, scores[violation == 0]])
        self._front = known[non_dominated(known)][:MOST_TRACKED]
        if self.plan.search.learns:
            self.proposals.tell(samples.trials, scores, violation, anew=False)

    def standings(self) -> tuple[Trials, Figures]:
        samples = self._samples()
        return samples.trials, figures_of(samples, self.plan)

    def shortlist(self) -> Shortlist:
        replicates = len(self.plan.replicates_of("select"))
        return Shortlist(candidates(self._samples(), self.plan), replicates)

    @property
    def shows_noise(self) -> bool:
        return not self._samples().is_constant

    def _samples(self) -> Samples:
        if self._everyone is None or self._everyone[0] != self.phase.done:
            trials = np.arange(len(self.proposals.points))
            self._everyone = self.phase.done, self.phase.samples(trials, self.plan.replicates)
        return self._everyone[1]
