"""The stages that the loop runs: one for each phase of replicates, and one for the curves."""

from collections.abc import Callable, Mapping, Sequence
from typing import Generic, TypeVar

import polars as pl

from sweep.driver.loop import Stage
from sweep.model import Course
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

    def ask(self) -> list[Task]:
        if self.done:
            return []
        try:
            runs = next(self._steps)
        except StopIteration as end:
            self.done, self.result = True, end.value
            return []
        policies = {trial: self._policy(trial) for trial in {trial for trial, _ in runs}}
        return [Task(trial, replicate, policies[trial]) for trial, replicate in runs]

    def tell(self, rows: pl.DataFrame) -> None:
        if len(rows):
            self._phase.record(rows)
            self._failed += rows["error"].count()

    def progress(self) -> tuple[int, int, str]:
        done = self._phase.done
        total = max(self._expected, done + self._phase.under_way)
        failed = f", {self._failed:,} failed" if self._failed else ""
        return done, total, f"{done:,} of {total:,} runs{failed}"


class CurveStage(Stage):
    """Gets the course over time of some runs. They store no rows: the runner keeps `courses`."""

    name = "curves"

    def __init__(
        self, tasks: Sequence[Task], courses: Mapping[tuple[int, int], Course | None]
    ) -> None:
        self._unasked, self._total, self._courses = list(tasks), len(tasks), courses

    def ask(self) -> list[Task]:
        tasks, self._unasked = self._unasked, []
        return tasks

    def tell(self, rows: pl.DataFrame) -> None:
        self.done = len(self._courses) == self._total

    def progress(self) -> tuple[int, int, str]:
        return len(self._courses), self._total, f"{len(self._courses):,} of {self._total:,} runs"
