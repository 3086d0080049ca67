"""What makes one policy better than another: the objectives and the constraints."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeAlias

import moocore
import numpy as np
import polars as pl

from sweep.study.plan import Plan
from sweep.study.samples import Flags, Floats, Samples, Trials, statistic
from sweep.study.schema import Constraint, Objective

NEAREST = 5

Figures: TypeAlias = Mapping[str, Floats] | pl.DataFrame
"""The `judged_columns`, each with a value for every trial."""


class Bound(NamedTuple):
    """One side of a constraint."""

    outcome: str
    statistic: str
    column: str
    limit: float
    side: int
    """1 for a `max`, and -1 for a `min`."""

    def excess(self, values: Floats) -> Floats:
        """Above 0 beyond the limit."""
        return self.side * (values - self.limit)

    @property
    def scale(self) -> float:
        """Excesses of different bounds compare as shares of this."""
        return abs(self.limit) or 1


def column_of(name: str, goal: Objective | Constraint) -> str:
    """The column of a front that holds what is judged."""
    return name if goal.statistic == "mean" else f"{name}_{goal.statistic}"


def judged_columns(plan: Plan) -> dict[str, tuple[str, str]]:
    """The objectives' columns and then the constraints', each with its outcome and statistic."""
    goals: list[tuple[str, Objective | Constraint]] = [*plan.objectives.items()]
    goals += plan.constraints.items()
    return {column_of(name, goal): (name, goal.statistic) for name, goal in goals}


def figures_of(samples: Samples, plan: Plan) -> dict[str, Floats]:
    columns = judged_columns(plan).items()
    return {column: statistic(samples.values[name], kind) for column, (name, kind) in columns}


def sign(objective: Objective) -> int:
    return 1 if objective.goal == "minimize" else -1


def losses(figures: Figures, plan: Plan) -> Floats:
    """By [trial, objective], lower being better. Sorted by name, as the file's order may change."""
    return np.column_stack(
        [
            sign(objective) * np.asarray(figures[column_of(name, objective)])
            for name, objective in sorted(plan.objectives.items())
        ]
    )


def bounds(plan: Plan) -> Iterator[Bound]:
    for name, constraint in sorted(plan.constraints.items()):
        for limit, side in ((constraint.min, -1), (constraint.max, 1)):
            if limit is not None:
                yield Bound(name, constraint.statistic, column_of(name, constraint), limit, side)


def excesses(figures: Figures, plan: Plan) -> Floats:
    """By [trial, bound]: how far each is beyond it, as a share of its limit. Below 0 is within."""
    columns = [b.excess(np.asarray(figures[b.column])) / b.scale for b in bounds(plan)]
    if not columns:
        return np.empty((len(figures[next(iter(judged_columns(plan)))]), 0))
    return np.column_stack(columns)


def violations(figures: Figures, plan: Plan) -> Floats:
    """The sum of each trial's excesses beyond bounds. 0 for a feasible trial."""
    return np.asarray(np.maximum(excesses(figures, plan), 0).sum(axis=1))


def non_dominated(values: Floats, eligible: Flags | None = None) -> Flags:
    """Which of the eligible rows no other of them beats. Equal rows all stay."""
    if eligible is not None:
        found = eligible.copy()
        found[eligible] = non_dominated(values[eligible])
        return found
    if values.shape[1] == 1 or not len(values):
        return np.asarray(values[:, 0] == values.min(initial=np.inf))
    return np.asarray(moocore.is_nondominated(values, keep_weakly=True))


def pareto_optimal(figures: Figures, plan: Plan) -> Flags:
    """Which trials are feasible, and beaten by no other feasible one."""
    return non_dominated(losses(figures, plan), violations(figures, plan) == 0)


def nearest_to_feasible(trials: Trials, violation: Floats) -> Trials:
    """The few to show when none meets the constraints."""
    return trials[np.argsort(violation, kind="stable")[:NEAREST]]


def pareto_ranks(values: Floats, enough: int) -> Floats:
    """Lower for a row on a better front. Those after the first `enough` rows may share a rank."""
    if values.shape[1] == 1 or not len(values):
        return values[:, 0]
    if values.shape[1] == 2:
        return np.asarray(moocore.pareto_rank(values), np.float64)
    ranks, rank = np.full(len(values), np.inf), 0
    while np.sum(np.isfinite(ranks)) < min(enough, len(values)):
        ranks[non_dominated(values, np.isinf(ranks))] = rank
        rank += 1
    return ranks


def first_of_equals(values: Floats) -> Flags:
    """Which rows differ from all before them."""
    first = np.zeros(len(values), bool)
    first[np.unique(values, axis=0, return_index=True)[1]] = True
    return first
