"""The plan of a study: its parameters, its goals and the numbering of its runs."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

from sweep.model import Course, Measure, Outcome, Run
from sweep.streams import stream_key
from sweep.study.arrays import with_arrays
from sweep.study.axis import Axis
from sweep.study.schema import MOST_REPLICATES, Constraint, Objective, Resources, Search
from sweep.study.shares import count_of_splits
from sweep.study.uncertainty import Uncertainty
from sweep.study.values import FrozenDict, Plain, plain

Policy: TypeAlias = Mapping[str, Any]
"""The parameters that one trial sets. The others are fixed or uncertain."""
Point: TypeAlias = tuple[Any, ...]
"""A searched policy, as one value for each axis."""

BASELINE, FIXED = "baseline", "fixed"
PHASES = ("search", "select", "check")
"""Replicate r belongs to `PHASES[r // MOST_REPLICATES]`."""

_OWN_COLUMNS = ("trial", "replicate", "phase", "scenario", "error", "replicates", "checked")


@dataclass(frozen=True)
class Column:
    """A parameter that varies between runs. Lists and values of mixed types are stored as JSON."""

    name: str
    kind: Literal["float", "int", "bool", "str", "json"]
    unit: str = ""
    meaning: str = ""

    def encode(self, value: Any) -> Any:
        return json.dumps(value, ensure_ascii=False) if self.kind == "json" else value

    def decode(self, stored: Any) -> Any:
        return plain(json.loads(stored)) if self.kind == "json" and stored is not None else stored


@dataclass(frozen=True)
class Plan:
    """A study resolved against its model: every default filled in, and every value checked.

    It is plain data, stored in the manifest. Search, workers and readers need nothing else.
    """

    model: str
    seed: int
    replicates: int
    fixed: dict[str, Plain]
    """Every parameter's value where neither a policy nor an uncertainty sets it."""
    axes: tuple[Axis, ...]
    uncertainties: dict[str, Uncertainty]
    scenarios: dict[str, dict[str, Plain]]
    """In the order of their trials, which come before those of the search."""
    columns: tuple[Column, ...]
    outcomes: tuple[Outcome, ...]
    """Empty until a run has succeeded, if the model does not declare them."""
    objectives: dict[str, Objective]
    constraints: dict[str, Constraint]
    search: Search
    resources: Resources
    trials: int
    """How many policies the search runs at most, scenarios aside."""
    runs: int | None = None
    """The budget of search and selection together, if policies race for their replicates."""
    most_replicates: int | None = None
    """The cap on a trial's replicates in such a race, if the study gives `replicates`."""
    parts: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The parameters with named parts. All else here knows only the parts, as `<name>_<part>`."""
    measures: tuple[Measure, ...] = ()
    derived: dict[str, str] = field(default_factory=dict)
    """The SQL of each of `outcomes` that the study derives from the others."""
    arrays: dict[str, str] = field(default_factory=dict)
    """The type of each value that was given as a NumPy array."""
    is_stochastic: bool = False
    """Whether replicates are known to differ in some draw. A model's own draws show in its runs."""

    @property
    def outcome_names(self) -> list[str]:
        return [outcome.name for outcome in self.outcomes]

    @property
    def uncertain(self) -> list[str]:
        """The parameters that vary between replicates, and are alike for every policy."""
        return [column.name for column in self.columns if column.name in self.uncertainties]

    @property
    def policy_columns(self) -> list[Column]:
        """The parameters that vary between policies, and not between replicates."""
        return [column for column in self.columns if column.name not in self.uncertainties]

    @property
    def own_columns(self) -> set[str]:
        """The names of the model's that are columns. An optional figure never takes one of them."""
        return {*self.outcome_names, *(column.name for column in self.columns)}

    @property
    def space_size(self) -> float:
        """The number of points, which may be infinite. Rules can leave fewer distinct policies."""
        sizes: dict[str, float] = {}
        for axis in self.axes:
            size = axis.size
            if axis.share_of and size:
                size = count_of_splits(
                    size - 1, sum(a.share_of == axis.share_of for a in self.axes)
                )
            sizes[axis.share_of or axis.name] = size or math.inf
        return math.prod(sizes.values()) if sizes else 0

    @property
    def judged(self) -> list[str]:
        """The outcomes that are objectives or constraints."""
        return sorted({*self.objectives, *self.constraints})

    def replicates_of(self, phase: str) -> range:
        """Those that a phase runs if none is dropped."""
        check = self.search.check_replicates
        count = {"search": self.replicates, "select": math.ceil(check / 2), "check": check}[phase]
        first = PHASES.index(phase) * MOST_REPLICATES
        return range(first, first + count)

    def policy(self, trial: int, points: Mapping[int, Point]) -> Policy:
        """That of a scenario, or of a searched trial whose point is among `points`."""
        if trial < len(self.scenarios):
            return list(self.scenarios.values())[trial]
        return {axis.name: value for axis, value in zip(self.axes, points[trial], strict=True)}

    def point_of(self, row: Mapping[str, Any]) -> Point:
        """A stored row's value on each axis."""
        return tuple(column.decode(row[column.name]) for column in self._axis_columns)

    @cached_property
    def _axis_columns(self) -> list[Column]:
        columns = {column.name: column for column in self.columns}
        return [columns[axis.name] for axis in self.axes]

    def values(self, policy: Policy, replicate: int) -> dict[str, Any]:
        """Every parameter of one run."""
        if not self.uncertainties:
            return {**self.fixed, **policy}
        if replicate not in self._draws:
            self._draws[replicate] = dict(self._draw(replicate))
        return {**self.fixed, **self._draws[replicate], **policy}

    def run(self, policy: Policy, replicate: int) -> Run:
        values = self.values(policy, replicate)
        if self.arrays:
            values = {name: self._with_arrays(name, value) for name, value in values.items()}
        for name, parts in self.parts.items():
            found = {part: values.pop(f"{name}_{part}") for part in parts}
            values[name] = FrozenDict({k: v for k, v in found.items() if v is not None}) or None
        return Run(values, replicate, self.seed)

    def observed(self, course: Course) -> Course:
        """What of a run's course is compared with data."""
        return course

    def _with_arrays(self, name: str, value: Any) -> Any:
        is_fixed = name in self.fixed and value is self.fixed[name]
        return self._fixed_arrays[name] if is_fixed else with_arrays(value, name, self.arrays)

    @cached_property
    def _fixed_arrays(self) -> dict[str, Any]:
        return {name: with_arrays(value, name, self.arrays) for name, value in self.fixed.items()}

    @cached_property
    def _draws(self) -> dict[int, dict[str, Any]]:
        return {}

    def _draw(self, replicate: int) -> Iterator[tuple[str, Any]]:
        for column in self.columns:
            if uncertainty := self.uncertainties.get(column.name):
                share = stream_key(self.seed, replicate, f"uncertain {column.name}") / 2**64
                yield column.name, uncertainty.quantile(share, whole=column.kind == "int")

    def name_collisions(self) -> Iterator[str]:
        """Problems with names that would share a column of the results."""
        owners = dict.fromkeys(_OWN_COLUMNS, "a column of the results")
        claims = [(column.name, f"the parameter {column.name}") for column in self.columns]
        for name in self.outcome_names:
            goals = self.objectives.get(name), self.constraints.get(name)
            suffixes = {f"_{goal.statistic}" for goal in goals if goal and goal.statistic != "mean"}
            suffixes |= {"", "_change"} if name in self.objectives else {""}
            claims += [
                (f"{name}{suffix}{bound}", f"the outcome {name}")
                for suffix in sorted(suffixes)
                for bound in ("", "_low", "_high")
            ]
        for name, owner in claims:
            if name in owners:
                yield f"{owner} and {owners[name]} both need the column {name}. Rename one."
            elif name in ("", "*") or (name.startswith("^") and name.endswith("$")):
                yield f"{owner} has a name that Polars reads as a pattern. Rename it."
            owners[name] = owner
