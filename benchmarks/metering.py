"""What the benchmarks of scale share: a toy study, a meter on the pool, and Ray's own costs."""

import statistics
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import sweep
from benchmarks.harness import without_report
from sweep.pool.actors import WAIT_SECONDS, ActorPool
from sweep.pool.cluster import connected
from sweep.pool.pool import Placement
from sweep.pool.tasks import Tasks
from sweep.pool.worker import Finished, Task
from sweep.study.job import Job, as_draft
from sweep.study.samples import Floats
from sweep.study.schema import Resources
from tests.pool.simulated import Costs, SimulatedRay

AXES = "abcdef"


def outcomes(draw: Any, a: Any, b: Any, c: Any, d: Any, e: Any, f: Any) -> dict[str, Any]:
    """Of one run, or of arrays of them. Policies share some of the noise, but not all."""
    noise = 0.1 * (draw * (1 + a) + np.sin(1e4 * draw * (1 + a + b)))
    load = (1 - a) ** 2 + b * c + d * e + f + noise
    return {"cost": a + 0.1 * f, "infection_load": load}


def pace(a: Any, b: Any) -> Any:
    """A policy's runs take from half to one and a half times the mean."""
    return 0.5 + (1009 * a + 997 * b) % 1


def toy(
    network: None,
    rng: np.random.Generator,
    *,
    a: float,
    b: float,
    c: float,
    d: float,
    e: float,
    f: float,
    sleep: float = 0.0,
) -> dict[str, float]:
    if sleep:
        time.sleep(sleep * pace(a, b))
    return outcomes(rng.normal(), a, b, c, d, e, f)


def study(replicates: int | None, sleep: float = 0.0, **search: Any) -> dict[str, Any]:
    parameters = {name: {"low": 0.0, "high": 1.0} for name in AXES} | {"sleep": sleep}
    keys = {"model": toy, "parameters": parameters, "search": search}
    return keys | ({"replicates": replicates} if replicates else {})


def _columns(tasks: Tasks, names: str) -> Floats:
    firsts, owners = tasks.distinct_policies()
    return np.array([[policy[name] for name in names] for policy in tasks.policies[firsts]])[
        owners
    ].T


def durations(mean: float, tasks: Tasks) -> Floats:
    return mean * pace(*_columns(tasks, "ab"))


def toy_in_bulk(tasks: Tasks) -> Finished:
    """The toy for a whole chunk at once, so that millions of runs take seconds."""
    draw = np.sqrt(2) * np.sin(1e3 * np.sqrt(tasks.replicates + 2.0))
    return Finished(outcomes(draw, *_columns(tasks, AXES)), {}, used_rng=True)


class Reading(NamedTuple):
    """From a study's first task to its last result, so with its selection and its check."""

    runs: int
    busy: float
    """The share of the actors' time that went into runs."""
    driver: float
    """Its processor seconds for each run."""


@dataclass(frozen=True)
class Clocks:
    wall: Callable[[], float] = time.monotonic
    processor: Callable[[], float] = time.process_time


class MeteredPool(ActorPool):
    """The real pool, with all its actors started beforehand. It can run several studies."""

    def start(self, actors: int, clocks: Clocks) -> None:
        self._actors, self._clocks = actors, clocks
        self._group.grow(actors)
        while len(self._group.ready) < actors:
            self._wait(WAIT_SECONDS)

    def read(self, keys: dict[str, Any]) -> Reading:
        def lend(job: Job, placement: Placement) -> Any:
            self.replan(job.plan)
            return nullcontext(self)

        self._runs, self._seconds, self._first = 0, 0.0, None
        lent = mock.patch("sweep.driver.launch.make_pool", lend)
        with tempfile.TemporaryDirectory() as folder, without_report(), lent:
            sweep.run(keys, folder)
        wall, processor = np.subtract(self._last, self._first)
        return Reading(self._runs, self._seconds / self._actors / wall, processor / self._runs)

    def submit(self, tasks: Sequence[Task]) -> None:
        self._first = self._first or self._now()
        super().submit(tasks)

    def collect(self) -> list[Finished]:
        if arrived := super().collect():
            self._runs += sum(len(finished.tasks) for finished in arrived)
            self._seconds += sum(finished.seconds for finished in arrived)
            self._last = self._now()
        return arrived

    def _now(self) -> tuple[float, float]:
        return self._clocks.wall(), self._clocks.processor()


def on_actors(actors: int, *studies: dict[str, Any], clocks: Clocks | None = None) -> list[Reading]:
    with MeteredPool(Job.of(as_draft(studies[0])), Placement(actors, None)) as pool:
        pool.start(actors, clocks or Clocks())
        return [pool.read(keys) for keys in studies]


def simulated(
    actors: int, seconds: float, keys: dict[str, Any], costs: Costs, *, in_bulk: bool = True
) -> Reading:
    """With runs that take so many seconds on average."""
    work = toy_in_bulk if in_bulk else None
    with SimulatedRay(
        actors, partial(durations, seconds), work=work, costs=costs
    ).installed() as ray:
        clocks = Clocks(ray.clock.monotonic, lambda: ray.clock.working)
        return on_actors(actors, keys, clocks=clocks)[0]


def costs_of_ray(calls: int = 1000) -> Costs:
    """On a real actor. Each call is waited for alone, which costs more than in a busy pool."""

    class Echo:
        def run(self, message: bytes, seconds: float) -> bytes:
            time.sleep(seconds)
            return message

    with connected(Placement(1, None), Resources()):
        import ray

        actor, message = ray.remote(enable_task_events=False)(Echo).remote(), bytes(5000)
        ray.get(actor.run.remote(message, 0))
        began, trips = time.process_time(), []
        for _ in range(calls):
            sent = time.perf_counter()
            ray.get(ray.wait([actor.run.remote(message, 0)])[0])
            trips.append(time.perf_counter() - sent)
        call = (time.process_time() - began) / calls
        pending = [actor.run.remote(message, 60) for _ in range(calls)]
        began = time.process_time()
        for _ in range(100):
            ray.wait(pending, num_returns=calls, timeout=0)
        return Costs(call, (time.process_time() - began) / 100 / calls, statistics.median(trips))
