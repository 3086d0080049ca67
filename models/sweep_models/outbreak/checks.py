"""What a study of the outbreak is refused or warned for, beyond each parameter's own range."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from sweep.model import InputError, Parameter, Setup, suggest
from sweep_models.attributes import check_attributes
from sweep_models.outbreak.layers import is_set
from sweep_models.outbreak.population import BEHIND_R0, Population
from sweep_models.outbreak.trigger import EFFECTS

_CLOSURE = ("closure_by", "closure_cases", "closure_cut")
_TESTS = ("test_start", "test_duration", "test_priority", "tracing_share", "release_after")
_TIMING = ("confinement_start", "confinement_duration", "confinement_trigger")
_DETECTION = ("test_coverage", "hospital_probability")

_NEEDS = (
    (("confinement_start", "confinement_trigger", *EFFECTS), ("confinement_duration",)),
    (_TIMING, EFFECTS),
    (("confinement_limit",), ("confinement_trigger",)),
    (("confinement_trigger", "closure_days"), _DETECTION),
    (_CLOSURE, ("closure_days",)),
    (("vaccine_start", "vaccine_priority", "vaccine_shares"), ("vaccine_coverage",)),
    (("vaccine_coverage",), ("vaccine_rate",)),
    (("vaccine_coverage",), ("vaccine_efficacy", "vaccine_efficacy_severe")),
    (_TESTS, ("test_coverage",)),
    (("test_coverage",), ("test_seeking", "test_participation", "release_after")),
    (("test_coverage",), ("test_symptomatic_first", "test_participation", "release_after")),
    (("tracing_depth",), ("tracing_share",)),
    (("release_after",), ("tracing_share", "symptom_isolation")),
    (("tracing_share", "symptom_isolation"), ("isolation_adherence",)),
    (("tracing_share", "symptom_isolation"), ("isolation_days",)),
    (("overflow_risk", "hospital_beds"), ("death_probability",)),
)
"""Parameters that do nothing unless one of some others is above 0."""

_LIMITS = (
    ("confinement_start", "days"),
    ("vaccine_start", "days"),
    ("test_start", "days"),
    ("release_after", "isolation_days"),
)
"""Levers that must come before another parameter's day."""


def problems(setup: Setup, parameters: Sequence[Parameter]) -> Iterator[str]:
    network, found = setup.networks[0], list[str]()
    for parameter in parameters:
        if parameter.attribute:
            found += check_attributes(setup, parameter, complete=parameter.name != "closure_by")
        elif parameter.parts:
            found += _unknown_parts(setup, parameter.name, "layer", list(network.layers))
    found += _unknown_parts(setup, "vaccine_shares", "group", list(network.groups))
    yield from found
    if any(setup.possible["closure_days"]) and set(setup.possible["closure_by"]) == {None}:
        yield (
            "parameters.closure_by is missing, and closure_days needs it. Name the attribute of "
            'those who close together, as in closure_by = "class".'
        )
    if {"r0", "beta"} <= setup.given:
        yield "parameters: r0 and beta each say how fast the disease spreads. Keep one."
    elif None in setup.possible["beta"] and not found:
        yield from _unreachable_r0(setup)


def warn_of_idle_levers(setup: Setup) -> None:
    def ever(name: str) -> bool:
        return any(map(is_set, setup.possible[name]))

    for dependents, switches in _NEEDS:
        idle = [name for name in dependents if name in setup.given and ever(name)]
        if idle and not any(map(ever, switches)):
            cause = f"{' and '.join(switches)} {'is' if len(switches) == 1 else 'are'} always 0"
            if switches == _DETECTION:
                cause = f"no case is ever found: {cause}"
            fix = switches[0] if len(switches) == 1 else "one"
            warnings.warn(
                f"{', '.join(idle)} can have no effect, because {cause}. Set {fix}.", stacklevel=2
            )
    for lever, limit in _LIMITS:
        latest, end = max(setup.possible[lever]), max(setup.possible[limit])
        if latest and latest >= end:
            warnings.warn(
                f"{lever} = {latest:g} is too late to have any effect, since {limit} is {end:g}. "
                "Lower it.",
                stacklevel=2,
            )


def _unknown_parts(setup: Setup, name: str, kind: str, known: list[str]) -> Iterator[str]:
    tables = [value for value in setup.possible[name] if isinstance(value, Mapping)]
    for part in sorted({part for table in tables for part in table} - set(known)):
        fix = "Give one number instead." if kind == "layer" else "Add [network.groups]."
        hint = suggest(part, known) if known else f"It has no {kind}s. {fix}"
        yield f"parameters.{name}.{part} is not a {kind} of the network. {hint}"


def _unreachable_r0(setup: Setup) -> Iterator[str]:
    """Parameters vary one at a time. A mix of extremes that is out of reach fails its runs."""
    usual = {name: setup.possible[name][0] for name in BEHIND_R0}
    others = [usual | {name: value} for name in BEHIND_R0 for value in setup.possible[name][1:]]
    try:
        for population, values in product(map(Population, setup.networks), (usual, *others)):
            population.reproduction(values).beta_reaching(max(setup.possible["r0"]))
    except InputError as error:
        yield from error.problems
