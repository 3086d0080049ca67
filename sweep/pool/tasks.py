"""Many tasks as columns, so that the driver does no work in Python for each run."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, repeat
from operator import attrgetter
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from sweep.pool.worker import Purpose, Task
from sweep.study.plan import Policy
from sweep.study.samples import Integers, Trials


class Tasks(Sequence[Task]):
    """Tasks of one purpose. Runs of the same policy share one object in `policies`."""

    __slots__ = ("policies", "purpose", "replicates", "trials")

    def __init__(
        self,
        trials: Trials | Sequence[int],
        replicates: Integers | Sequence[int],
        policies: NDArray[np.object_] | Sequence[Policy],
        purpose: Purpose = "row",
    ) -> None:
        self.trials: Trials = np.asarray(trials, np.int64)
        self.replicates: Integers = np.asarray(replicates, np.int64)
        self.policies = policies if isinstance(policies, np.ndarray) else _objects(policies)
        self.purpose = purpose

    @classmethod
    def of(cls, tasks: Sequence[Task]) -> "Tasks":
        """These must have one purpose."""
        if isinstance(tasks, Tasks):
            return tasks
        if not tasks:
            return cls([], [], [])
        trials, replicates, policies, purposes = zip(*tasks, strict=True)
        (purpose,) = set(purposes)
        return cls(trials, replicates, policies, purpose)

    @classmethod
    def by_purpose(cls, tasks: Sequence[Task]) -> list["Tasks"]:
        """In their order, cut wherever the purpose changes."""
        if isinstance(tasks, Tasks):
            return [tasks] if tasks else []
        return [cls.of(list(alike)) for _, alike in groupby(tasks, attrgetter("purpose"))]

    @classmethod
    def of_trials(
        cls, trials: Trials, replicates: Integers, policy: Callable[[int], Policy]
    ) -> "Tasks":
        distinct, owners = np.unique(trials, return_inverse=True)
        return cls(trials, replicates, _objects(list(map(policy, distinct.tolist())))[owners])

    @classmethod
    def joined(cls, parts: Sequence["Tasks"]) -> "Tasks":
        if len(parts) == 1:
            return parts[0]
        return cls(
            np.concatenate([part.trials for part in parts]),
            np.concatenate([part.replicates for part in parts]),
            np.concatenate([part.policies for part in parts]),
            parts[0].purpose,
        )

    def __len__(self) -> int:
        return len(self.trials)

    @overload
    def __getitem__(self, index: int) -> Task: ...

    @overload
    def __getitem__(self, index: slice | NDArray[Any]) -> "Tasks": ...

    def __getitem__(self, index: int | slice | NDArray[Any]) -> "Task | Tasks":
        trial, replicate = self.trials[index], self.replicates[index]
        if isinstance(index, slice | np.ndarray):
            return Tasks(trial, replicate, self.policies[index], self.purpose)
        return Task(int(trial), int(replicate), self.policies[index], self.purpose)

    def __iter__(self) -> Iterator[Task]:
        return map(Task, *self._lists(), repeat(self.purpose))

    def __reduce__(self) -> tuple[Any, ...]:
        """Ray sends short lists faster than arrays."""
        return Tasks, (*self._lists(), self.purpose)

    def distinct_policies(self) -> tuple[Integers, Integers]:
        """The position of each policy's first task, and for each task its policy's number.

        Policies are told apart as objects, since tasks of one trial may have different ones.
        """
        identities = np.fromiter(map(id, self.policies), np.uint64, len(self))
        _, firsts, owners = np.unique(identities, return_index=True, return_inverse=True)
        return firsts, owners

    def _lists(self) -> tuple[list[int], list[int], list[Policy]]:
        return self.trials.tolist(), self.replicates.tolist(), self.policies.tolist()


def _objects(items: Sequence[Any]) -> NDArray[np.object_]:
    return np.fromiter(items, object, len(items))
