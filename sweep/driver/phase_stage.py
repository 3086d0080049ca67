"""The stage that runs one phase of replicates: the search, the selection or the check."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import polars as pl

from sweep.driver.loop import Stage
from sweep.pool.tasks import Tasks
from sweep.pool.worker import Task
from sweep.search.phase import Phase, Steps
from sweep.study.plan import Policy

T = TypeVar("T")


class PhaseStage(Stage, Generic[T]):
    """Takes a procedure of the search package to its end, and keeps its `result`."""

    result: T

    def __init__(
        self, phase: Phase, steps: Steps[T], policy: Callable[[int], Policy], expected: int = 0
    ) -> None:
        self.name = phase.name
        self._phase, self._steps, self._policy, self._expected = phase, steps, policy, expected
        self._failed = 0

    def ask(self) -> Sequence[Task]:
        if self.done:
            return []
        try:
            runs = next(self._steps)
        except StopIteration as end:
            self.done, self.result = True, end.value
            return []
        return Tasks.of_trials(runs[:, 0], runs[:, 1], self._policy) if len(runs) else []

    def tell(self, rows: pl.DataFrame) -> None:
        if len(rows):
            self._phase.record(rows)
            self._failed += rows["error"].count()

    def progress(self) -> tuple[int, int, str]:
        done = self._phase.done
        total = max(self._expected, done + self._phase.under_way)
        failed = f", {self._failed:,} failed" if self._failed else ""
        return done, total, f"{done:,} of {total:,} runs{failed}"
