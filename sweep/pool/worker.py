"""A prepared model that takes chunks of runs and returns columns. It knows nothing of Ray."""

import math
import time
import traceback
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sweep.model import Course, Model, Run, Setup
from sweep.model.audit import FileUse
from sweep.model.courses import checked_course
from sweep.model.source import Source
from sweep.notes import collected_warnings, log
from sweep.study.plan import Plan, Policy

LONGEST_ERROR = 1000
MOST_COURSE_POINTS = 400
LARGEST_KEPT_BYTES = 30_000_000

Purpose: TypeAlias = Literal["row", "control", "course", "fit"]


class Task(NamedTuple):
    """A run that is still to be done."""

    trial: int
    replicate: int
    policy: Policy
    purpose: Purpose = "row"
    """A control only shows that the model works, and is not stored. A chunk holds one kind."""


class Failure(NamedTuple):
    error: str
    traceback: str = ""

    def __str__(self) -> str:
        return self.traceback.rstrip() or self.error


@dataclass
class Finished:
    """The results of some tasks, in their order. An outcome without a value is NaN."""

    outcomes: dict[str, NDArray[np.float64]]
    failures: dict[int, Failure]
    """By position."""
    seconds: float = 0.0
    warnings: list[str] = field(default_factory=list)
    used_rng: bool = False
    """Whether any run used its replicate's random streams."""
    gave_course: bool = False
    """Whether the model is a function that has returned arrays, and so is worth asking for them."""
    courses: dict[int, Course] = field(default_factory=dict)
    """By position, for tasks that ask for one."""
    absent: dict[str, list[int]] = field(default_factory=dict)
    """For each of `outcomes`, the positions of the runs that did not name it at all."""
    files: FileUse | None = None
    """What a user's own model has opened and started."""
    left: int = 0
    """How many tasks at the chunk's end were not begun, since it had taken too long."""
    tasks: Sequence[Task] = ()
    """The pool adds these and `worker`, so that they need not travel back."""
    worker: object = None
    """Where they ran, or `None` if that worker was lost with them."""

    def names_of(self, position: int) -> list[str]:
        """The outcomes that one run named."""
        return [name for name in self.outcomes if position not in self.absent.get(name, ())]


def overrun(seconds: float) -> Failure:
    return Failure(f"The run took longer than run_timeout, {seconds:g} s.")


class Worker:
    """The model as one process holds it."""

    def __init__(
        self, source: Source, model: Model, plan: Plan, setup: Setup, precomputed: Any
    ) -> None:
        self._source, self._plan, self._width = source, plan, model.width
        self._threads = math.ceil(plan.resources.cpus)
        self._give_up_at, self._left = math.inf, 0
        _keep_freed_memory()
        with source.contained(self._threads), collected_warnings() as self._warnings:
            self._simulator = model.prepare(setup, precomputed)

    def replan(self, plan: Plan) -> None:
        self._plan = plan

    def run(self, tasks: Sequence[Task], seconds: float = math.inf) -> Finished:
        """After so many seconds it calls the model no more, and says how many tasks are `left`."""
        self._give_up_at, self._left = time.monotonic() + seconds, 0
        with self._source.contained(self._threads):
            finished = self._run(list(tasks))
        finished.left, self._give_up_at = self._left, math.inf
        finished.files = self._source.file_use() if self._source.is_own else None
        return finished

    def courses(self, tasks: Sequence[Task]) -> list[Course | None]:
        """`None` where the model gives none. A run that fails here is in no figure anyway."""
        with self._source.contained(self._threads):
            return list(self._courses(tasks))

    def _run(self, tasks: Sequence[Task]) -> Finished:
        started = time.perf_counter()
        if tasks[0].purpose == "course":
            courses = {
                n: _thinned(course) for n, course in enumerate(self._courses(tasks)) if course
            }
            return Finished({}, {}, time.perf_counter() - started, courses=courses)
        if tasks[0].purpose == "fit":
            return self._predict(tasks)
        results: list[dict[str, float] | Failure] = []
        used_rng = False
        with collected_warnings() as warnings:
            for runs in self._calls(tasks):
                results += self._simulate(runs)
                used_rng = used_rng or any(run._drawn for run in runs)
        outcomes, absent = _columns([row if isinstance(row, dict) else {} for row in results])
        if self._plan.derived:
            from sweep.study.derived import derive  # Only then does a worker need Polars.

            done = ((task.policy, task.replicate) for task in tasks[: len(results)])
            outcomes = derive(self._plan, outcomes, done)
        warnings, self._warnings = [*self._warnings, *warnings], []
        return Finished(
            outcomes,
            {i: result for i, result in enumerate(results) if isinstance(result, Failure)},
            time.perf_counter() - started,
            warnings,
            used_rng,
            getattr(self._simulator, "_gave_course", False),
            absent=absent,
        )

    def _predict(self, tasks: Sequence[Task]) -> Finished:
        """What each run gives for the observations of a fit."""
        started, results = time.perf_counter(), list[Course | Failure]()
        used_rng = False
        with collected_warnings() as warnings:
            for runs in self._calls(tasks):
                results += self._predictions(runs)
                used_rng = used_rng or any(run._drawn for run in runs)
        return Finished(
            {},
            {i: result for i, result in enumerate(results) if isinstance(result, Failure)},
            time.perf_counter() - started,
            warnings,
            used_rng,
            getattr(self._simulator, "_gave_course", False),
            {i: result for i, result in enumerate(results) if not isinstance(result, Failure)},
        )

    def _predictions(self, runs: list[Run]) -> list[Course | Failure]:
        try:
            courses = self._simulator.courses(runs) or [{}] * len(runs)
            return [self._plan.observed(course and checked_course(course)) for course in courses]
        except (Exception, SystemExit) as error:
            if len(runs) > 1:
                return [result for run in runs for result in self._predictions([run])]
            return [_failure(error)]

    def _courses(self, tasks: Sequence[Task]) -> Iterator[Course | None]:
        for runs in self._calls(tasks):
            try:
                with collected_warnings():
                    given = self._simulator.courses(runs) or ()
                courses = [checked_course(course) if course else None for course in given]
            except (Exception, SystemExit) as error:
                log.warning("A course over time failed: %s", _failure(error).error)
                courses = []
            courses = [course if course and len(course["day"]) else None for course in courses]
            yield from courses or repeat(None, len(runs))

    def _calls(self, tasks: Sequence[Task]) -> Iterator[list[Run]]:
        """The runs of each call of the model, while there is time."""
        for first in range(0, len(tasks), self._width):
            if first and time.monotonic() > self._give_up_at:
                self._left = len(tasks) - first
                return
            yield self._runs(tasks[first : first + self._width])

    def _runs(self, tasks: Sequence[Task]) -> list[Run]:
        return [self._plan.run(task.policy, task.replicate) for task in tasks]

    def _simulate(self, runs: list[Run]) -> list[dict[str, float] | Failure]:
        started, timeout = time.perf_counter(), self._plan.search.run_timeout
        try:
            results = list(self._simulator.simulate(runs))
            if len(results) != len(runs):
                raise ValueError(f"simulate gave {len(results)} results for {len(runs)} runs.")
        except (Exception, SystemExit) as error:
            if len(runs) > 1:
                return [result for run in runs for result in self._simulate([run])]
            return [_failure(error)]
        if timeout and len(runs) == 1 and time.perf_counter() - started > timeout:
            return [overrun(timeout)]
        return [_numbers(result) for result in results]


def _columns(
    rows: list[dict[str, float]],
) -> tuple[dict[str, NDArray[np.float64]], dict[str, list[int]]]:
    """Each outcome's values, and the positions of the rows that lack it."""
    if len(shapes := set(map(tuple, rows))) == 1:
        table = np.array([[*row.values()] for row in rows], order="F")
        return dict(zip(shapes.pop(), table.T, strict=True)), {}
    names = dict.fromkeys(name for row in rows for name in row)
    short = [(i, row) for i, row in enumerate(rows) if len(row) < len(names)]
    return (
        {name: np.array([row.get(name, math.nan) for row in rows]) for name in names},
        {name: [i for i, row in short if name not in row] for name in names if short},
    )


def _keep_freed_memory() -> None:
    """Have glibc reuse a model's temporary arrays, where it would fetch new pages for each run.

    It keeps blocks as large as the largest that was freed: see M_MMAP_THRESHOLD in mallopt(3).
    """
    np.empty(LARGEST_KEPT_BYTES, np.uint8)


def _thinned(course: Course) -> Course:
    """At no more points than are worth sending."""
    length = len(course["day"])
    kept = np.linspace(0, length - 1, min(length, MOST_COURSE_POINTS)).round().astype(int)
    return {name: column[kept] for name, column in course.items()}


def _failure(error: BaseException) -> Failure:
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__name__", "").startswith("sweep."):
        frames = frames.tb_next
    text = f"{type(error).__name__}: {error}"[:LONGEST_ERROR]
    trace = "".join(traceback.format_exception(type(error), error, frames))
    return Failure(text.encode(errors="replace").decode(), trace)


def _numbers(result: object) -> dict[str, float] | Failure:
    if not isinstance(result, dict | Mapping) or not result:
        kind = "an empty dict" if isinstance(result, Mapping) else type(result).__name__
        return Failure(f'The model returned {kind}, not outcomes such as {{"cost": 1.0}}.')
    if {*map(type, result)} == {str} and {*map(type, result.values())} == {float}:
        return dict(result)
    numbers = {}
    for name, value in result.items():
        try:
            if not isinstance(name, str) or isinstance(value, str | bytes):
                raise TypeError
            numbers[name] = math.nan if value is None else float(value)
        except (TypeError, ValueError, OverflowError):
            return Failure(f"The outcome {name!r} is a {type(value).__name__}, not a named number.")
    return numbers
