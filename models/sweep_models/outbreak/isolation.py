"""What follows a test's result: isolation, the tracing of contacts, or release."""

from typing import NamedTuple

import numpy as np

from sweep.model import Parameter, Run
from sweep_models.amounts import nearest_step
from sweep_models.compiled import as_int, inlined, subkey, uniform
from sweep_models.declare import days, share
from sweep_models.outbreak.clinic import FOR_RELEASE, Clinic, request_test
from sweep_models.outbreak.closure import Closure, notify
from sweep_models.outbreak.graph import Arcs, layer_of
from sweep_models.outbreak.layers import Layers, is_set
from sweep_models.outbreak.state import DEAD, NO_KEY, Keys, State, horizon, paired

PARAMETERS = (
    days("isolation_days", 10.0, "How long a person isolates."),
    share("isolation_adherence", 0.9, "The people who isolate when told to."),
    share(
        "tracing_share",
        0.0,
        "The ties of a detected person that are traced.",
        lever=True,
        parts=True,
        search={"low": 0.0, "high": 1.0},
    ),
    Parameter(
        "tracing_depth",
        int,
        1,
        "1 traces contacts, 2 their contacts too, and so on.",
        unit="ties",
        low=1,
        high=10,
        lever=True,
    ),
    days("tracing_delay", 1.0, "From a result until the traced contacts isolate."),
    days(
        "release_after",
        0.0,
        "Those who isolate without a positive result ask for a test after this long, and are "
        "released if it is negative. 0 is never.",
        lever=True,
    ),
)


class Isolation(NamedTuple):
    days: int
    adherence: float
    release_after: int
    tracing_depth: int
    """0 if nobody is traced."""
    announced_after: int
    traced_after: int
    """Days after the test."""
    adherence_key: np.uint64
    tracing_key: np.uint64

    @classmethod
    def of(cls, run: Run, keys: Keys) -> "Isolation":
        result = nearest_step(run["test_delay"])
        return cls(
            nearest_step(run["isolation_days"]),
            run["isolation_adherence"],
            max(1, nearest_step(run["release_after"])) if run["release_after"] else 0,
            run["tracing_depth"] * is_set(run["tracing_share"]),
            result,
            result + nearest_step(run["tracing_delay"]),
            keys("isolation adherence"),
            keys("tracing"),
        )


NO_ISOLATION = Isolation(0, 0.0, 0, 0, 0, 0, NO_KEY, NO_KEY)


@inlined
def announce(state: State, clinic: Clinic, rules: Isolation, closure: Closure, day: int) -> None:
    """Act on the results that are due."""
    counts, ring = state.counts[0], clinic.results
    while counts["results_announced"] < counts["results"]:
        result = ring[counts["results_announced"] % len(ring)]
        if result["day"] + rules.announced_after > day:
            break
        counts["results_announced"] += 1
        person = as_int(result["person"])
        record, chart = state.records[person], clinic.charts[person]
        release = clinic.requests[FOR_RELEASE, person]
        if result["positive"]:
            counts["detected"] += record["detected_after"] == 0
            state.diary[day]["new_detected"] += record["detected_after"] <= record["infections"]
            record["detected_after"] = record["infections"] + 1
            chart["positive_until"], release["closes"] = day + rules.days, 0
            notify(state, closure, person, day)
            isolate(state, clinic, rules, person, day)
        # A call since the test has opened a later request, and that isolation goes on.
        elif release["opens"] <= result["day"] and chart["positive_until"] <= day:
            _isolate_until(state, person, day, day)


@inlined
def trace(
    state: State, clinic: Clinic, arcs: Arcs, layers: Layers, rules: Isolation, day: int
) -> None:
    """Reach the contacts that are due."""
    counts, ring = state.counts[0], clinic.results
    while counts["results_traced"] < counts["results"]:
        result = ring[counts["results_traced"] % len(ring)]
        if result["day"] + rules.traced_after > day:
            break
        counts["results_traced"] += 1
        if result["positive"] and rules.tracing_depth > 0:
            found = _find_contacts(state, clinic, arcs, layers, rules, as_int(result["person"]))
            counts["traced"] += found - 1
            for place in range(1, found):
                isolate(state, clinic, rules, as_int(clinic.reached[place]), day)


@inlined
def _find_contacts(
    state: State, clinic: Clinic, arcs: Arcs, layers: Layers, rules: Isolation, person: int
) -> int:
    """List a person and their traced contacts in `clinic.reached`, and give their number."""
    chart, tracing = clinic.charts[person], state.counts[0]["results_traced"]
    key = subkey(rules.tracing_key, as_int(chart["tracings"]))
    chart["tracings"] += 1
    clinic.reached[0], chart["reached_by"] = person, tracing
    asked, found = 0, 1
    for _ in range(rules.tracing_depth):
        first, asked = asked, found
        for place in range(first, asked):
            one = as_int(clinic.reached[place])
            for arc in range(as_int(arcs.starts[one]), as_int(arcs.starts[one + 1])):
                other = as_int(arcs.receivers[arc])
                # Two people who are tied in several layers get one draw.
                draw = uniform(key, paired(other, one) if len(arcs.layers) else arc)
                if (
                    draw < layers[layer_of(arcs, arc)]["tracing_share"]
                    and clinic.charts[other]["reached_by"] != tracing
                    and state.stages[other] != DEAD
                ):
                    clinic.reached[found], clinic.charts[other]["reached_by"] = other, tracing
                    found += 1
        key = subkey(key, person)  # A contact's own contacts are drawn afresh for each case.
    return found


@inlined
def isolate(state: State, clinic: Clinic, rules: Isolation, person: int, day: int) -> None:
    """Start or prolong a person's isolation, if they adhere."""
    if uniform(rules.adherence_key, person) < rules.adherence and state.stages[person] != DEAD:
        until = min(day + rules.days, horizon(state))
        _isolate_until(state, person, day, until)
        if rules.release_after > 0 and clinic.charts[person]["positive_until"] <= day:
            request_test(clinic, FOR_RELEASE, person, day + rules.release_after, until)


@inlined
def _isolate_until(state: State, person: int, day: int, until: int) -> None:
    record = state.records[person]
    state.diary[max(day, record["isolated_until"])]["isolated_change"] += 1
    state.diary[until]["isolated_change"] -= 1
    record["isolated_until"] = until
