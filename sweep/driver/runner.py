"""From tasks to the rows that may be stored."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from sweep.driver.order import in_calling_order
from sweep.driver.outage import OutageCheck
from sweep.driver.reuse import Reuse
from sweep.driver.rows import RowBuilder
from sweep.driver.startup import StartupCheck
from sweep.driver.watch import ModelWatch
from sweep.model import Course, Outcome
from sweep.notes import log
from sweep.pool.pool import Pool
from sweep.pool.tasks import Tasks
from sweep.pool.worker import Finished, Task
from sweep.store.folder import Folder
from sweep.store.manifest import Manifest
from sweep.store.rows import stored_points
from sweep.study.job import Job
from sweep.study.plan import Plan
from sweep.study.resolve import outcome_problems

MOST_WARNINGS = 10


class Runner:
    """The pool as the loop sees it: each task gives one row, and no failure is a false one.

    What the runs reveal of the model, its outcomes and whether it draws at random, is written to
    the manifest before any of their rows is given out.
    """

    def __init__(
        self, job: Job, folder: Folder, manifest: Manifest, pool: Pool, reuse: Reuse | None
    ) -> None:
        self._job, self._folder, self._manifest = job, folder, manifest
        self._pool, self._reuse = pool, reuse
        self.watch = ModelWatch(job, folder, manifest)
        self._declared = bool(job.model.outcomes)
        self._builder = RowBuilder(self.plan, declared=self._declared)
        self._startup: StartupCheck | None = None
        control = _stored_success(folder, self.plan)
        self._outages = control and OutageCheck(pool, control)
        self.first_drawn = len(self.plan.scenarios)
        """Trials before this do not show that a model works: it may, with its levers at 0 only."""
        self._copied: list[Finished] = []
        self._warnings: set[str] = set()
        self.courses: dict[tuple[int, int], Course | None] = {}
        """The results of the tasks that asked for a course, by trial and replicate."""

    @property
    def plan(self) -> Plan:
        return self._manifest.plan

    @property
    def needs_tasks(self) -> bool:
        return self._pool.needs_tasks and not self._copied

    def expect(self, runs: int) -> None:
        self._pool.expect(runs)

    def submit(self, tasks: Sequence[Task]) -> None:
        if self._outages is None and self._startup is None:
            drawn = [task for task in tasks if task.trial >= self.first_drawn]
            self._startup = StartupCheck(self._pool, drawn or tasks, declared=self._declared)
        if self._reuse is not None:
            copied, tasks = self._reuse.split(tasks)
            self._copied += [copied] if copied else []
        for block in Tasks.by_purpose(tasks):
            # Those go first that can end the startup check.
            order = np.argsort(block.trials < self.first_drawn, kind="stable")
            self._pool.submit(in_calling_order(block[order], self._job))

    def collect(self) -> pl.DataFrame:
        """Whatever is ready in the next moment."""
        if self._outages is not None:
            self._outages.raise_if_found()  # Only now, so that the last successes were stored.
        arrived, self._copied = self._copied or self._pool.collect(), []
        for finished in arrived:
            self._learn_from(finished)
        if self._startup is not None:
            arrived = self._after_startup(self._startup, arrived)
        frames, successes = list[pl.DataFrame](), []
        for finished in arrived:
            if finished.tasks[0].purpose == "row" and not self._builder.failures(finished):
                successes.append(finished)
            else:
                frames += self._rows(finished)
        if successes:
            frames.append(self._builder.frame_of_successes(successes))
        return pl.concat(frames) if frames else self._builder.no_rows

    def _rows(self, finished: Finished) -> Iterator[pl.DataFrame]:
        if finished.tasks[0].purpose == "course":
            for position, task in enumerate(finished.tasks):
                self.courses[task.trial, task.replicate] = finished.courses.get(position)
            return
        assert self._outages is not None
        failures = self._builder.failures(finished)
        if finished.tasks[0].purpose == "control":
            yield from self._outages.released(finished, failures.get(0))
        else:
            yield self._outages.passed(finished, failures, self._builder.frame(finished, failures))

    def _after_startup(self, startup: StartupCheck, arrived: list[Finished]) -> list[Finished]:
        for finished in arrived:
            startup.add(finished, self._builder.failures(finished))
        if (success := startup.success()) is None:
            return []
        control, names = success
        if not self.plan.outcomes:
            plan = replace(self.plan, outcomes=tuple(map(Outcome, names)))
            if problems := outcome_problems(plan):
                raise self._job.draft.refusal(*problems)
            self._store(plan)
            self._builder = RowBuilder(plan, declared=False)
        self._startup, self._outages = None, OutageCheck(self._pool, control)
        return startup.held

    def _learn_from(self, finished: Finished) -> None:
        if (manifest := self.watch.learn(self._manifest, finished)) is not self._manifest:
            self._manifest = manifest
            self._folder.write_manifest(manifest)
        if finished.used_rng and not self.plan.is_stochastic:
            self._store(replace(self.plan, is_stochastic=True))
        for warning in finished.warnings:
            if warning not in self._warnings and len(self._warnings) < MOST_WARNINGS:
                self._warnings.add(warning)
                log.warning("%s", warning)

    def _store(self, plan: Plan) -> None:
        self._manifest = replace(self._manifest, plan=plan)
        self._folder.write_manifest(self._manifest)


def _stored_success(folder: Folder, plan: Plan) -> Task | None:
    good = folder.runs(plan).filter(pl.col("error").is_null()).head(1).collect()
    for trial, replicate in good.select("trial", "replicate").rows():
        return Task(trial, replicate, plan.policy(trial, stored_points(plan, good.lazy())))
    return None
