"""How a search spends its runs, and the order of its batches."""

from abc import ABC, abstractmethod
from collections import deque
from typing import NamedTuple

import numpy as np

from sweep.search.candidates import candidates
from sweep.search.phase import Batch, Phase, Steps
from sweep.search.proposals import Proposals
from sweep.study.criteria import Figures, figures_of
from sweep.study.plan import Plan
from sweep.study.samples import Samples, Trials

LAG = 1
"""Batch k learns from the batches up to k − 1 − LAG, so workers never wait for a batch's end."""


class Shortlist(NamedTuple):
    """What the search hands to the selection."""

    candidates: Trials
    replicates: int
    """On which they are compared."""


class Strategy(ABC):
    """Says which trials get which runs. That depends only on the plan and the batches told."""

    def __init__(self, plan: Plan, proposals: Proposals, phase: Phase) -> None:
        self.plan, self.proposals, self.phase = plan, proposals, phase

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

    def search(self) -> Steps[None]:
        """Keep batches under way until the budget is spent."""
        phase, under_way = self.phase, deque[Batch]()
        while (batch := self.ask()) is not None:
            yield from phase.start(batch)
            under_way.append(batch)
            while under_way and self._must_finish(under_way):
                yield from self._finish(under_way.popleft())
        while under_way:
            yield from self._finish(under_way.popleft())

    def _must_finish(self, under_way: deque[Batch]) -> bool:
        if self.plan.search.learns:
            return len(under_way) > LAG
        return self.phase.has_ended(under_way[0])

    def _finish(self, batch: Batch) -> Steps[None]:
        if not len(self.phase.references):
            yield from self.phase.choose_references(batch, len(self.plan.scenarios))
        yield from self.phase.finish(batch)
        self.tell(batch)


class FixedReplicates(Strategy):
    """Every trial gets the study's `replicates`, for a budget of `trials`."""

    def __init__(self, plan: Plan, proposals: Proposals, phase: Phase) -> None:
        super().__init__(plan, proposals, phase)
        self._scenarios = np.arange(len(plan.scenarios))
        """Those that are not in a batch yet."""

    def ask(self) -> Batch | None:
        count = min(self.plan.search.batch_size, self.plan.trials - len(self.proposals))
        trials = np.concatenate([self.proposals.ask(count), self._scenarios])
        self._scenarios = self._scenarios[:0]
        return Batch.of(trials, self.plan.replicates) if len(trials) else None

    def tell(self, batch: Batch) -> None:
        if self.plan.search.learns:
            samples = self.phase.samples(np.sort(batch.trials), self.plan.replicates)
            self.proposals.tell(samples.trials, figures_of(samples, self.plan))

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
        return self.phase.samples(np.arange(self.proposals.next_trial), self.plan.replicates)
