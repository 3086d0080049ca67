"""Runs in this process, without Ray."""

from collections.abc import Sequence
from functools import cached_property

from sweep.notes import log
from sweep.pool.backlog import Backlog, Pace
from sweep.pool.pool import Pool
from sweep.pool.worker import Finished, Task, Worker
from sweep.study.job import Job
from sweep.study.plan import Plan


class InlinePool(Pool):
    def __init__(self, job: Job) -> None:
        self._job = job
        self._backlog, self._pace = Backlog(job.model.width), Pace(job.model.width)

    @cached_property
    def _worker(self) -> Worker:
        job = self._job
        if job.plan.search.run_timeout:
            log.warning("Without workers, a run past run_timeout fails but cannot be cut short.")
        return Worker(job.source, job.model, job.plan, job.setup, job.precomputed)

    def __exit__(self, *error: object) -> None:
        if "_worker" in vars(self):
            self._job.source.excuse_own_changes()

    def submit(self, tasks: Sequence[Task]) -> None:
        self._backlog.add(tasks)

    def submit_next(self, tasks: list[Task], worker: object) -> None:
        self._backlog.add_chunk(tasks)

    def replan(self, plan: Plan) -> None:
        self._job = self._job.with_plan(plan)
        if "_worker" in vars(self):
            self._worker.replan(self._job.plan)

    def collect(self) -> list[Finished]:
        if (chunk := self._backlog.take(self._pace.chunk_size())) is None:
            return []
        finished = self._worker.run(chunk.tasks)
        self._pace.observe(len(chunk.tasks), finished.seconds)
        self._backlog.settle(chunk)
        finished.tasks, finished.worker = chunk.tasks, self
        return [finished]

    @property
    def busy(self) -> bool:
        return self._backlog.unsettled > 0

    @property
    def needs_tasks(self) -> bool:
        return self._backlog.waiting < self._pace.chunk_size()
