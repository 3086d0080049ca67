"""Resolving `[fit]` against the model and the rest of the plan."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from sweep.errors import InputError, suggest
from sweep.model import Model, Parameter, Setup
from sweep.model.ranges import convert, limits
from sweep.notes import log
from sweep.study.fit_keys import NOISE_TERMS, Fit, Series
from sweep.study.fit_plan import FitPlan, Observed
from sweep.study.observations import Observations, read_observations
from sweep.study.plan import BASELINE, Plan
from sweep.study.uncertainty import Uncertainty
from sweep.study.values import FrozenDict
from sweep.tables import as_toml

PAST_MEASURES = "fit.measures"
"""A model that reads this table holds the observed past for every policy."""

USUAL_OVERDISPERSION = Uncertainty(distribution="exponential", mean=0.2)


def with_fit(
    fit: Fit, plan: Plan, setup: Setup, model: Model, stored: FitPlan | None
) -> tuple[Plan, Setup, list[str]]:
    """A stored fit's observations replace those of the file."""
    problems: list[str] = []
    measures = dict(_measures(fit, plan, model, problems))
    if stored is None:
        try:
            data, doubts = read_observations(fit)
        except InputError as error:
            return plan, setup, [*problems, *error.problems]
    else:
        data = {one.name: Observations(one.days, one.since, one.values) for one in stored.series}
        doubts = list(stored.doubts)
    series = tuple(_observed(name, fit.series[name], data[name]) for name in sorted(data))
    declared = {parameter.name: parameter for parameter in model.parameters}
    ends = {
        name: _ends_at_limits(prior, *limits(declared.get(name, Parameter(name, float))))
        for name, prior in plan.uncertainties.items()
    }
    for one in series:
        for key, prior in one.priors.items():
            if (column := f"{one.name}_{key}") in plan.fixed:
                problems.append(f"fit.series.{one.name}.{key} needs the name {column}. Rename it.")
            ends[column] = _ends_at_limits(prior, 0, NOISE_TERMS[key])
    if not ends and plan.table is None:
        problems.append(
            "fit has nothing to fit. Give the unknown parameters their priors under "
            "[uncertainties]."
        )
    if BASELINE not in plan.scenarios:
        problems.append(
            "fit runs the baseline, and there is none: a searched parameter has no default. Give "
            "it the one that means no intervention."
        )
    problems += [
        f"uncertainties.{name} is a lever, which the baseline leaves at its default, so it cannot "
        "be fitted. Move it to [parameters]."
        for name in plan.uncertain
        if name in plan.scenarios.get(BASELINE, ())
    ]
    resolved = FitPlan(
        series, fit.runs, model.people(setup), measures, fit.start, ends, tuple(doubts)
    )
    if stored is None:
        for note in _early_starts(plan, setup, model, resolved.last_day):
            log.warning("%s", note)
    possible = {
        name: tuple(dict.fromkeys((*setup.possible[name], value)))
        for name, value in measures.items()
    }
    setup = replace(setup, possible={**setup.possible, **possible}, given=setup.given | {*measures})
    return replace(plan, fit=resolved, is_stochastic=True), setup, problems


def _observed(name: str, series: Series, data: Observations) -> Observed:
    terms = {"reported": series.reported or 1.0}
    if series.noise == "negative_binomial":
        terms["overdispersion"] = series.overdispersion or USUAL_OVERDISPERSION
    if series.sd is not None:
        terms["sd"] = series.sd
    for key, term in terms.items():
        if isinstance(term, Uncertainty):
            terms[key] = term.within(0.0, NOISE_TERMS[key])
    return Observed(name, series.course, series.noise, terms, data.days, data.since, data.values)


def _ends_at_limits(prior: Uncertainty, low: float, high: float) -> tuple[bool, bool]:
    if prior.choices is not None:
        return True, True
    lowest = -math.inf if prior.low is None else prior.low
    lowest = max(lowest, 0) if prior.distribution == "exponential" else lowest
    return -math.inf < lowest <= low, prior.high is not None and prior.high >= high


def _measures(fit: Fit, plan: Plan, model: Model, problems: list[str]) -> Iterator[tuple[str, Any]]:
    declared = {parameter.name: parameter for parameter in model.parameters}
    if fit.measures and PAST_MEASURES not in model.tables:
        problems.append(
            f'{PAST_MEASURES} is not used by "{plan.model}", whose fit runs the baseline. Remove '
            f'[{PAST_MEASURES}], or use "outbreak".'
        )
        return
    for name, value in sorted(fit.measures.items()):
        key = f"{PAST_MEASURES}.{name}"
        if name not in declared:
            problems.append(
                f'{key} is not a parameter of "{plan.model}". {suggest(name, declared)}'
            )
        elif name in plan.uncertain:
            problems.append(f"{key} is also under [uncertainties]. Keep one.")
        else:
            try:
                yield name, _converted(declared[name], value)
            except ValueError as error:
                problems.append(f"{key} = {as_toml(value)} is not allowed. {error}")


def _converted(parameter: Parameter, value: Any) -> Any:
    if isinstance(value, Mapping) and "by" not in value:
        if value.keys() & {"low", "high", "choices", "shares", "distribution"}:
            raise ValueError("Give the one value that held.")
        if parameter.parts or parameter.type is dict:
            kind = float if parameter.type is dict else parameter.type
            part = replace(parameter, type=kind, parts=False)
            return FrozenDict({name: convert(part, value[name]) for name in sorted(value)})
    return convert(parameter, value)


def _early_starts(plan: Plan, setup: Setup, model: Model, last_day: float) -> Iterator[str]:
    """A measure's start is its lever in days that is strongest when lowest."""
    in_days = {parameter.name for parameter in model.parameters if parameter.unit == "days"}
    starts = {n for m in model.measures for n, end in m.levers.items() if end == "low"} & in_days
    axes = {axis.name: axis for axis in plan.axes}
    scenarios = [own for name, own in plan.scenarios.items() if name != BASELINE]
    for name in sorted(starts & setup.given):
        values = [own[name] for own in scenarios if name in own]
        values += axes[name].extremes if name in axes else [plan.fixed[name] or math.inf]
        if min(values) < last_day:
            effect = "Such a policy rewrites the observed past, as a what-if."
            if PAST_MEASURES in model.tables:
                effect = f"Policies act only from then on: [{PAST_MEASURES}] says what was done."
            yield (
                f"{name} = {min(values):g} is before the last observation, on day {last_day:g}. "
                f"{effect}"
            )
