"""The stages of a case, as events in the diary.

Each change of stage is drawn once and entered under its day. So is the first contact across each
arc of a new case, and `spread` draws another only if that one is stopped. Waits count from a case's
own onset, so an epidemic that a policy has delayed still takes the same paths.
"""

import math

import numpy as np

from sweep_models.compiled import as_int, inlined, uniform
from sweep_models.outbreak.disease import Disease
from sweep_models.outbreak.distributions import stage_days, wait
from sweep_models.outbreak.graph import Arcs, layer_of
from sweep_models.outbreak.layers import Layers
from sweep_models.outbreak.state import (
    DEAD,
    END,
    EXPOSED,
    IN_HOSPITAL,
    INFECTIOUS,
    PRESYMPTOMATIC,
    RECOVERED,
    SUSCEPTIBLE,
    State,
    horizon,
    paired,
)
from sweep_models.outbreak.traits import traits_of


@inlined
def expose(state: State, disease: Disease, person: int, day: int, severity: float) -> None:
    """Infect a person during this day."""
    counts, case, record = state.counts[0], state.cases[person], state.records[person]
    state.stages[person] = EXPOSED
    case["episode"], case["severity"], case["confirmed"] = record["infections"], severity, False
    counts["ever_infected"] += record["infections"] == 0
    record["infections"] += 1
    counts["infected"] += 1
    state.diary[day + 1]["new_infections"] += 1
    draw = uniform(disease.onset_key, paired(person, case["episode"]))
    latent = stage_days(draw, disease.onset_hazard, disease.latent_chances)
    _enter_change(state, person, day + latent)


@inlined
def make_immune(state: State, disease: Disease, person: int, day: int) -> None:
    state.stages[person] = RECOVERED
    if disease.waning_hazard > 0:
        draw = uniform(disease.waning_key, paired(person, state.records[person]["infections"]))
        _enter_change(state, person, day + wait(draw, disease.waning_hazard))


@inlined
def progress(state: State, arcs: Arcs, layers: Layers, disease: Disease, day: int) -> None:
    """Move on those whose stage ends today."""
    counts, following = state.counts[0], state.diary[day]["first_change"]
    while following != END:
        person = as_int(np.uint32(following))
        case = state.cases[person]
        following, stage = case["next"], state.stages[person]
        if stage == EXPOSED:
            _turn_infectious(state, disease, person, day)
            _enter_first_contacts(state, arcs, layers, disease, person, day)
        elif stage == PRESYMPTOMATIC:
            _show_symptoms(state, person, day)
        elif stage == RECOVERED:
            state.stages[person] = SUSCEPTIBLE
        elif stage == IN_HOSPITAL or not _is_admitted(state, disease, person, day):
            counts["infected"] -= 1
            counts["hospitalized"] -= stage == IN_HOSPITAL
            if case["fatal"]:
                state.stages[person] = DEAD
                state.diary[day + 1]["new_deaths"] += 1
            else:
                make_immune(state, disease, person, day)


@inlined
def _turn_infectious(state: State, disease: Disease, person: int, day: int) -> None:
    case, traits = state.cases[person], traits_of(disease.traits, person)
    who, factors = paired(person, case["episode"]), disease.infectiousness
    draw = uniform(disease.leaving_key, who)
    period = stage_days(draw, traits["leaving_hazard"], disease.infectious_chances)
    case["first_day"], case["last_day"] = day + 1, day + period
    case["infectiousness"], silent = 1.0, disease.presymptomatic_days
    if len(factors) > 1:
        chosen = int(uniform(disease.infectiousness_key, who) * len(factors))
        case["infectiousness"] = factors[chosen]
    if silent > 0:  # A fraction of a day is rounded at random.
        silent += uniform(disease.presymptomatic_key, who)
    if uniform(disease.symptoms_key, who) < traits["asymptomatic_share"]:
        state.stages[person] = INFECTIOUS
        case["infectiousness"] *= disease.asymptomatic_infectiousness
        _enter_change(state, person, day + period)
    elif silent >= 1 and period > 1:  # Symptoms begin on the last day at the latest.
        state.stages[person] = PRESYMPTOMATIC
        _enter_change(state, person, day + int(min(silent, period - 1)))
    else:
        _show_symptoms(state, person, day)


@inlined
def _show_symptoms(state: State, person: int, day: int) -> None:
    state.stages[person] = INFECTIOUS
    state.diary[day + 1]["new_symptomatic"] += 1
    _tell(state, person)
    _enter_change(state, person, as_int(state.cases[person]["last_day"]))


@inlined
def _is_admitted(state: State, disease: Disease, person: int, day: int) -> bool:
    """Decide how a case ends. One draw decides all, so the dead are first of all the admitted."""
    case, traits = state.cases[person], traits_of(disease.traits, person)
    who = paired(person, case["episode"])
    draw, fatal = uniform(disease.hospital_key, who), traits["death_probability"] * case["severity"]
    is_admitted: bool = draw < traits["hospital_probability"] * case["severity"]
    if is_admitted:
        state.stages[person] = IN_HOSPITAL
        state.counts[0]["hospitalized"] += 1
        state.records[person]["admissions"] += 1
        state.diary[day + 1]["new_admissions"] += 1
        _tell(state, person)
        leaving = uniform(disease.discharge_key, who)
        stay = stage_days(leaving, disease.discharge_hazard, disease.hospital_chances)
        _enter_change(state, person, day + stay)
        if state.diary[day]["hospitalized"] >= disease.beds:
            fatal *= disease.overflow_risk
    case["fatal"] = draw < fatal
    return is_admitted


@inlined
def _enter_first_contacts(
    state: State, arcs: Arcs, layers: Layers, disease: Disease, person: int, day: int
) -> None:
    case, wanes = state.cases[person], disease.waning_hazard > 0
    # The chance of any contact is at most this times the arc's weight, which rules out most arcs
    # without a logarithm.
    days = max(case["infectiousness"] * float(case["last_day"] - day), 1.0)
    bound = days * disease.most_susceptible * disease.contact_hazard
    episode, found = as_int(case["episode"]), 0
    # Listing the other arcs first spares a branch that the processor cannot predict.
    for arc in range(arcs.starts[person], arcs.starts[person + 1]):
        weight = arcs.weights[arc] * layers[layer_of(arcs, arc)]["layer_weight"]
        is_near = uniform(disease.contact_key, paired(arc, episode)) < bound * weight
        state.shortlist[np.uint64(found)] = arc
        found += is_near & (wanes | (state.stages[arcs.receivers[arc]] == SUSCEPTIBLE))
    for place in range(found):
        listed = as_int(state.shortlist[place])
        draw = uniform(disease.contact_key, paired(listed, episode))
        enter_contact(state, arcs, layers, disease, person, listed, day, draw)


@inlined
def enter_contact(
    state: State,
    arcs: Arcs,
    layers: Layers,
    disease: Disease,
    sender: int,
    arc: int,
    day: int,
    draw: float,
) -> None:
    """Enter the next contact across an arc after this day, if the sender is infectious by then."""
    counts, case = state.counts[0], state.cases[sender]
    weight = arcs.weights[arc] * layers[layer_of(arcs, arc)]["layer_weight"]
    hazard = disease.contact_hazard * weight
    factor = traits_of(disease.traits, as_int(arcs.receivers[arc]))["susceptibility"]
    if factor != 1:
        hazard = -math.log1p(max(factor * math.expm1(-hazard), -1.0))
    hazard *= case["infectiousness"]
    due = day + wait(draw, hazard)
    if hazard > 0 and due <= case["last_day"]:
        entry = counts["free_contact"]
        if entry == END:
            entry = counts["contacts"]
            counts["contacts"] += 1
        else:
            counts["free_contact"] = state.contacts[entry]["next"]
        contact, page = state.contacts[entry], state.diary[min(due, horizon(state))]
        contact["sender"], contact["arc"] = sender, arc
        contact["next"], page["first_contact"] = page["first_contact"], entry


@inlined
def _enter_change(state: State, person: int, day: int) -> None:
    page = state.diary[min(day, horizon(state))]
    state.cases[person]["next"], page["first_change"] = page["first_change"], person


@inlined
def _tell(state: State, person: int) -> None:
    state.news[state.counts[0]["news"]] = person
    state.counts[0]["news"] += 1
