"""Resolving a study against its model's declarations, with every mistake found in one go."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from sweep.errors import suggest
from sweep.model import Model, Network, Parameter, Setup
from sweep.model.ranges import allowed, convert, limits
from sweep.study.arrays import array_types
from sweep.study.axis import Axis
from sweep.study.budget import budget_problems, with_budget
from sweep.study.derived import declaring, derived_problems
from sweep.study.joint import JointDraws
from sweep.study.parts import flatten
from sweep.study.plan import BASELINE, FIXED, Column, Plan
from sweep.study.rules import rule_problems, usable_measures
from sweep.study.schema import Study, distributions
from sweep.study.uncertainty import Uncertainty
from sweep.study.values import Choices, FrozenDict, Range, Shares
from sweep.tables import as_toml

_KINDS = {"bool", "float", "int", "str"}
_INVALID = object()


def resolve(
    study: Study,
    model: Model,
    name: str,
    networks: Sequence[Network],
    table: JointDraws | None,
    *,
    show_fixed: bool,
) -> tuple[Plan, Setup, list[str]]:
    """The plan and the model's setup hold what was valid, and the problems say what was not."""
    resolver = _Resolver(study, model, name, table, show_fixed=show_fixed)
    plan = replace(resolver.plan, is_stochastic=bool(study.uncertainties) or len(networks) > 1)
    if networks:
        plan = replace(plan, outcomes=tuple(model.outcomes_on(networks[0])))
    plan = declaring(replace(plan, derived=study.outcomes))
    problems = resolver.problems + outcome_problems(plan)
    if not problems:
        plan = replace(plan, measures=usable_measures(plan, model.measures))
        problems += rule_problems(plan, resolver.without_default)
    possible = dict(resolver.possible)
    for whole, parts in plan.parts.items():
        values = [possible.pop(f"{whole}_{part}") for part in parts]
        possible[whole] = _possible_tables(parts, values)
    given = {*study.parameters, *plan.uncertain}.union(*study.scenarios.values())
    return (
        plan,
        Setup(study.seed, tuple(networks), possible, frozenset(given & {*possible})),
        problems,
    )


class _Resolver:
    """Reads one table after another, and notes each mistake in `problems`."""

    def __init__(
        self, study: Study, model: Model, name: str, table: JointDraws | None, *, show_fixed: bool
    ) -> None:
        flat = self._flat = flatten(study, list(model.parameters))
        self.problems = flat.problems
        self._name, self._declared = name, flat.declared
        self._fixed = {
            name: _frozen(parameter.default) for name, parameter in flat.declared.items()
        }
        self.without_default = {name for name, p in flat.declared.items() if p.required}
        self._axes: dict[str, Axis] = {}
        self._uncertainties: dict[str, Uncertainty] = {}
        self._read_parameters()
        self._read_uncertainties(study)
        self._table = table and self._read_table(study, table)
        self._drawn = self._table.columns if self._table else {}
        self._uncertain = {*distributions(study), *(table.columns if table else ())}
        scenarios = self._scenarios(study, show_fixed=show_fixed or not self._axes)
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
            most_replicates=study.replicates if "replicates" in study.model_fields_set else None,
            table=self._table,
            parts=flat.parts,
            arrays=array_types(self.possible, self._declared),
        )
        self.plan = with_budget(plan, study.search.trials, study.search.runs)
        self.problems += budget_problems(self.plan, "search.runs")

    def _each(self, table: str, entries: dict[str, Any]) -> Iterator[tuple[str, Parameter, Any]]:
        for name, entry in entries.items():
            if name in self._declared:
                yield f"{table}.{self._flat.keys.get(name, name)}", self._declared[name], entry
            elif name in self._flat.parts:
                self.problems.append(f"{table}.{name} has named parts, which cannot be uncertain.")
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

    def _read_parameters(self) -> None:
        for key, parameter, setting in self._each("parameters", self._flat.settings):
            name, axis = parameter.name, None
            if isinstance(setting, Choices):
                choices = self._convert_all(f"{key}.choices", parameter, setting.choices)
                axis = Axis(name, choices) if choices else None
            elif isinstance(setting, Range):
                axis = self._range(key, parameter, setting)
            elif isinstance(setting, Shares):
                whole = self._flat.keys[name].partition(".")[0]
                step = setting.step and float(setting.step)
                axis = Axis(name, None, 0.0, 1.0, step, share_of=whole)
            elif (value := self._convert(key, parameter, setting)) is not _INVALID:
                self._fixed[name] = value
            if axis is not None:
                self._axes[name] = replace(axis, when=setting.when)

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
        for key, parameter, uncertainty in self._each("uncertainties", distributions(study)):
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
                if _INVALID not in converted:
                    self._uncertainties[parameter.name] = uncertainty.within(*limits(parameter))

    def _read_table(self, study: Study, table: JointDraws) -> JointDraws | None:
        columns = {}
        for key, parameter, values in self._each("uncertainties.table", table.columns):
            if parameter.name in (*study.parameters, *distributions(study)):
                other = "parameters" if parameter.name in study.parameters else "uncertainties"
                self.problems.append(f"{key} is also under [{other}]. Keep one.")
                continue
            converted = {}
            for value in dict.fromkeys(values):
                converted[value] = self._convert(key, parameter, value)
                if converted[value] is _INVALID:
                    break
            else:
                columns[parameter.name] = tuple(converted[value] for value in values)
        return replace(table, columns=columns) if columns else None

    def _scenarios(self, study: Study, *, show_fixed: bool) -> dict[str, dict[str, Any]]:
        levers = [p for p in self._declared.values() if p.lever]
        searched = [self._declared[name] for name in self._axes]
        unset = sorted(p.name for p in searched if p.required)
        scenarios: dict[str, dict[str, Any]] = {}
        if not unset and not any(lever.required for lever in levers):
            changed = [
                lever
                for lever in levers
                if self._fixed[lever.name] != lever.default or lever.name in self._uncertain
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
                for where, parameter, value in self._each(key, self._flat.scenarios[name])
            }
            self.problems += [
                f"{key}.{uncertain} is uncertain, and so alike for every policy. Remove one."
                for uncertain in values
                if uncertain in self._uncertain
            ]
            scenarios[name] = {k: value for k, value in values.items() if value is not _INVALID}
            self.problems += [
                f"{key}.{self._flat.keys.get(missing, missing)} is missing. It is searched and has "
                "no default, so set it here."
                for missing in unset
                if missing not in values
            ]
        self.problems += [
            f'parameters.{p.name} is missing. "{self._name}" has no default for it, so set it.'
            for p in self._declared.values()
            if p.required
            and p.name not in {*study.parameters, *self._flat.settings, *self._uncertain}
        ]
        return scenarios

    def _possible(self, name: str, scenarios: Iterable[dict[str, Any]]) -> tuple[Any, ...]:
        usual: Sequence[Any] = [self._fixed[name]]
        if uncertainty := self._uncertainties.get(name):
            whole = self._declared[name].type is int
            usual = uncertainty.choices or [uncertainty.quantile(q, whole=whole) for q in (0, 1)]
        elif drawn := self._drawn.get(name):
            usual = drawn if isinstance(drawn[0], str | bool) else (min(drawn), max(drawn))
        searched = self._axes[name].extremes if name in self._axes else usual
        values = list(searched) if self._axes else []
        if name in self._axes and self._axes[name].when:
            values += usual
        for scenario in scenarios:
            values += [scenario[name]] if name in scenario else usual
        return tuple(dict.fromkeys(values or usual))

    def _columns(self) -> Iterator[Column]:
        for name, parameter in self._declared.items():
            values = self.possible[name]
            if (
                len(values) > 1
                or name in self._axes
                or name in (*self._uncertainties, *self._drawn)
            ):
                types = {type(value).__name__ for value in values if value is not None}
                if types == {"int", "float"} and parameter.type is object:
                    is_range = name in self._axes and self._axes[name].choices is None
                    types = {"float"} if is_range and not self._axes[name].whole else types
                if name in self._uncertainties and not self._uncertainties[name].choices:
                    types = {"int" if parameter.type is int else "float"} | (types & {"str"})
                if any(type(value) is int and abs(value) >= 2**63 for value in values):
                    types = {"json"}  # Too large for a column of integers.
                kind: Any = types.pop() if len(types) == 1 and types <= _KINDS else "json"
                yield Column(name, kind, parameter.unit, parameter.meaning)


def _frozen(default: Any) -> Any:
    return FrozenDict(default) if isinstance(default, dict) else default


def _possible_tables(parts: Sequence[str], values: Sequence[Sequence[Any]]) -> tuple[Any, ...]:
    """Tables among which each part has each of its possible values, though not in every mix."""
    tables = []
    for number in range(max(map(len, values))):
        found = {part: own[number % len(own)] for part, own in zip(parts, values, strict=True)}
        tables.append(FrozenDict({k: v for k, v in found.items() if v is not None}) or None)
    return tuple(dict.fromkeys(tables))


def outcome_problems(plan: Plan) -> list[str]:
    """Mistakes in the names of outcomes. They show only once the outcomes are known."""
    names = plan.outcome_names
    unknown = [
        f'{table}.{name} is not an outcome of "{plan.model}". {suggest(name, names)}'
        for table, goals in (("objectives", plan.objectives), ("constraints", plan.constraints))
        for name in goals
        if names and name not in (*names, *plan.derived)
    ]
    return [*derived_problems(plan), *unknown, *plan.name_collisions()]
