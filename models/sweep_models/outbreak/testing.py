"""Who is tested, and who turns out positive."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.model import Parameter, Run
from sweep_models.amounts import nearest_step
from sweep_models.compiled import as_int, inlined, subkey, uniform
from sweep_models.declare import coverage, days, share
from sweep_models.outbreak.clinic import FOR_RELEASE, FOR_SYMPTOMS, Clinic
from sweep_models.outbreak.state import (
    DEAD,
    INFECTIOUS,
    NO_KEY,
    PRESYMPTOMATIC,
    Keys,
    State,
    paired,
    supply,
)
from sweep_models.priorities import priority

PARAMETERS = (
    days("test_start", 0.0, "When testing starts.", lever=True),
    days("test_duration", None, "How long testing lasts. By default, to the end.", lever=True),
    coverage("test_coverage", "How many are tested.", up_to=0.2, unit="share of people a day"),
    priority("test_priority", "Who is tested first."),
    Parameter(
        "test_symptomatic_first",
        bool,
        True,
        "Whether those with symptoms are tested before all others.",
        lever=True,
    ),
    Parameter(
        "test_again", bool, True, "Whether those with symptoms ask again after a negative result."
    ),
    share("test_participation", 1.0, "The people who take a test that they did not ask for."),
    days("test_interval", 7.0, "The shortest time between two tests, except for symptoms."),
    days("test_delay", 1.0, "From a test to its result."),
    share("test_sensitivity", 0.85, "The tests of the infectious that are positive."),
    share("test_specificity", 0.995, "The tests of all others that are negative."),
)


class Testing(NamedTuple):
    screened: NDArray[np.uint32]
    """Those who take part in screening, in order of priority."""
    ranks: NDArray[np.uint32]
    """Each person's place in that priority."""
    start: int
    end: int
    daily: float
    again: bool
    interval: int
    delay: int
    sensitivity: float
    specificity: float
    sensitivity_key: np.uint64
    specificity_key: np.uint64

    @classmethod
    def of(
        cls, run: Run, keys: Keys, screened: NDArray[np.uint32], ranks: NDArray[np.uint32]
    ) -> "Testing":
        duration = math.inf if run["test_duration"] is None else run["test_duration"]
        return cls(
            screened,
            ranks,
            nearest_step(run["test_start"]),
            nearest_step(run["test_start"] + duration),
            run["test_coverage"] * len(ranks),
            run["test_again"],
            max(1, nearest_step(run["test_interval"])),
            nearest_step(run["test_delay"]),
            run["test_sensitivity"],
            run["test_specificity"],
            keys("test sensitivity"),
            keys("test specificity"),
        )


_NOBODY = np.empty(0, np.uint32)
NO_TESTING = Testing(_NOBODY, _NOBODY, 0, 0, 0.0, False, 0, 0, 0.0, 0.0, NO_KEY, NO_KEY)


@inlined
def give_tests(state: State, clinic: Clinic, rules: Testing, day: int) -> None:
    """Give today's tests: for symptoms, then for release, and the rest in order of priority."""
    today, elapsed = state.diary[day], day - rules.start
    tests = supply(rules.daily, elapsed + 1) - supply(rules.daily, elapsed)
    for reason in (FOR_SYMPTOMS, FOR_RELEASE):
        asking = clinic.queues[reason, : _gather_those_asking(state, clinic, reason, day)]
        cutoff = _rank_cutoff(asking, rules.ranks, tests - today["tests"])
        for person in asking:
            if rules.ranks[person] < cutoff:
                _test(state, clinic, rules, as_int(person), day)
    for person in rules.screened:
        if today["tests"] == tests:
            break
        record = state.records[person]
        is_due = max(record["isolated_until"], record["tested_until"]) <= day
        if is_due and state.stages[person] != DEAD:
            _test(state, clinic, rules, as_int(person), day)


@inlined
def _gather_those_asking(state: State, clinic: Clinic, reason: int, day: int) -> int:
    """Drop the closed requests of a queue, and count those at its front: they can be served."""
    listed, kept, asking = clinic.queues[reason], 0, 0
    for place in range(clinic.lengths[reason]):
        person = listed[place]
        request = clinic.requests[reason, person]
        request["listed"] = request["closes"] > day and state.stages[person] != DEAD
        if request["listed"]:
            listed[kept] = person
            if max(request["opens"], clinic.charts[person]["waiting_until"]) <= day:
                listed[kept], listed[asking] = listed[asking], person
                asking += 1
            kept += 1
    clinic.lengths[reason] = kept
    return asking


@inlined
def _rank_cutoff(people: NDArray[np.uint32], ranks: NDArray[np.uint32], most: int) -> int:
    """The rank below which the first `most` of these people lie. Bisection spares a sort."""
    low, high = 0, len(ranks)
    if len(people) <= most:
        return high
    while low < high:
        middle, below = (low + high) // 2, 0
        for person in people:
            below += ranks[person] < middle
        if below < most:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _test(state: State, clinic: Clinic, rules: Testing, person: int, day: int) -> None:
    counts, stage = state.counts[0], state.stages[person]
    state.diary[day]["tests"] += 1
    state.records[person]["tested_until"] = day + rules.interval
    clinic.charts[person]["waiting_until"] = day + rules.delay
    if PRESYMPTOMATIC <= stage <= INFECTIOUS:
        case = state.cases[person]
        key = subkey(rules.sensitivity_key, day - case["first_day"])
        positive = uniform(key, paired(person, case["episode"])) < rules.sensitivity
        case["confirmed"] |= positive
    else:
        positive = uniform(subkey(rules.specificity_key, day), person) >= rules.specificity
        counts["false_positives"] += positive
    if positive or not rules.again:
        clinic.requests[FOR_SYMPTOMS, person]["closes"] = 0
    release = clinic.requests[FOR_RELEASE, person]
    may_release = release["opens"] <= day < release["closes"]
    if may_release:
        release["closes"] = 0
    if positive or may_release:
        result = clinic.results[counts["results"] % len(clinic.results)]
        result["person"], result["day"], result["positive"] = person, day, positive
        counts["results"] += 1
