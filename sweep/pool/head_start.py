"""Runs a built-in model in the driver, and moves to Ray's actors only if that saves time."""

from collections import deque
from functools import cached_property

from sweep.pool.actors import ActorPool
from sweep.pool.backlog import Pace
from sweep.pool.cluster import is_ray_running
from sweep.pool.cpus import usable_cpus
from sweep.pool.pool import Placement
from sweep.pool.worker import Finished, Worker
from sweep.study.job import Job
from sweep.study.plan import Plan
from sweep.study.schema import Resources

RAY_SECONDS = 5.0
"""About what it costs to start a local Ray and its actors, and to stop them."""
MOST_PEOPLE = 50_000
"""A larger model could exhaust the driver's memory, where an actor would only be replaced."""
CHUNKS_TO_JUDGE = 3
"""The fastest of so many chunks gives the pace, since the first may load or compile a kernel."""


def can_have_head_start(job: Job, placement: Placement) -> bool:
    """Whether nothing was asked for that only actors give, such as isolation or a time limit."""
    return (
        job.source.is_built_in
        and placement == Placement(None, None)
        and job.plan.resources == Resources()
        and not job.plan.search.run_timeout
        and job.model.people(job.setup) <= MOST_PEOPLE
        and not is_ray_running()
    )


class HeadStartPool(ActorPool):
    def __init__(self, job: Job, placement: Placement) -> None:
        super().__init__(job, placement)
        self._pace = Pace(job.model.width)
        self._seconds_a_run: deque[float] = deque(maxlen=CHUNKS_TO_JUDGE)
        self._expected, self._cpus = 0, usable_cpus()
        self._has_moved = False

    @cached_property
    def _worker(self) -> Worker:
        job = self._job
        return Worker(job.source, job.model, job.plan, job.setup, job.precomputed)

    def expect(self, runs: int) -> None:
        self._expected = runs

    def replan(self, plan: Plan) -> None:
        super().replan(plan)
        if "_worker" in vars(self):
            self._worker.replan(self._job.plan)

    @property
    def needs_tasks(self) -> bool:
        if self._has_moved:
            return super().needs_tasks
        return self._backlog.waiting < self._pace.chunk_size()

    def collect(self) -> list[Finished]:
        if self._has_moved:
            return super().collect()
        if self.busy and (self._is_started or self._would_actors_save_time()):
            arrived = self._turn(seconds=0)
            if self._group.ready:
                self._has_moved = True
                del self._worker
                return arrived
        return self._run_a_chunk()

    def _would_actors_save_time(self) -> bool:
        if len(self._seconds_a_run) < CHUNKS_TO_JUDGE:
            return False
        seconds = min(self._seconds_a_run) * max(self._expected, self._backlog.unsettled)
        return seconds * (1 - 1 / self._cpus) > RAY_SECONDS

    def _run_a_chunk(self) -> list[Finished]:
        if (chunk := self._backlog.take(self._pace.chunk_size())) is None:
            return []
        finished, runs = self._worker.run(chunk.tasks), len(chunk.tasks)
        self._pace.observe(runs, finished.seconds)
        self._seconds_a_run.append(finished.seconds / runs)
        self._expected -= runs
        self._backlog.settle(chunk)
        finished.tasks, finished.worker = chunk.tasks, self
        return [finished]
