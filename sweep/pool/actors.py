"""Runs on Ray actors. They keep nothing that matters, so any can die."""

import math
import time
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import Any, Literal

from sweep.errors import StoppedError
from sweep.notes import log
from sweep.pool.backlog import CRASHES_TO_FAIL, Backlog, Chunk
from sweep.pool.cluster import Cluster, connected
from sweep.pool.group import Actor, ActorGroup
from sweep.pool.pool import Placement, Pool
from sweep.pool.worker import Failure, Finished, Task, overrun
from sweep.study.job import Job
from sweep.study.plan import Plan

WAIT_SECONDS = 0.1
QUEUE_BEHIND_SECONDS = 0.5
"""An actor gets its next chunk in advance if the present one is this short."""
OVERDUE_FACTOR, OVERDUE_SECONDS = 3, 1.0
"""A chunk is copied to an idle actor on another node once it has taken this much too long."""
TIMEOUT_GRACE_SECONDS = 1.0
RACED_RUNS = 4
"""About how many runs a batch of a race has for each new policy."""
CRASH = Failure(f"The run crashed {CRASHES_TO_FAIL} fresh workers in a row.")


class ActorPool(Pool):
    def __init__(self, job: Job, placement: Placement) -> None:
        self._job, self._placement = job, placement
        self._backlog = Backlog(job.model.width)
        self._stack = ExitStack()
        self._arrived: list[Finished] = []
        self._is_started = self._said_too_small = False

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    @cached_property
    def _cluster(self) -> Cluster:
        self._job.precomputed  # noqa: B018 (If it refuses the study, Ray need not start.)
        return self._stack.enter_context(connected(self._placement, self._job.plan.resources))

    @cached_property
    def _group(self) -> ActorGroup:
        group = ActorGroup(self._job, self._cluster, self._placement.workers)
        self._stack.callback(group.close)
        self._is_started = True
        return group

    def submit(self, tasks: Sequence[Task]) -> None:
        self._backlog.add(tasks)

    def submit_next(self, tasks: list[Task], worker: object) -> None:
        if isinstance(worker, Actor) and worker in self._group.actors:
            self._send(worker, self._backlog.add_chunk(tasks, queued=False))
        else:
            self._backlog.add_chunk(tasks)

    def replan(self, plan: Plan) -> None:
        self._job = self._job.with_plan(plan)
        if self._is_started:
            self._group.replan(self._job)

    @property
    def busy(self) -> bool:
        return self._backlog.unsettled > 0

    @property
    def needs_tasks(self) -> bool:
        if not self._is_started:
            return not self.busy
        sizes = sum(actor.pace.chunk_size() for actor in self._group.actors)
        return self._backlog.waiting < 2 * max(sizes, self._job.model.width)

    def collect(self) -> list[Finished]:
        if not self.busy:
            return []
        group = self._group
        import ray

        try:
            self._cluster.raise_if_lost()
            group.grow(math.ceil(self._backlog.unsettled / self._job.model.width))
            self._hand_out()
            self._wait()
            self._end_overruns()
            self._hand_out()
        except (ray.exceptions.RayError, ConnectionError) as error:
            raise StoppedError(f"The link to Ray broke: {error}") from None
        self._say_if_batches_are_too_small()
        arrived, self._arrived = self._arrived, []
        return arrived

    def _hand_out(self) -> None:
        backlog, ready = self._backlog, self._group.ready
        for actor in ready:
            if backlog.suspects and actor.fresh and not actor.calls:
                self._send(actor, backlog.suspects.popleft())
        for depth in (0, 1):
            for actor in ready:
                if len(actor.calls) == depth and (not depth or self._is_soon_free(actor)):
                    share = backlog.waiting / len(self._group.actors)
                    if chunk := backlog.take(actor.pace.chunk_size(share)):
                        self._send(actor, chunk)
        if idle := [actor for actor in ready if not actor.calls]:
            if backlog.suspects and not self._group.expects_a_fresh_actor:
                self._group.remove(idle.pop())  # Its replacement is fresh.
            self._copy_overdue(idle)

    def _is_soon_free(self, actor: Actor) -> bool:
        chunk = actor.calls[0][1]
        return actor.pace.seconds_for(len(chunk.tasks)) < QUEUE_BEHIND_SECONDS

    def _copy_overdue(self, idle: list[Actor]) -> None:
        """So that one slow node does not hold up a generation. The first result counts."""
        now = time.monotonic()
        for actor in self._group.ready if len(self._cluster.nodes) > 1 else ():
            for _, chunk in list(actor.calls):
                if chunk.copies > 1 or chunk.settled or chunk.crashes:
                    continue
                for other in idle:
                    expected = other.pace.seconds_for(len(chunk.tasks))
                    late = now - actor.since > OVERDUE_FACTOR * expected + OVERDUE_SECONDS
                    if late and other.node != actor.node:
                        self._send(other, chunk)
                        idle.remove(other)
                        break

    def _send(self, actor: Actor, chunk: Chunk) -> None:
        if not actor.calls:
            actor.since = time.monotonic()
        chunk.copies += 1
        actor.calls.append((actor.handle.run.remote(chunk.tasks), chunk))

    def _wait(self) -> None:
        import ray

        awaited: dict[Any, Actor] = {
            actor.calls[0][0] if actor.calls else actor.preparing: actor
            for actor in self._group.actors
            if actor.calls or actor.preparing is not None
        }
        references = list(awaited)
        if not references or not ray.wait(references, timeout=WAIT_SECONDS)[0]:
            return
        for reference in ray.wait(references, num_returns=len(references), timeout=0)[0]:
            actor = awaited[reference]
            if actor.preparing is not None:
                self._group.finish_start(actor)
            else:
                self._receive(actor)

    def _receive(self, actor: Actor) -> None:
        import ray

        reference, chunk = actor.calls[0]
        try:
            finished: Finished = ray.get(reference)
        except ray.exceptions.RayError as error:
            if _is_nodes_fault(error) or actor.node not in self._cluster.nodes:
                self._lose(actor, "none")
            else:
                self._lose(actor, "fresh crash" if actor.fresh else "crash")
            return
        actor.calls.popleft()
        actor.fresh, actor.since = False, time.monotonic()
        actor.pace.observe(len(chunk.tasks), finished.seconds)
        chunk.copies -= 1
        if self._backlog.settle(chunk):
            finished.tasks, finished.worker = chunk.tasks, actor
            self._arrived.append(finished)

    def _end_overruns(self) -> None:
        """A chunk gets the time of one run. If that is unfair to it, it is only split."""
        if timeout := self._job.plan.search.run_timeout:
            deadline = time.monotonic() - timeout - TIMEOUT_GRACE_SECONDS
            for actor in self._group.ready:
                if actor.calls and actor.since < deadline:
                    self._lose(actor, "hang")

    def _lose(self, actor: Actor, blame: Literal["none", "crash", "fresh crash", "hang"]) -> None:
        self._group.remove(actor)
        for position, (_, chunk) in enumerate(actor.calls):
            chunk.copies -= 1
            if self._backlog.lose(chunk, "none" if position else blame):
                timeout = self._job.plan.search.run_timeout or 0
                failure = overrun(timeout) if blame == "hang" else CRASH
                self._arrived.append(Finished({}, {0: failure}, tasks=chunk.tasks))

    def _say_if_batches_are_too_small(self) -> None:
        plan, capacity = self._job.plan, self._group.capacity
        needed = math.ceil(
            capacity * self._job.model.width / (RACED_RUNS if plan.runs else plan.replicates)
        )
        too_small = plan.search.batch_size < min(needed, plan.trials)
        if too_small and not self._said_too_small and plan.search.learns:
            self._said_too_small = True
            log.warning(
                "A batch of %d policies is too small to keep %d workers busy. In a new study, "
                "search.batch_size = %d would.",
                *(plan.search.batch_size, capacity, needed),
            )


def _is_nodes_fault(error: Exception) -> bool:
    """Ray tells a dead node from a dead process only in words."""
    return bool(getattr(error, "preempted", False)) or "its node has died" in str(error)
