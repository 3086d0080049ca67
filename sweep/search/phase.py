"""Running trials on the replicates of one phase, and dropping replicates that fail for all.

Search and selection are written as generators. Each yields the runs that it wants started, or
none while it waits for results. A run that is already stored is never asked for, so
starting, resuming and extending are one path.
"""

from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
import polars as pl

from sweep.search.ledger import Ledger, Status, prefixes
from sweep.study.plan import PHASES
from sweep.study.samples import Flags, Integers, Samples, Trials
from sweep.study.schema import MOST_REPLICATES

T = TypeVar("T")
Steps: TypeAlias = Generator[Integers, None, T]
"""Yields an array with the trial and the replicate of a run in each row, and returns its result."""
NO_RUNS: Integers = np.empty((0, 2), np.int64)

FURTHER_FACTOR, FURTHER_EXTRA = 2, 8
"""For n replicates that count, at most 2n + 8 are run."""
SEARCHED_REFERENCES = 3


class Batch(NamedTuple):
    """Trials, and how many replicates that count each is to have."""

    trials: Trials
    counts: Integers

    @classmethod
    def of(cls, trials: Trials, count: int) -> "Batch":
        return cls(trials, np.full(len(trials), count))


class Phase:
    """The runs of `search`, `select` or `check`. Its methods count replicates from 0."""

    def __init__(self, name: str, outcomes: Callable[[], Sequence[str]]) -> None:
        """`outcomes` gives those to keep. A function's are not known until it has run."""
        self.name, self.first = name, PHASES.index(name) * MOST_REPLICATES
        self.references: Trials = np.empty(0, np.int64)
        """The fixed policies that decide whether a replicate fails for every policy."""
        self.dropped: list[int] = []
        self.done = self.under_way = 0
        """Numbers of runs."""
        self._ledger, self._outcomes = Ledger(), outcomes
        self._decided = 0
        """The replicates below this are dropped or kept for good."""

    @property
    def outcomes(self) -> list[str]:
        if not self._ledger.outcomes:
            self._ledger.keep(self._outcomes())
        return self._ledger.outcomes

    def record(self, rows: pl.DataFrame) -> None:
        """Take in finished runs of this phase."""
        ledger = self._ledger
        places = ledger.places(rows["trial"].to_numpy(), rows["replicate"].to_numpy() - self.first)
        self.done += len(rows)
        self.under_way -= int(np.sum(ledger.status[places] == Status.ASKED))
        succeeded = rows["error"].is_null().to_numpy()
        ledger.status[places] = np.where(succeeded, Status.SUCCEEDED, Status.FAILED)
        for column, name in enumerate(self.outcomes):
            ledger.values[places, column] = rows[name].to_numpy()

    def start(self, batch: Batch) -> Steps[None]:
        yield from self._start(*self._runs(batch))

    def has_ended(self, batch: Batch) -> bool:
        """Whether all runs are in that the batch is known to need."""
        return bool((self._status(*self._runs(batch)) >= Status.FAILED).all())

    def finish(self, batch: Batch) -> Steps[None]:
        """Wait for a batch. The first batch that uses a replicate decides whether it counts."""
        while True:
            trials, replicates = self._runs(batch)
            yield from self.run(trials, replicates)
            failed = self._status(trials, replicates) == Status.FAILED
            suspects = np.unique(replicates[failed & (replicates >= self._decided)])
            self._decided = max(self._decided, int(replicates.max(initial=-1)) + 1)
            if not len(suspects) or not (yield from self._drop_among(suspects)):
                return

    def measure(self, trials: Trials, count: int) -> Steps[Samples]:
        """Those of the trials that succeed on the first `count` replicates that count."""
        yield from self.finish(Batch.of(trials, count))
        return self.samples(trials, count)

    def run(self, trials: Trials, replicates: Integers) -> Steps[None]:
        """Wait for just these runs, whether they fail or not."""
        yield from self._start(trials, replicates)
        while (missing := self._status(trials, replicates) < Status.FAILED).any():
            trials, replicates = trials[missing], replicates[missing]
            # Runs end in about their order, so a look at the last spares most looks at all.
            while self._status(trials[-1:], replicates[-1:])[0] < Status.FAILED:
                yield NO_RUNS

    def samples(self, trials: Trials, count: int) -> Samples:
        ledger, replicates = self._ledger, self.replicates(count)
        if not len(replicates):  # All were dropped, so nobody has figures.
            trials, replicates = trials[:0], np.arange(1)
        places = ledger.places(trials[:, None], replicates)
        succeeded = (ledger.status[places] == Status.SUCCEEDED).all(axis=1)
        places = places[succeeded]
        values = {name: ledger.values[places, n] for n, name in enumerate(self.outcomes)}
        return Samples(trials[succeeded], values, len(replicates))

    def replicates(self, count: int) -> Integers:
        """The first that count. There are fewer than `count` if most were dropped."""
        tried = np.arange(self.end(count))
        return np.setdiff1d(tried, self.dropped) if self.dropped else tried

    def end(self, count: int) -> int:
        """How many replicates are run, so that `count` of them count."""
        end = count
        for replicate in self.dropped:
            end += replicate < end
        return min(end, FURTHER_FACTOR * count + FURTHER_EXTRA, MOST_REPLICATES)

    def choose_references(self, first: Batch, scenarios: int) -> Steps[None]:
        """The first scenario, which is the baseline if there is one, and the first searched trials.

        A policy that fails on every replicate says nothing about any, and is passed over.
        """
        trials, replicates = self._runs(first)
        yield from self.run(trials, replicates)
        working = trials[self._succeeded(trials, replicates)]
        able = np.unique(working if len(working) else trials)
        searched = able[able >= scenarios] if able[-1] >= scenarios else able[1:]
        self.references = np.union1d(able[:1], searched[:SEARCHED_REFERENCES])

    def _drop_among(self, suspects: Integers) -> Steps[bool]:
        """Drop those on which every reference policy fails, and say whether there were any."""
        # A trial's replicates in the search have no gaps.
        tried = np.arange(suspects[-1] + 1) if self.name == "search" else suspects
        yield from self.run(*map(np.ravel, np.meshgrid(self.references, tried)))
        hopeless = ~self._succeeded(self.references[:, None], suspects).any(axis=0)
        self.dropped += suspects[hopeless].tolist()
        return bool(hopeless.any())

    def _runs(self, batch: Batch) -> tuple[Trials, Integers]:
        ends = batch.counts
        if self.dropped:
            ends = np.array([self.end(count) for count in ends.tolist()], np.int64)
        owners, replicates = prefixes(ends)
        return batch.trials[owners], replicates

    def _start(self, trials: Trials, replicates: Integers) -> Steps[None]:
        places = self._ledger.places(trials, replicates)
        if (new := self._ledger.status[places] == Status.UNASKED).any():
            self._ledger.status[places[new]] = Status.ASKED
            self.under_way += int(new.sum())
            yield np.column_stack([trials[new], replicates[new] + self.first])

    def _status(self, trials: Trials, replicates: Integers) -> Integers:
        places = self._ledger.places(trials, replicates)
        return np.asarray(self._ledger.status[places])

    def _succeeded(self, trials: Trials, replicates: Integers) -> Flags:
        return np.asarray(self._status(trials, replicates) == Status.SUCCEEDED)
