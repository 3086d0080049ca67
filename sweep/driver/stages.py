"""The stage that gets the curves of the report."""

from collections.abc import Mapping, Sequence

import polars as pl

from sweep.driver.loop import Stage
from sweep.model import Course
from sweep.pool.worker import Task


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
