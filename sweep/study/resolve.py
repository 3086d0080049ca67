"""Resolving a study against its model's declarations, with every mistake found in one go."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from sweep.errors import suggest
from sweep.model import Model, Network, Parameter, Setup
from sweep.model.ranges import allowed, convert, limits
from sweep.study.axis import Axis
from sweep.study.plan import BASELINE, FIXED, Column, Plan
from sweep.study.schema import MOST_TRIALS, Study
from sweep.study.uncertainty import Uncertainty
from sweep.study.values import Choices, Range
from sweep.tables import as_toml

DEFAULT_TRIALS = 1000

_INVALID = object()


def resolve(
    study: Study, model: Model, name: str, networks: Sequence[Network], *, show_fixed: bool
) -> tuple[Plan, Setup, list[str]]:
    """The plan and the model's setup hold what was valid, and the problems say what was not."""
    resolver = _Resolver(study, model, name, show_fixed=show_fixed)
    plan = replace(resolver.plan, is_stochastic=bool(study.uncertainties) or len(networks) > 1)
    setup = Setup(study.seed, tuple(networks), resolver.possible, resolver.given)
    return plan, setup, resolver.problems


class _Resolver:
    """Reads one table after another, and notes each mistake in `problems`."""

    def __init__(self, study: Study, model: Model, name: str, *, show_fixed: bool) -> None:
        self.problems: list[str] = []
        self._name = name
        self._declared = {parameter.name: parameter for parameter in model.parameters}
        self._fixed = {name: parameter.default for name, parameter in self._declared.items()}
        self._axes: dict[str, Axis] = {}
        self._uncertainties: dict[str, Uncertainty] = {}
        self.given = frozenset(self._declared).intersection(
            {*study.parameters, *study.uncertainties}.union(*study.scenarios.values())
        )
        self._read_parameters(study)
        self._read_uncertainties(study)
        scenarios = self._scenarios(study, model, show_fixed=show_fixed or not self._axes)
        self.possible = {name: self._possible(name, scenarios.values()) for name in self._declared}
        plan = Plan(
            model=name,
            seed=study.seed,
            replicates=study.replicates,
            fixed=self._fixed,
            axes=tuple(self._axes[name] for name in self._declared if name in self._axes),
            uncertainties=self._uncertainties,
            scenarios=scenarios,
            columns=tuple(self._columns()),
            outcomes=tuple(model.outcomes),
            objectives=study.objectives,
            constraints=study.constraints,
            search=study.search,
            resources=study.resources,
            trials=0,
        )
        self.plan = replace(plan, trials=budget(plan, study.search.trials))
        self.problems += _grid_problems(self.plan)
        self.problems += outcome_problems(self.plan)

    def _each(self, table: str, entries: dict[str, Any]) -> Iterator[tuple[str, Parameter, Any]]:
        for name, entry in entries.items():
            if name in self._declared:
                yield f"{table}.{name}", self._declared[name], entry
            else:
                hint = suggest(name, self._declared)
                self.problems.append(f'{table}.{name} is not a parameter of "{self._name}". {hint}')

    def _convert(self, key: str, parameter: Parameter, value: Any) -> Any:
        if value is None and parameter.default is None and not parameter.required:
            return None
        try:
            return convert(parameter, value)
        except ValueError as error:
            self.problems.append(f"{key} = {as_toml(value)} is not allowed. {error}")
            return _INVALID

    def _convert_all(
        self, key: str, parameter: Parameter, values: Iterable[Any]
    ) -> tuple[Any, ...] | None:
        converted = tuple(self._convert(key, parameter, value) for value in values)
        return None if _INVALID in converted else converted

    def _read_parameters(self, study: Study) -> None:
        for key, parameter, setting in self._each("parameters", study.parameters):
            if isinstance(setting, Choices):
                if choices := self._convert_all(f"{key}.choices", parameter, setting.choices):
                    self._axes[parameter.name] = Axis(parameter.name, choices)
            elif isinstance(setting, Range):
                if axis := self._range(key, parameter, setting):
                    self._axes[parameter.name] = axis
            elif (value := self._convert(key, parameter, setting)) is not _INVALID:
                self._fixed[parameter.name] = value

    def _is_numeric(self, key: str, parameter: Parameter) -> bool:
        if parameter.choices or parameter.type not in (int, float, object):
            self.problems.append(
                f"{key} cannot be a range of numbers. It takes {allowed(parameter)}. "
                "List its values: { choices = [...] }."
            )
            return False
        return True

    def _range(self, key: str, parameter: Parameter, span: Range) -> Axis | None:
        if not self._is_numeric(key, parameter):
            return None
        low = self._convert(f"{key}.low", parameter, span.low)
        high = self._convert(f"{key}.high", parameter, span.high)
        if parameter.type is int and (span.step or 1) % 1:
            self.problems.append(f"{key}.step = {span.step} is not allowed. It must be whole.")
            return None
        if _INVALID in (low, high):
            return None
        whole = parameter.type is int or all(type(n) is int for n in (low, high, span.step or 1))
        step = span.step or (1 if whole else None)
        return Axis(
            parameter.name, None, float(low), float(high), step and float(step), span.log, whole
        )

    def _read_uncertainties(self, study: Study) -> None:
        for key, parameter, uncertainty in self._each("uncertainties", study.uncertainties):
            if parameter.name in study.parameters:
                self.problems.append(f"{key} is also under [parameters]. Keep one.")
            elif uncertainty.choices is not None:
                if choices := self._convert_all(f"{key}.choices", parameter, uncertainty.choices):
                    self._uncertainties[parameter.name] = Uncertainty(choices=choices)
            elif self._is_numeric(key, parameter):
                given = uncertainty.model_dump(include={"low", "high", "mean"}, exclude_none=True)
                real = replace(parameter, type=float) if parameter.type is int else parameter
                converted = [
                    self._convert(f"{key}.{name}", real if name == "mean" else parameter, value)
                    for name, value in given.items()
                ]
                # A bell curve is cut off where the parameter's own range ends.
                bounds = zip(("low", "high"), limits(parameter), strict=True)
                ends = {end: float(x) for end, x in bounds if end not in given and math.isfinite(x)}
                if _INVALID not in converted:
                    self._uncertainties[parameter.name] = uncertainty.model_copy(update=ends)

    def _scenarios(
        self, study: Study, model: Model, *, show_fixed: bool
    ) -> dict[str, dict[str, Any]]:
        levers = [p for p in model.parameters if p.lever]
        searched = [self._declared[name] for name in self._axes]
        unset = sorted(p.name for p in searched if p.required)
        scenarios: dict[str, dict[str, Any]] = {}
        if not unset and not any(lever.required for lever in levers):
            changed = [
                lever
                for lever in levers
                if self._fixed[lever.name] != lever.default or lever.name in self._uncertainties
            ]
            scenarios[BASELINE] = {lever.name: lever.default for lever in changed}
        if show_fixed and not unset and scenarios.get(BASELINE) != {}:
            scenarios[FIXED] = {}
        for name in sorted(study.scenarios):
            key = f"scenarios.{name}"
            if name in (BASELINE, FIXED, ""):
                self.problems.append(f'{key}: the name "{name}" is reserved. Choose another.')
                continue
            values = {
                parameter.name: self._convert(where, parameter, value)
                for where, parameter, value in self._each(key, study.scenarios[name])
            }
            self.problems += [
                f"{key}.{uncertain} is uncertain, and so alike for every policy. Remove one."
                for uncertain in values
                if uncertain in study.uncertainties
            ]
            scenarios[name] = {k: value for k, value in values.items() if value is not _INVALID}
            self.problems += [
                f"{key}.{missing} is missing. It is searched and has no default, so set it here."
                for missing in unset
                if missing not in values
            ]
        self.problems += [
            f'parameters.{p.name} is missing. "{self._name}" has no default for it, so set it.'
            for p in model.parameters
            if p.required and p.name not in {*study.parameters, *study.uncertainties}
        ]
        return scenarios

    def _possible(self, name: str, scenarios: Iterable[dict[str, Any]]) -> tuple[Any, ...]:
        usual: Sequence[Any] = [self._fixed[name]]
        if uncertainty := self._uncertainties.get(name):
            whole = self._declared[name].type is int
            usual = uncertainty.choices or [uncertainty.quantile(q, whole=whole) for q in (0, 1)]
        searched = self._axes[name].extremes if name in self._axes else usual
        values = list(searched) if self._axes else []
        for scenario in scenarios:
            values += [scenario[name]] if name in scenario else usual
        return tuple(dict.fromkeys(values or usual))

    def _columns(self) -> Iterator[Column]:
        for name, parameter in self._declared.items():
            values = self.possible[name]
            if len(values) > 1 or name in self._axes or name in self._uncertainties:
                types = {type(value).__name__ for value in values if value is not None}
                if types == {"int", "float"} and parameter.type is object:
                    is_range = name in self._axes and self._axes[name].choices is None
                    types = {"float"} if is_range and not self._axes[name].whole else types
                if name in self._uncertainties and not self._uncertainties[name].choices:
                    types = {"int" if parameter.type is int else "float"} | (types & {"str"})
                kind: Any = types.pop() if len(types) == 1 and "tuple" not in types else "json"
                yield Column(name, kind, parameter.unit, parameter.meaning)


def budget(plan: Plan, trials: int | None) -> int:
    """How many policies the search runs, if the user asks for `trials`."""
    default = MOST_TRIALS if plan.search.sampler == "grid" else DEFAULT_TRIALS
    return int(min(trials or default, plan.space_size))


def outcome_problems(plan: Plan) -> list[str]:
    """Mistakes in the names of outcomes. They show only once the outcomes are known."""
    names = plan.outcome_names
    unknown = [
        f'{table}.{name} is not an outcome of "{plan.model}". {suggest(name, names)}'
        for table, goals in (("objectives", plan.objectives), ("constraints", plan.constraints))
        for name in goals
        if names and name not in names
    ]
    return [*unknown, *plan.name_collisions()]


def _grid_problems(plan: Plan) -> list[str]:
    if plan.search.sampler != "grid":
        return []
    if continua := [axis.name for axis in plan.axes if axis.size is None]:
        return [
            f"parameters.{name} has no step, which a grid needs. Add one, or list its choices."
            for name in continua
        ]
    if plan.space_size > MOST_TRIALS:
        sizes = " × ".join(f"{axis.size:,}" for axis in plan.axes)
        return [
            f'search.sampler = "grid" would run {sizes} = {plan.space_size:,} policies, and the '
            f'limit is {MOST_TRIALS:,}. Take wider steps, or use "sobol" with a number of trials.'
        ]
    return []
