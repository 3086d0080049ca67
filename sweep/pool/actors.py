"""Runs on Ray actors. They keep nothing that matters, so any can die."""

import math
import pickle
import time
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import Any, Literal

from sweep.errors import StoppedError
from sweep.notes import log
from sweep.pool.backlog import CRASHES_TO_FAIL, Backlog, Chunk, chunk_seconds
from sweep.pool.cluster import Cluster, connected, is_nodes_fault
from sweep.pool.group import Actor, ActorGroup, Call
from sweep.pool.memory import is_memory_kill
from sweep.pool.pool import Placement, Pool
from sweep.pool.worker import Failure, Finished, Task, overrun
from sweep.study.job import Job
from sweep.study.plan import Plan

WAIT_SECONDS = 0.1
AWAITED_SHARE = 1 / 8
"""The driver wakes when this share of the actors has answered, since each wait has a cost."""
QUEUE_BEHIND_CHUNKS = 2.5
"""An actor gets its next chunk in advance, unless the present one is this many times too long."""
GIVE_UP_CHUNKS = 5
"""An actor hands back the rest of a chunk that has taken this many times too long."""
OVERDUE_FACTOR, OVERDUE_SECONDS = 3, 1.0
"""A chunk is copied to an idle actor on another node once it has taken this much too long."""
TIMEOUT_GRACE_SECONDS = 1.0
RACED_RUNS = 4
"""About how many runs a batch of a race has for each new policy."""
LARGEST_BATCH = 100_000
LARGE_POOL = 64
"""From here on, the driver's time for each call decides how large a batch must be."""
CRASH = Failure(f"The run crashed {CRASHES_TO_FAIL} fresh workers in a row.")


class ActorPool(Pool):
    def __init__(self, job: Job, placement: Placement) -> None:
        self._job, self._placement = job, placement
        self._backlog = Backlog(job.model.width)
        self._stack = ExitStack()
        self._arrived: list[Finished] = []
        self._is_started = self._said_too_small = False
        self._size = 1
        """How many actors share the work."""
        self._wanted = 2 * job.model.width
        """So many waiting tasks give each actor two more chunks."""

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
        return self._backlog.waiting < self._wanted

    def collect(self) -> list[Finished]:
        return self._turn(WAIT_SECONDS) if self.busy else []

    def _turn(self, seconds: float) -> list[Finished]:
        """Start actors, hand out chunks, and wait at most so long for answers."""
        group = self._group
        import ray

        try:
            self._cluster.raise_if_lost()
            group.grow(math.ceil(self._backlog.unsettled / self._job.model.width))
            self._size = max(1, min(len(group.actors), group.capacity))
            self._hand_out()
            asked = time.monotonic()
            self._wait(seconds)
            self._end_overruns(asked)
            self._hand_out()
        except (ray.exceptions.RayError, ConnectionError) as error:
            raise StoppedError(f"The link to Ray broke: {error}") from None
        sizes = sum(actor.pace.chunk_size(self._size) for actor in group.actors)
        self._wanted = 2 * max(sizes, self._job.model.width)
        self._say_if_batches_are_too_small()
        arrived, self._arrived = self._arrived, []
        return arrived

    def _hand_out(self) -> None:
        backlog, ready = self._backlog, self._group.ready
        for actor in ready if backlog.suspects else ():
            if backlog.suspects and actor.fresh and not actor.calls:
                self._send(actor, backlog.suspects.popleft())
        for depth in (0, 1):
            for actor in ready if backlog.waiting else ():
                if len(actor.calls) == depth and (not depth or self._is_soon_free(actor)):
                    size = actor.pace.chunk_size(self._size, backlog.unsettled)
                    if chunk := backlog.take(size):
                        self._send(actor, chunk)
        if idle := [actor for actor in ready if not actor.calls]:
            if backlog.suspects and not self._group.expects_a_fresh_actor:
                self._group.remove(idle.pop())  # Its replacement is fresh.
            self._copy_overdue(idle)

    def _is_soon_free(self, actor: Actor) -> bool:
        seconds = actor.pace.seconds_for(len(actor.calls[0].chunk.tasks))
        return seconds < QUEUE_BEHIND_CHUNKS * chunk_seconds(self._size)

    def _copy_overdue(self, idle: list[Actor]) -> None:
        """So that one slow node does not hold up a generation. The first result counts."""
        if len(self._cluster.nodes) < 2:
            return
        now = time.monotonic()
        slow = [a for a in self._group.actors if a.calls and now - a.since > OVERDUE_SECONDS]
        if slow:
            idle.sort(key=lambda actor: -actor.pace.seconds_for(1))
        for actor in slow:
            runs = 0
            for call in list(actor.calls):
                chunk, runs = call.chunk, runs + len(call.chunk.tasks)
                if chunk.copies > 1 or chunk.settled or chunk.crashes:
                    continue
                fastest = next((a for a in reversed(idle) if a.node != actor.node), None)
                expected = fastest.pace.seconds_for(runs) if fastest else math.inf
                if fastest and now - actor.since > OVERDUE_FACTOR * expected + OVERDUE_SECONDS:
                    self._send(fastest, chunk)
                    idle.remove(fastest)

    def _send(self, actor: Actor, chunk: Chunk) -> None:
        if not actor.calls:
            actor.since = time.monotonic()
        chunk.copies += 1
        seconds = GIVE_UP_CHUNKS * chunk_seconds(self._size)
        actor.calls.append(Call(actor.handle.run.remote(chunk.tasks, seconds), chunk, seconds))

    def _wait(self, seconds: float) -> None:
        import ray

        awaited: dict[Any, Actor] = {
            actor.calls[0].reference if actor.calls else actor.preparing: actor
            for actor in self._group.actors
            if actor.calls or actor.preparing is not None
        }
        if not (references := list(awaited)):
            time.sleep(seconds)
            return
        enough = max(1, int(AWAITED_SHARE * min(len(references), self._size)))
        ready, rest = ray.wait(references, num_returns=enough, timeout=seconds)
        if rest and len(ready) == enough:
            ready += ray.wait(rest, num_returns=len(rest), timeout=0)[0]
        answered = [awaited[reference] for reference in ready]
        self._receive([actor for actor in answered if actor.preparing is None])
        for actor in answered:
            if actor.preparing is not None:
                self._group.finish_start(actor)

    def _receive(self, actors: list[Actor]) -> None:
        """All at once, which costs half as much, unless one of them has died."""
        import ray

        try:
            answers = ray.get([actor.calls[0].reference for actor in actors])
        except ray.exceptions.RayError as error:
            if len(actors) == 1:
                self._bury(actors[0], error)
            else:
                for actor in actors:
                    self._receive([actor])
            return
        for actor, answer in zip(actors, answers, strict=True):
            self._accept(actor, pickle.loads(answer))

    def _accept(self, actor: Actor, finished: Finished) -> None:
        chunk = actor.calls.popleft().chunk
        actor.fresh, actor.since = False, time.monotonic()
        chunk.copies -= 1
        if self._backlog.settle(chunk, finished.left):
            finished.tasks, finished.worker = chunk.tasks, actor
            self._arrived.append(finished)
            self._group.note_work_done()
        actor.pace.observe(len(chunk.tasks), finished.seconds)

    def _bury(self, actor: Actor, error: Exception) -> None:
        if is_memory_kill(error):
            self._lose(actor, "none")
            self._group.shrink(actor)
        elif is_nodes_fault(error) or actor.node not in self._cluster.nodes:
            self._lose(actor, "none")
        else:
            self._lose(actor, "fresh crash" if actor.fresh else "crash")

    def _end_overruns(self, now: float) -> None:
        """A chunk is late only when one of its runs must have taken longer than `run_timeout`.

        An actor begins no call of the model after the chunk's time is up, and the runs of that
        last call may each take the whole timeout.
        """
        if not (timeout := self._job.plan.search.run_timeout):
            return
        width = self._job.model.width
        for actor in self._group.ready:
            if actor.calls:
                call = actor.calls[0]
                runs = len(call.chunk.tasks)
                allowed = call.seconds * (runs > width) + timeout * min(runs, width)
                if now - actor.since > allowed + TIMEOUT_GRACE_SECONDS:
                    self._lose(actor, "hang")

    def _lose(self, actor: Actor, blame: Literal["none", "crash", "fresh crash", "hang"]) -> None:
        self._group.remove(actor)
        for position, (_, chunk, _) in enumerate(actor.calls):
            chunk.copies -= 1
            if self._backlog.lose(chunk, "none" if position else blame):
                timeout = self._job.plan.search.run_timeout or 0
                failure = overrun(timeout) if blame == "hang" else CRASH
                self._arrived.append(Finished({}, {0: failure}, tasks=chunk.tasks))

    def _say_if_batches_are_too_small(self) -> None:
        plan, capacity = self._job.plan, self._group.capacity
        if self._said_too_small or not plan.search.learns:
            return
        each = self._job.model.width
        if capacity >= LARGE_POOL:
            if not (known := [a.pace for a in self._group.ready[:1] if not a.fresh]):
                return
            run = known[0].seconds_for(each) / each
            each = max(each, math.ceil(chunk_seconds(capacity) / 2 / run))
        needed = math.ceil(capacity * each / (RACED_RUNS if plan.runs else plan.replicates))
        needed = min(needed, LARGEST_BATCH)
        if plan.search.batch_size < min(needed, plan.trials):
            self._said_too_small = True
            log.warning(
                "A batch of %d policies is too small to keep %d workers busy. In a new study, "
                "search.batch_size = %d would.",
                *(plan.search.batch_size, capacity, needed),
            )
