"""What every benchmark shares. A benchmark is a module here with `measure() -> Iterator[Row]`."""

import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

from sweep.driver.order import in_calling_order
from sweep.model import Run
from sweep.pool.worker import Task
from sweep.study.job import Job, as_draft
from sweep.study.plan import Policy

ROOT = Path(__file__).parent.parent
SWEEP = [sys.executable, "-m", "sweep"]


@dataclass(frozen=True)
class Row:
    """One line of the performance page."""

    what: str
    ours: str
    peer: str
    """Its name and its figure, or empty."""
    result: str
    target: str = ""
    met: bool | None = None


def speedup(what: str, ours: float, peer: str, theirs: float, target: float | None = None) -> Row:
    """Compare two times, in seconds, for the same work."""
    ratio = theirs / ours
    goal, met = ("", None) if target is None else (f"{target:g} ×", ratio >= target)
    return Row(
        what,
        duration(ours),
        f"{peer}: {duration(theirs)}",
        f"{ratio:,.{int(ratio < 100)}f} ×",
        goal,
        met,
    )


def at_most(what: str, value: float, unit: str, target: float | None = None) -> Row:
    """A figure that has no peer."""
    goal, met = ("", None) if target is None else (f"at most {target:g} {unit}", value <= target)
    return Row(what, "", "", f"{value:.3g} {unit}", goal, met)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def best_times(*works: Callable[[], object], rounds: int = 3) -> list[float]:
    """The shortest time of each. They take turns, so that a slow spell of the machine hits all."""
    best = [float("inf")] * len(works)
    for _ in range(rounds):
        for number, work in enumerate(works):
            started = time.perf_counter()
            work()
            best[number] = min(best[number], time.perf_counter() - started)
    return best


def peak_gigabytes(code: str) -> float:
    """The most memory that a new Python process holds while it runs this code. Linux only."""
    report = "print(next(l for l in open('/proc/self/status') if 'VmHWM' in l).split()[1])"
    done = subprocess.run(
        [sys.executable, "-c", f"{code}\n{report}"], check=True, stdout=subprocess.PIPE, text=True
    )
    return int(done.stdout.split()[-1]) * 1024 / 1e9


def without_report() -> AbstractContextManager[object]:
    """For measurements of the search alone."""
    return mock.patch("sweep.driver.launch.write_report")


class Prepared:
    """A study's model as one worker holds it."""

    def __init__(self, study: Mapping[str, Any]) -> None:
        self.job = Job.of(as_draft(dict(study)), show_fixed=True)
        self.simulator = self.job.model.prepare(self.job.setup, self.job.precomputed)

    def runs(self, policies: Sequence[Policy], replicates: Sequence[int]) -> list[Run]:
        """In the order in which a study hands them out."""
        plan = self.job.plan
        tasks = [
            Task(trial, r, policy) for trial, policy in enumerate(policies) for r in replicates
        ]
        return [plan.run(task.policy, task.replicate) for task in in_calling_order(tasks, self.job)]

    def simulate(self, runs: Sequence[Run]) -> list[Mapping[str, float]]:
        width = self.job.model.width
        chunks = (runs[first : first + width] for first in range(0, len(runs), width))
        return [outcomes for chunk in chunks for outcomes in self.simulator.simulate(chunk)]
