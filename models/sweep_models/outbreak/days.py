"""The days of a run, each in its order."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep_models.compiled import inlined, kernel
from sweep_models.outbreak.clinic import NO_CLINIC, Clinic
from sweep_models.outbreak.closure import NO_CLOSURE, Closure
from sweep_models.outbreak.disease import Disease
from sweep_models.outbreak.graph import Arcs
from sweep_models.outbreak.isolation import NO_ISOLATION, Isolation, announce, trace
from sweep_models.outbreak.layers import Layers
from sweep_models.outbreak.progression import progress
from sweep_models.outbreak.spread import import_cases, seed, transmit
from sweep_models.outbreak.state import State, horizon
from sweep_models.outbreak.symptoms import NO_SYMPTOMS, Symptoms, notice_illness
from sweep_models.outbreak.testing import NO_TESTING, Testing, give_tests
from sweep_models.outbreak.trigger import NO_CONFINEMENT, Confinement, confine
from sweep_models.outbreak.vaccination import (
    NO_VACCINATION,
    NO_VACCINE,
    Vaccination,
    Vaccine,
    vaccinate,
)


class Response(NamedTuple):
    confinement: Confinement
    closure: Closure
    vaccination: Vaccination
    vaccine: Vaccine
    symptoms: Symptoms
    testing: Testing
    isolation: Isolation
    clinic: Clinic


NEVER = -1


class Span(NamedTuple):
    """The days that one response governs: to the horizon, unless it ends or pauses before."""

    first: int
    pause: int
    """The morning on which another response takes over, or `NEVER`."""
    ends_with_last_case: bool


IDLE = Response(
    NO_CONFINEMENT,
    NO_CLOSURE,
    NO_VACCINATION,
    NO_VACCINE,
    NO_SYMPTOMS,
    NO_TESTING,
    NO_ISOLATION,
    NO_CLINIC,
)


@kernel
def run_days(
    state: State,
    arcs: Arcs,
    layers: Layers,
    disease: Disease,
    response: Response,
    first_cases: NDArray[np.uint32],
    span: Span,
) -> int:
    """Gives the day on whose morning it stopped."""
    confinement, closure, vaccination, vaccine, symptoms, testing, isolation, clinic = response
    if span.first == 0:
        seed(state, disease, first_cases)
    for day in range(span.first, len(state.diary)):
        if day == span.pause:
            break
        _count_morning(state, day)
        if day == horizon(state) or (span.ends_with_last_case and state.counts[0]["infected"] == 0):
            break
        notice_illness(state, clinic, symptoms, isolation, closure, day)
        announce(state, clinic, isolation, closure, day)
        trace(state, clinic, arcs, layers, isolation, day)
        confine(state, confinement, day)
        vaccinate(state, vaccination, day)
        if testing.start <= day < testing.end:
            give_tests(state, clinic, testing, day)
            announce(state, clinic, isolation, closure, day)  # the results that have no delay
            trace(state, clinic, arcs, layers, isolation, day)
        transmit(state, arcs, layers, disease, confinement, closure, vaccine, day)
        import_cases(state, disease, vaccine, day)
        progress(state, arcs, layers, disease, day)
        _count_evening(state, day)
    return day


@inlined
def _count_morning(state: State, day: int) -> None:
    counts, today = state.counts[0], state.diary[day]
    today["infected"], today["hospitalized"] = counts["infected"], counts["hospitalized"]
    counts["peak_infected"] = max(counts["peak_infected"], counts["infected"])
    counts["peak_hospitalized"] = max(counts["peak_hospitalized"], counts["hospitalized"])
    counts["infections"] += today["new_infections"]
    counts["admissions"] += today["new_admissions"]
    counts["deaths"] += today["new_deaths"]


@inlined
def _count_evening(state: State, day: int) -> None:
    counts, today = state.counts[0], state.diary[day]
    counts["isolated"] += today["isolated_change"]
    counts["closed"] += today["closed_change"]
    counts["isolated_days"] += counts["isolated"]
    counts["closed_days"] += counts["closed"]
    counts["confined_days"] += today["confined"]
    counts["tests"] += today["tests"]
