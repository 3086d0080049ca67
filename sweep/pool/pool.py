"""What the driver asks of any pool, and the choice between them."""

import os
import shlex
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from sweep.errors import InputError
from sweep.pool.worker import Finished, Task
from sweep.study.job import Job
from sweep.study.plan import Plan


class Pool(ABC):
    """It starts with the first task, and gives each task's result exactly once."""

    @abstractmethod
    def submit(self, tasks: Sequence[Task]) -> None: ...

    @abstractmethod
    def submit_next(self, tasks: list[Task], worker: object) -> None:
        """Run these ahead of the waiting tasks, on that `Finished.worker` if it still lives."""

    @abstractmethod
    def replan(self, plan: Plan) -> None:
        """Run all later tasks by this plan, as after a fit has given it draws."""

    @abstractmethod
    def collect(self) -> list[Finished]:
        """Whatever finishes in the next moment."""

    @property
    @abstractmethod
    def busy(self) -> bool:
        """Whether results are still to come."""

    @property
    @abstractmethod
    def needs_tasks(self) -> bool:
        """Whether workers would soon run out of tasks."""

    def expect(self, runs: int) -> None:  # noqa: B027
        """A hint that about so many runs are still to come."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:  # noqa: B027
        """Stop all that it started."""


@dataclass(frozen=True)
class Placement:
    """Where runs are done. It never changes their results."""

    workers: int | None
    address: str | None

    @classmethod
    def of(cls, workers: int | None, address: str | None) -> "Placement":
        if workers is not None and not (isinstance(workers, int) and workers >= 0):
            raise InputError(f"workers = {workers} must be a whole number. 0 runs without Ray.")
        if workers == 0 and address:
            raise InputError("workers = 0 runs without Ray, so address has no use. Remove one.")
        address = None if workers == 0 else address or os.environ.get("RAY_ADDRESS")
        return cls(workers, None if address in ("", "local") else address)

    @property
    def flags(self) -> str:
        return f" --address {shlex.quote(self.address)}" if self.address else ""


def make_pool(job: Job, placement: Placement) -> Pool:
    from sweep.pool.actors import ActorPool
    from sweep.pool.head_start import HeadStartPool, can_have_head_start
    from sweep.pool.inline import InlinePool

    if placement.workers == 0:
        return InlinePool(job)
    return (HeadStartPool if can_have_head_start(job, placement) else ActorPool)(job, placement)
