"""Storing the epidemic curves that the report shows, so that it needs no model."""

from collections.abc import Mapping, Sequence

import polars as pl

from sweep.analysis.front import front
from sweep.analysis.ladder import usual_ladder
from sweep.analysis.state import state_of
from sweep.driver.loop import Stage, run_stage
from sweep.driver.runner import Runner
from sweep.model import Course
from sweep.pool.worker import Task
from sweep.report.content import trials_with_curves
from sweep.store.curves import read_curves, write_curves
from sweep.store.folder import Folder
from sweep.store.writer import Writer

CURVE_REPLICATES = 16


def draw_curves(folder: Folder, runner: Runner, writer: Writer) -> None:
    with state_of(folder) as state:
        found = front(state)
        wanted = set(trials_with_curves(found, usual_ladder(state, found)))
        wanted -= set(read_curves(folder)["trial"])
        policies = state.policies(sorted(wanted))
    first = runner.plan.replicates_of("check").start
    replicates = range(first, first + CURVE_REPLICATES)
    if tasks := [Task(t, r, policies[t], "course") for t in sorted(wanted) for r in replicates]:
        courses = runner.courses
        run_stage(CurveStage(tasks, courses), runner, writer)
        write_curves(folder, {t: [c for r in replicates if (c := courses[t, r])] for t in wanted})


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
