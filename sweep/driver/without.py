"""Running each named policy without each of its measures."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import polars as pl

from sweep.driver.loop import RowSource, Stage, run_stage
from sweep.pool.worker import Task
from sweep.store.folder import Folder
from sweep.store.without import PART, measure_column, read_without
from sweep.store.writer import Writer
from sweep.study.dropping import without_each
from sweep.study.plan import Plan, Policy
from sweep.study.schema import MOST_TRIALS

FIRST_NUMBER = 2 * MOST_TRIALS
"""The runner tells runs apart by trial and replicate, so each variant borrows an unused number."""


class Variant(NamedTuple):
    trial: int
    measure: str
    policy: Policy


def run_without(
    folder: Folder,
    runner: RowSource,
    plan: Plan,
    policies: Mapping[int, Policy],
    replicates: Sequence[int],
) -> None:
    """Do those of these runs that are not stored."""
    variants, column = list(_variants(plan, policies)), measure_column(plan)
    stored = set(read_without(folder, plan).select("trial", column, "replicate").rows())
    tasks = [
        Task(number, replicate, variant.policy)
        for replicate in replicates
        for number, variant in enumerate(variants, FIRST_NUMBER)
        if (variant.trial, variant.measure, replicate) not in stored
    ]
    if tasks:
        with Writer(folder, PART) as writer:
            run_stage(_AllAtOnce(tasks), _Renumbered(runner, variants, column), writer)


def _variants(plan: Plan, policies: Mapping[int, Policy]) -> Iterator[Variant]:
    for trial, policy in policies.items():
        for dropped in without_each(plan, policy):
            yield Variant(trial, dropped.measure, dropped.policy)


class _AllAtOnce(Stage):
    name = "measures"

    def __init__(self, tasks: Sequence[Task]) -> None:
        self._unasked, self._total, self._told = list(tasks), len(tasks), 0

    def ask(self) -> list[Task]:
        tasks, self._unasked = self._unasked, []
        return tasks

    def tell(self, rows: pl.DataFrame) -> None:
        self._told += len(rows)
        self.done = self._told == self._total

    def progress(self) -> tuple[int, int, str]:
        return self._told, self._total, f"{self._told:,} of {self._total:,} runs"


class _Renumbered:
    """A runner whose rows have their variant's own trial, and its measure."""

    def __init__(self, runner: RowSource, variants: Sequence[Variant], column: str) -> None:
        self._runner = runner
        self._labels = pl.DataFrame(
            [variant[:2] for variant in variants],
            {"trial": pl.Int64, column: pl.String},
            orient="row",
        )

    @property
    def needs_tasks(self) -> bool:
        return self._runner.needs_tasks

    def submit(self, tasks: Sequence[Task]) -> None:
        self._runner.submit(tasks)

    def collect(self) -> pl.DataFrame:
        rows = self._runner.collect()
        return rows.with_columns(*self._labels[rows["trial"] - FIRST_NUMBER])
