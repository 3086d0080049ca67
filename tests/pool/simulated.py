"""A simulated Ray under the real pool, for clusters and failures that one machine cannot give.

It stands in for the `ray` module, so nothing starts. Its clock is the driver's own processor time,
plus a charge for each use of Ray, plus the waits, which it skips. So a slow driver leaves the
simulated actors idle, as it would real ones.
"""

import math
import pickle
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from types import SimpleNamespace
from unittest import mock

import numpy as np
from ray import exceptions

from sweep.pool import remote
from sweep.pool.worker import Worker
from sweep.version import __version__

CPUS_PER_NODE = 16
ON_THE_CLOCK = ("pool.actors", "pool.group", "pool.memory", "store.writer")


@dataclass(frozen=True)
class Costs:
    """In seconds. All but `latency` are the driver's processor time."""

    call: float = 0.0005
    """To send one call and to fetch its answer."""
    look: float = 0.000002
    """For each reference that `ray.wait` is given."""
    latency: float = 0.001
    """There and back."""


class Clock:
    def __init__(self):
        self.waited = 0.0
        self._offset = -time.process_time()

    def monotonic(self):
        return self.working + self.waited

    @property
    def working(self):
        """The driver's processor time, in all its threads."""
        return time.process_time() + self._offset

    def sleep(self, seconds):
        self.waited += max(0.0, seconds)

    def charge(self, seconds):
        self._offset += seconds

    @contextmanager
    def stopped(self):
        """For work that is not the driver's."""
        began = time.thread_time()
        try:
            yield
        finally:
            self._offset -= time.thread_time() - began


@dataclass(eq=False)
class Reference:
    due: float
    answer: object = None


class Actor:
    """Does its calls in order. One that the cluster has no room for answers nothing."""

    def __init__(self, ray):
        self._ray, self.node, self.error = ray, None, None
        self._free_at, self._unanswered, self.has_run = 0.0, [], False
        self.location = Reference(math.inf)
        self.locate = SimpleNamespace(remote=lambda: self.location)
        self.prepare = self.replan = SimpleNamespace(remote=lambda parts: self._answer(None, 0))
        self.run = SimpleNamespace(remote=self._run)

    def place(self, node):
        self.node, self.location.answer = node, (node, __version__)
        self.location.due = self._ray.clock.monotonic() + self._ray.costs.latency

    def die(self, error):
        self.error, now = error, self._ray.clock.monotonic()
        for reference in self._unanswered:
            if reference.due > now:
                reference.due, reference.answer = now, error

    def _run(self, tasks, seconds):
        self._ray.used += not self.has_run
        message, self.has_run = pickle.dumps(tasks), True
        with self._ray.clock.stopped():
            finished = self._ray.finish(pickle.loads(message), seconds)
            answer = pickle.dumps(finished, pickle.HIGHEST_PROTOCOL)
        return self._answer(answer, finished.seconds)

    def _answer(self, answer, seconds):
        clock, costs = self._ray.clock, self._ray.costs
        clock.charge(costs.call)
        now = clock.monotonic()
        if self.error:
            return Reference(now, self.error)
        self._free_at = max(self._free_at, now + costs.latency / 2) + seconds
        self._unanswered = [reference for reference in self._unanswered if reference.due > now]
        self._unanswered.append(Reference(self._free_at + costs.latency / 2, answer))
        return self._unanswered[-1]


class SimulatedRay:
    """`durations` gives the seconds that each of some tasks takes.

    `work` gives their `Finished`. Without it, the study's own model does, on a real `Worker`.
    """

    exceptions = exceptions

    def __init__(self, cpus, durations, *, work=None, costs=None):
        self.clock, self.costs = Clock(), costs or Costs()
        self._durations, self._work, self._worker = durations, work, None
        firsts = range(0, cpus, CPUS_PER_NODE)
        self._cpus = {f"node {n}": min(CPUS_PER_NODE, cpus - n) for n in firsts}
        self._room = [node for node, count in self._cpus.items() for _ in range(count)]
        self.actors, self._unplaced = [], []
        self.used = self.most = 0
        """How many actors have been given runs, and the most that lived at once."""
        self.before_wait = lambda: None
        """For a test to make something happen."""

    @contextmanager
    def installed(self):
        stand_ins = {"actor_class": self._actor_class, "head": self._head}
        stand_ins |= dict.fromkeys(["check_nodes", "shipment"], lambda _: [None])
        with ExitStack() as stack:
            stack.enter_context(mock.patch.multiple(remote, **stand_ins))
            for module in ON_THE_CLOCK:
                stack.enter_context(mock.patch(f"sweep.{module}.time", self.clock))
            stack.callback(sys.modules.__setitem__, "ray", sys.modules["ray"])
            sys.modules["ray"] = self
            yield self

    def finish(self, tasks, seconds):
        """As a worker does, it begins no run after so many seconds."""
        ends = np.cumsum(self._durations(tasks))
        begun = 1 + int(np.searchsorted(ends[:-1], seconds, side="right"))
        finished = (self._work or self._worker.run)(tasks[:begun])
        finished.seconds, finished.left = float(ends[begun - 1]), len(tasks) - begun
        return finished

    def is_initialized(self):
        return True

    def nodes(self):
        cpus = self._cpus.items()
        return [{"NodeID": node, "Alive": True, "Resources": {"CPU": n}} for node, n in cpus]

    def wait(self, references, num_returns, timeout):
        self.clock.charge(self.costs.look * len(references))
        with self.clock.stopped():
            self.before_wait()
            enough_at = sorted(reference.due for reference in references)[num_returns - 1]
        now = self.clock.monotonic()
        until = max(now, min(enough_at, now + timeout))
        self.clock.sleep(until - now)
        with self.clock.stopped():
            ready = [reference for reference in references if reference.due <= until][:num_returns]
            taken = set(ready)
            return ready, [reference for reference in references if reference not in taken]

    def get(self, references):
        if isinstance(references, list):
            return [self.get(reference) for reference in references]
        if isinstance(references.answer, Exception):
            raise references.answer
        return references.answer

    def kill(self, actor, error=None):
        if actor in self.actors:
            actor.die(error or exceptions.ActorDiedError())
            self.actors.remove(actor)
            self._room.append(actor.node)
            self._place()
        elif actor in self._unplaced:
            self._unplaced.remove(actor)

    def _actor_class(self, job, *, is_local):
        self._worker = Worker(job.source, job.model, job.plan, job.setup, job.precomputed)
        return SimpleNamespace(remote=self._start)

    def _head(self, job):
        self._worker.replan(job.plan)

    def _start(self):
        self._unplaced.append(actor := Actor(self))
        self._place()
        return actor

    def _place(self):
        while self._room and self._unplaced:
            self.actors.append(actor := self._unplaced.pop(0))
            actor.place(self._room.pop())
            self.most = max(self.most, len(self.actors))
