"""A new study stores nothing until one run has succeeded, so a broken model leaves no rows."""

import time
from collections.abc import Sequence

from sweep.errors import NeverWorkedError
from sweep.pool.pool import Pool
from sweep.pool.worker import Failure, Finished, Task

PATIENCE_SECONDS = 2.0
FEWEST_REPLICATES, FURTHER_POLICIES = 8, 3
"""If the first batch fails on fewer replicates than this, some of its policies try the rest."""


class StartupCheck:
    """Holds all results back until a run of the first batch succeeds.

    If the outcomes are not declared, they are those of the earliest run in the batch that
    succeeds, not of the first to arrive. Finished work is not kept waiting long for it, though.
    """

    def __init__(self, pool: Pool, first_batch: Sequence[Task], *, declared: bool) -> None:
        self._pool, self._batch = pool, first_batch
        self._order = {(task.trial, task.replicate): n for n, task in enumerate(first_batch)}
        self._patience = 0 if declared else PATIENCE_SECONDS
        self._failures: dict[int, Failure] = {}
        self._successes: dict[int, tuple[Task, list[str]]] = {}
        self._first_success: float | None = None
        self.held: list[Finished] = []

    def add(self, finished: Finished, failures: dict[int, Failure]) -> None:
        if finished.tasks[0].purpose != "control":
            self.held.append(finished)
        for position, task in enumerate(finished.tasks):
            if (number := self._order.get((task.trial, task.replicate))) is None:
                continue
            if position in failures:
                self._failures[number] = failures[position]
            else:
                self._successes[number] = task, finished.names_of(position)
                self._first_success = self._first_success or time.monotonic()

    def success(self) -> tuple[Task, list[str]] | None:
        """A task that succeeded and its outcomes' names, once there is one."""
        if len(self._failures) == len(self._order):
            self._try_further_replicates()
        if self._first_success is None:
            return None
        earliest = min(self._successes)
        waited = time.monotonic() - self._first_success >= self._patience
        if waited or all(number in self._failures for number in range(earliest)):
            return self._successes[earliest]
        return None

    def _try_further_replicates(self) -> None:
        """The few replicates so far may be ones that fail for every policy."""
        replicates = range(1 + max(replicate for _, replicate in self._order), FEWEST_REPLICATES)
        if not replicates:
            raise NeverWorkedError(
                f"All {len(self._batch):,} runs of the first batch failed, so nothing is stored. "
                f"Mend the model and run the study again. The first failure:\n{self._failures[0]}"
            )
        policies = list({task.trial: task.policy for task in self._batch}.items())
        for replicate in replicates:
            for trial, policy in policies[:FURTHER_POLICIES]:
                self._order[trial, replicate] = len(self._order)
                self._pool.submit_next([Task(trial, replicate, policy, "control")], None)
