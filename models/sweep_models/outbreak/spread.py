"""Who is infected: at the start, from outside, and across ties."""

import math

import numpy as np
from numpy.typing import NDArray

from sweep_models.compiled import as_int, inlined, subkey, uniform
from sweep_models.outbreak.closure import Closure, is_closed
from sweep_models.outbreak.disease import Disease
from sweep_models.outbreak.graph import Arcs, layer_of
from sweep_models.outbreak.layers import Layers
from sweep_models.outbreak.progression import enter_contact, expose, make_immune
from sweep_models.outbreak.state import END, SUSCEPTIBLE, State, paired
from sweep_models.outbreak.traits import traits_of
from sweep_models.outbreak.trigger import Confinement
from sweep_models.outbreak.vaccination import Vaccine, is_protected


@inlined
def seed(state: State, disease: Disease, first_cases: NDArray[np.uint32]) -> None:
    """Set up the morning of day 0."""
    state.counts[0]["free_contact"] = END
    for day in range(len(state.diary)):
        state.diary[day]["first_change"] = state.diary[day]["first_contact"] = END
    before = as_int(-1)
    for person in first_cases:
        expose(state, disease, as_int(person), before, 1.0)
    for other in range(len(state.stages) if disease.some_are_immune else 0):
        share = traits_of(disease.traits, other)["initial_immune"]
        if state.stages[other] == SUSCEPTIBLE and uniform(disease.immune_key, other) < share:
            make_immune(state, disease, other, before)


@inlined
def import_cases(state: State, disease: Disease, vaccine: Vaccine, day: int) -> None:
    """Expose people from outside, at the times of a Poisson process within the day."""
    today, elapsed, number = subkey(disease.imports_key, day), 0.0, 0
    while disease.import_rate > 0:
        key = subkey(today, number)
        elapsed -= math.log(1 - uniform(key, 0)) / disease.import_rate
        if elapsed >= 1:
            break
        person, number = int(uniform(key, 1) * len(state.stages)), number + 1
        record = state.records[person]
        protected = is_protected(record, day)
        chance = min(traits_of(disease.traits, person)["susceptibility"], 1.0)
        chance *= (1 - vaccine.efficacy * protected) * (record["isolated_until"] <= day)
        if state.stages[person] == SUSCEPTIBLE and uniform(key, 2) < chance:
            state.counts[0]["imported"] += 1
            expose(state, disease, person, day, 1 - vaccine.efficacy_severe * protected)


@inlined
def transmit(
    state: State,
    arcs: Arcs,
    layers: Layers,
    disease: Disease,
    confinement: Confinement,
    closure: Closure,
    vaccine: Vaccine,
    day: int,
) -> None:
    """Let today's contacts happen, where the two people meet and nothing protects them."""
    counts, following = state.counts[0], state.diary[day]["first_contact"]
    weekday = day % 7
    wanes, confined = disease.waning_hazard > 0, state.diary[day]["confined"] > 0
    while following != END:
        entry, contact = following, state.contacts[np.uint32(following)]
        following, sender, arc = contact["next"], as_int(contact["sender"]), as_int(contact["arc"])
        contact["next"], counts["free_contact"] = counts["free_contact"], entry
        receiver = as_int(arcs.receivers[arc])
        if state.stages[receiver] != SUSCEPTIBLE and not wanes:
            continue
        case, layer = state.cases[sender], layers[layer_of(arcs, arc)]
        since, which = day - case["first_day"], paired(arc, case["episode"])
        protected = is_protected(state.records[receiver], day)
        if (
            state.stages[receiver] == SUSCEPTIBLE
            and weekday < layer["days_a_week"]
            and _meet(state, arcs, layers, confinement, closure, sender, arc, day)
            and not (confined and _wards(confinement.key, since, which, layer["precautions"]))
            and not (protected and _wards(vaccine.key, since, which, vaccine.efficacy))
        ):
            expose(state, disease, receiver, day, 1 - vaccine.efficacy_severe * protected)
        if wanes or state.stages[receiver] == SUSCEPTIBLE:
            draw = uniform(subkey(disease.repeat_key, since), which)
            enter_contact(state, arcs, layers, disease, sender, arc, day, draw)


@inlined
def _meet(
    state: State,
    arcs: Arcs,
    layers: Layers,
    confinement: Confinement,
    closure: Closure,
    sender: int,
    arc: int,
    day: int,
) -> bool:
    """Whether no isolation, confinement or closure keeps an arc's two people apart."""
    receiver, number = as_int(arcs.receivers[arc]), layer_of(arcs, arc)
    layer, records = layers[number], state.records
    if max(records[sender]["isolated_until"], records[receiver]["isolated_until"]) > day:
        return False
    cut = 0.0
    if state.diary[day]["confined"]:
        if confinement.weakest > 0 and arcs.ranks[arc] < confinement.weakest:
            return False
        cut = layer["confinement_cut"]
    if is_closed(closure, sender, day) or is_closed(closure, receiver, day):
        cut = max(cut, layer["closure_cut"])
    if cut == 0:
        return True
    tie = paired(min(sender, receiver), max(sender, receiver))
    return uniform(subkey(confinement.ties_key, number), tie) >= cut


@inlined
def _wards(key: np.uint64, since: int, which: int, efficacy: float) -> bool:
    """Whether a protection stops this contact, `since` days into the sender's infectious time."""
    return uniform(subkey(key, since), which) < efficacy
