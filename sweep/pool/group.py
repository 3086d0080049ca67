"""The actors of a study: as many as the cluster holds and the work can fill."""

import math
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sweep.errors import InputError, StoppedError
from sweep.notes import log
from sweep.pool import remote
from sweep.pool.backlog import Chunk, Pace
from sweep.pool.cluster import Cluster, is_nodes_fault
from sweep.pool.memory import MemoryLimits, is_memory_kill
from sweep.study.job import Job

FEWEST_ASKED = 8
"""Beyond what fits, as many actors again wait for room, or this many. An autoscaler sees them."""
FAILED_STARTS_TO_STOP = 6
PATIENCE_SECONDS = 20


class Call(NamedTuple):
    """A chunk that an actor has been sent."""

    reference: Any
    chunk: Chunk
    seconds: float
    """After so long, it hands back the runs that it has not begun."""


@dataclass(eq=False)
class Actor:
    """One Ray actor, with the calls that it has not answered yet."""

    handle: Any
    preparing: Any
    """Until it is ready, the reference that tells its node, and then the one that says it is."""
    pace: Pace
    node: str = ""
    fresh: bool = True
    calls: deque[Call] = field(default_factory=deque)
    since: float = 0.0
    """When it began the oldest of its calls."""


class ActorGroup:
    """Starts actors as there is room and work for them, and removes those that fail."""

    def __init__(self, job: Job, cluster: Cluster, limit: int | None) -> None:
        self._job, self._cluster, self._limit = job, cluster, limit or math.inf
        resources = job.plan.resources
        if cluster.is_ours and not any(cluster.capacity(resources).values()):
            (has,) = (node["Resources"] for node in cluster.nodes.values())
            raise InputError(
                f"resources asks for more than this machine has free for an actor: cpus = "
                f"{has['CPU']:g} and memory_gb = {has['memory'] / 1e9:.1f}. Lower them."
            )
        if not cluster.is_ours:
            remote.check_nodes(cluster)
        self._class = remote.actor_class(job, is_local=cluster.is_ours)
        self._shipment = remote.shipment(job)
        self.actors: list[Actor] = []
        self._parked: dict[Any, str] = {}
        """Empty actors on nodes that have the wrong episweep, or too little memory for another.

        They stay, so that no other lands there.
        """
        self._memory = MemoryLimits()
        self.capacity = self._count_places()
        """How many actors can be at work."""
        self._failed_starts = 0
        self._last_removal = -math.inf
        self._alone_since: float | None = time.monotonic()

    @property
    def ready(self) -> list[Actor]:
        return [actor for actor in self.actors if actor.preparing is None]

    @property
    def expects_a_fresh_actor(self) -> bool:
        """One that has long been waiting for room may never get it."""
        waiting = len(self.ready) < min(len(self.actors), self.capacity)
        return waiting and time.monotonic() - self._last_removal < PATIENCE_SECONDS

    def grow(self, useful: int) -> None:
        """Start actors, up to the number that the waiting work could keep busy."""
        for node in self._memory.relaxed():
            self._unpark(node)
        room = self.capacity = self._count_places()
        if not self._cluster.is_ours:
            room += max(room, FEWEST_ASKED)
        for _ in range(int(min(useful, room, self._limit)) - len(self.actors)):
            handle = self._class.remote()
            pace = Pace(self._job.model.width)
            self.actors.append(Actor(handle, handle.locate.remote(), pace))
        self._say_if_alone()

    def replan(self, job: Job) -> None:
        """An actor takes its calls in order, so it has the plan before any later chunk."""
        self._job, self._shipment[0] = job, remote.head(job)
        for actor in self.actors:
            actor.handle.replan.remote(self._shipment[:1])

    def finish_start(self, actor: Actor) -> None:
        """Take an actor's answer to `locate` or to `prepare`."""
        import ray

        try:
            answer = ray.get(actor.preparing)
        except ray.exceptions.RayTaskError as error:
            if isinstance(error.cause, InputError):
                raise InputError(*error.cause.problems) from None
            if not isinstance(error.cause, ray.exceptions.RayError):
                raise StoppedError(f"The model failed to prepare on a worker:\n{error}") from None
            self._failed_to_start(actor, error)
        except ray.exceptions.RayError as error:
            self._failed_to_start(actor, error)
        else:
            if actor.node:
                self._failed_starts, actor.preparing = 0, None
            else:
                self._admit(actor, *answer)

    def note_work_done(self) -> None:
        self._memory.note_work_done()

    def shrink(self, killed: Actor) -> None:
        """Keep one actor fewer on the node where Ray's memory monitor has killed this one."""
        others = [actor.node for actor in self.actors if actor.node and actor is not killed]
        self._memory.lower(killed.node, others.count(killed.node), is_last=not others)

    def remove(self, actor: Actor) -> None:
        self.actors.remove(actor)
        self._last_removal = time.monotonic()
        self._kill(actor.handle)

    def close(self) -> None:
        if not self._cluster.is_ours:
            for handle in (*self._parked, *(actor.handle for actor in self.actors)):
                self._kill(handle)

    def _count_places(self) -> int:
        places = self._cluster.capacity(self._job.plan.resources).items()
        return int(min(sum(min(n, self._memory.limit(node)) for node, n in places), self._limit))

    def _admit(self, actor: Actor, node: str, version: str) -> None:
        """Only an actor that may stay loads the model."""
        problem = remote.mismatch(self._cluster, node, version)
        if problem and node not in self._parked.values():
            log.warning("%s It is left out.", problem)
        if problem or self._is_full(node):
            self.actors.remove(actor)
            self._parked[actor.handle] = node
        else:
            actor.node, actor.preparing = node, actor.handle.prepare.remote(self._shipment)

    def _is_full(self, node: str) -> bool:
        limit = self._memory.limit(node)
        return limit < math.inf and sum(actor.node == node for actor in self.actors) >= limit

    def _unpark(self, node: str) -> None:
        """Make room there for new actors. Those beyond its limit are parked in their turn."""
        for handle in [handle for handle, where in self._parked.items() if where == node]:
            del self._parked[handle]
            self._kill(handle)

    def _kill(self, handle: Any) -> None:
        import ray

        if not self._cluster.is_lost:
            with suppress(ray.exceptions.RayError, ValueError):
                ray.kill(handle)

    def _failed_to_start(self, actor: Actor, error: Exception) -> None:
        self.remove(actor)
        if actor.node and is_memory_kill(error):
            self.shrink(actor)
            return
        if is_nodes_fault(error):  # Every actor that waited for room there dies with it.
            return
        self._failed_starts += 1
        if self._failed_starts >= FAILED_STARTS_TO_STOP + 2 * len(self.actors) and not self.ready:
            raise StoppedError(
                "Actors keep dying while they prepare the model. It may need more memory than they "
                f"have. Ray says: {error}"
            )

    def _say_if_alone(self) -> None:
        now = time.monotonic()
        if self.ready:
            self._alone_since = now
        elif self._alone_since and now - self._alone_since > PATIENCE_SECONDS:
            self._alone_since = None
            if not self._cluster.is_ours:
                log.warning(
                    "No actor is ready yet. Waiting for a node with room for [resources]: "
                    "the cluster's nodes could hold %d.",
                    self.capacity,
                )
