"""`--reuse`: the successful runs of another results folder, in place of running them again."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from sweep.driver.identity import reasons_runs_differ
from sweep.driver.watch import with_what_was_learnt
from sweep.errors import InputError
from sweep.notes import log
from sweep.pool.worker import Finished, Task
from sweep.store.files import is_intact
from sweep.store.folder import Folder, scan_runs
from sweep.store.location import original
from sweep.store.manifest import Manifest
from sweep.store.rows import schema
from sweep.study.derived import derive
from sweep.study.job import Job
from sweep.study.plan import Plan


class Reuse:
    """The runs of `old` that a study can use, by their replicate and their parameters' values."""

    def __init__(self, old: Folder, job: Job, new: Manifest) -> None:
        stored, self._plan = old.manifest(), job.plan
        self._was_stochastic = stored.plan.is_stochastic
        self._stored = stored
        self._positions: dict[tuple[Any, ...], int] = {}
        self.count = 0
        """How many runs have been copied."""
        # A parameter that the model has gained since was at its default. A part may be unset.
        defaults = {p.name: p.default for p in job.model.parameters if p.name in job.plan.fixed}
        before, now = defaults | stored.plan.fixed, job.plan.fixed
        self._names = sorted({c.name for plan in (stored.plan, job.plan) for c in plan.columns})
        reasons = list(reasons_runs_differ(stored, new))
        reasons += [
            f"parameters.{name} has another value."
            for name in sorted((before.keys() | now.keys()).difference(self._names))
            if before.get(name) != now.get(name)
        ]
        own = [name for name in stored.plan.outcome_names if name not in stored.plan.derived]
        needed = [n for n in job.plan.outcome_names or job.plan.judged if n not in job.plan.derived]
        if lacking := [name for name in needed if name not in own]:
            reasons.append(f"its runs have no outcome {lacking[0]}.")
        if reasons:
            log.warning("No run of %s can be reused: %s", old.path, reasons[0])
            return
        rows = _successes(old, stored.plan).drop_nulls([n for n in job.plan.judged if n in own])
        self._outcomes = {name: rows[name].to_numpy() for name in own}
        keys = zip(rows["replicate"], *self._values(rows, stored.plan, before), strict=True)
        self._positions = {key: position for position, key in enumerate(keys)}

    def split(self, tasks: Sequence[Task]) -> tuple[Finished | None, Sequence[Task]]:
        """The results of the tasks that are stored, and the tasks that are not."""
        if not self._positions:
            return None, tasks
        found = [self._position(task) for task in tasks]
        rest = [task for task, position in zip(tasks, found, strict=True) if position is None]
        if len(rest) == len(tasks):
            return None, rest
        done = [task for task, position in zip(tasks, found, strict=True) if position is not None]
        positions = np.array([position for position in found if position is not None])
        outcomes = {name: values[positions] for name, values in self._outcomes.items()}
        outcomes = derive(self._plan, outcomes, ((task.policy, task.replicate) for task in done))
        self.count += len(done)
        copied = Finished(outcomes, {}, used_rng=self._was_stochastic, tasks=done, worker=self)
        return with_what_was_learnt(copied, self._stored), rest

    def _position(self, task: Task) -> int | None:
        if task.purpose != "row":
            return None
        values = self._plan.values(task.policy, task.replicate)
        return self._positions.get((task.replicate, *(values.get(name) for name in self._names)))

    def _values(self, rows: pl.DataFrame, plan: Plan, fixed: Mapping[str, Any]) -> list[list[Any]]:
        columns = {column.name: column for column in plan.columns}
        return [
            [columns[name].decode(value) for value in rows[name]]
            if name in columns
            else [fixed.get(name)] * len(rows)
            for name in self._names
        ]


def reusable(old: Folder, new: Folder) -> Folder:
    """Refuses a wrong folder before any work is done."""
    old.manifest()
    if old.path.resolve() == new.path.resolve():
        raise InputError(
            f"{old.path} cannot reuse its own runs: stored rows never change. Name a new folder "
            f"for the results, as in --out {old.path}-2 --reuse {old.path}"
        )
    return old


def _successes(folder: Folder, plan: Plan) -> pl.DataFrame:
    """Checksums are verified, since the copies get new ones."""
    files = []
    for file in folder.files():
        if is_intact(file, schema(plan)):
            files.append(file)
        else:
            log.warning("%s is damaged, so its runs are done again.", original(file))
    return scan_runs(files, plan).filter(pl.col("error").is_null()).collect()
