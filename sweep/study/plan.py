"""The plan of a study: its parameters, its goals and the numbering of its runs."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field

from sweep.model import Course, Measure, Outcome, Past, Run
from sweep.streams import stream_key
from sweep.study.arrays import with_arrays
from sweep.study.axis import Axis
from sweep.study.fit_plan import Draw, FitPlan
from sweep.study.joint import JointDraws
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
FIRST_FIT_REPLICATE = len(PHASES) * MOST_REPLICATES
"""Run n of a fit has the random stream of this replicate plus n."""

_OWN_COLUMNS = ("trial", "replicate", "phase", "scenario", "error", "replicates", "checked")
_TABLE = "row of the table"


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
    table: JointDraws | None = None
    """The uncertain parameters that are drawn together."""
    fit: FitPlan | None = None
    posterior: Annotated[Any, Field(exclude=True)] = field(default=None, compare=False, repr=False)
    """The `Posterior` of a finished fit, for those who run the model. It is stored apart."""

    @property
    def outcome_names(self) -> list[str]:
        return [outcome.name for outcome in self.outcomes]

    @cached_property
    def uncertain(self) -> list[str]:
        """The parameters that vary between replicates, and are alike for every policy."""
        names = {*self.uncertainties, *(self.table.columns if self.table else ())}
        return [column.name for column in self.columns if column.name in names]

    @property
    def policy_columns(self) -> list[Column]:
        """The parameters that vary between policies, and not between replicates."""
        return [column for column in self.columns if column.name not in self.uncertain]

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
        """Every parameter of one run. A run of the fit has its draws in its policy."""
        if not self.uncertain or replicate >= FIRST_FIT_REPLICATE:
            return {**self.fixed, **policy}
        return {**self.fixed, **self._draw(replicate).values, **policy}

    def run(self, policy: Policy, replicate: int) -> Run:
        values = self.values(policy, replicate)
        if self.fit is None:
            return Run(self._assembled(values), replicate, self.seed)
        drawn = {name: values[name] for name in self.uncertain}
        before = self._assembled({**self.fixed, **drawn, **self.scenarios[BASELINE]})
        is_all = replicate >= FIRST_FIT_REPLICATE
        past = Past(before | self.fit.measures, self.fit.last_day, is_all)
        stream = replicate if is_all else self._draw(replicate).replicate
        return Run(self._assembled(values), stream, self.seed, past=past)

    def drawn_at(self, shares: Mapping[str, float]) -> dict[str, Any]:
        """The uncertain parameters at these quantiles, which are by the names of `dimensions`."""
        values = self.table.row(shares[_TABLE]) if self.table else {}
        for name, uncertainty in self.uncertainties.items():
            values[name] = uncertainty.quantile(shares[name], whole=name in self._whole)
        return values

    @cached_property
    def dimensions(self) -> list[str]:
        """What is drawn independently: each distribution, and the row of a table."""
        return sorted(self.uncertainties) + [_TABLE] * bool(self.table)

    def _assembled(self, values: dict[str, Any]) -> dict[str, Any]:
        """As a model takes them: with arrays as arrays, and named parts in one table."""
        if self.arrays:
            values = {name: self._with_arrays(name, value) for name, value in values.items()}
        for name, parts in self.parts.items():
            found = {part: values.pop(f"{name}_{part}") for part in parts}
            values[name] = FrozenDict({k: v for k, v in found.items() if v is not None}) or None
        return values

    def observed(self, course: Course) -> Course:
        """What of a run's course is compared with data."""
        return self.fit.observed(course) if self.fit else course

    def _with_arrays(self, name: str, value: Any) -> Any:
        is_fixed = name in self.fixed and value is self.fixed[name]
        return self._fixed_arrays[name] if is_fixed else with_arrays(value, name, self.arrays)

    @cached_property
    def _fixed_arrays(self) -> dict[str, Any]:
        return {name: with_arrays(value, name, self.arrays) for name, value in self.fixed.items()}

    @cached_property
    def _whole(self) -> set[str]:
        return {column.name for column in self.columns if column.kind == "int"}

    @cached_property
    def _draws(self) -> dict[int, Draw]:
        return {}

    def _draw(self, replicate: int) -> Draw:
        if self.posterior is not None:
            phase, number = divmod(replicate, MOST_REPLICATES)
            draws: tuple[Draw, ...] = self.posterior[PHASES[phase]]
            return draws[number % len(draws)]
        if replicate not in self._draws:
            shares = {
                name: stream_key(self.seed, replicate, f"uncertain {name}") / 2**64
                for name in self.dimensions
            }
            self._draws[replicate] = Draw(replicate, self.drawn_at(shares))
        return self._draws[replicate]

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
