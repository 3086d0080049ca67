"""What people do when they feel ill, whether from this disease or from another."""

import math
from typing import NamedTuple

import numpy as np

from sweep.model import Run
from sweep_models.amounts import nearest_step
from sweep_models.compiled import as_int, inlined, subkey, uniform
from sweep_models.declare import days, share
from sweep_models.outbreak.clinic import FOR_SYMPTOMS, Clinic, request_test
from sweep_models.outbreak.closure import Closure, notify
from sweep_models.outbreak.distributions import hazard
from sweep_models.outbreak.isolation import Isolation, isolate
from sweep_models.outbreak.state import DEAD, IN_HOSPITAL, NO_KEY, Keys, State, paired

PARAMETERS = (
    share("test_seeking", 1.0, "Those with symptoms who ask for a test."),
    share(
        "other_illness_rate",
        0.0,
        "Those who get the same symptoms from another illness.",
        unit="share of people a day",
    ),
    days("other_illness_days", 7.0, "How long those symptoms last.", low=1),
    share(
        "symptom_isolation",
        0.0,
        "Those with symptoms who are told to isolate at once, without a test.",
        lever=True,
    ),
)


class Symptoms(NamedTuple):
    seeking: float
    """0 if there are no tests to ask for."""
    isolation: float
    other_hazard: float
    other_days: int
    seeking_key: np.uint64
    isolation_key: np.uint64
    other_key: np.uint64

    @classmethod
    def of(cls, run: Run, keys: Keys) -> "Symptoms":
        has_tests = run["test_coverage"] > 0 and run["test_symptomatic_first"]
        return cls(
            run["test_seeking"] * has_tests,
            run["symptom_isolation"],
            hazard(run["other_illness_rate"]),
            nearest_step(run["other_illness_days"]),
            keys("test seeking"),
            keys("symptom isolation"),
            keys("other illness"),
        )


NO_SYMPTOMS = Symptoms(0.0, 0.0, 0.0, 0, NO_KEY, NO_KEY, NO_KEY)


@inlined
def notice_illness(
    state: State, clinic: Clinic, rules: Symptoms, isolation: Isolation, closure: Closure, day: int
) -> None:
    """Take in the admissions and the new symptoms of this morning."""
    counts, acts = state.counts[0], rules.seeking > 0 or rules.isolation > 0
    for place in range(counts["news"]):
        person = as_int(state.news[place])
        case = state.cases[person]
        if state.stages[person] == IN_HOSPITAL:
            notify(state, closure, person, day)
        elif acts and not case["confirmed"]:
            who, until = paired(person, case["episode"]), case["last_day"] + 1
            _fall_ill(state, clinic, rules, isolation, person, who, day, until)
    counts["news"] = 0
    # The gaps between those who catch another illness are geometric, so nobody else is visited.
    today, person, people = subkey(rules.other_key, day), -1, len(state.stages)
    while acts and rules.other_hazard > 0:
        gap = -math.log(1 - uniform(today, person + 1)) / rules.other_hazard
        person += 1 + int(min(gap, people))
        if person >= people:
            break
        if state.stages[person] != IN_HOSPITAL and state.stages[person] != DEAD:
            who, until = paired(person, -1 - day), day + rules.other_days
            _fall_ill(state, clinic, rules, isolation, person, who, day, until)


@inlined
def _fall_ill(
    state: State,
    clinic: Clinic,
    rules: Symptoms,
    isolation: Isolation,
    person: int,
    who: int,
    day: int,
    until: int,
) -> None:
    """`who` numbers the draws of this bout of illness."""
    if uniform(rules.seeking_key, who) < rules.seeking:
        request_test(clinic, FOR_SYMPTOMS, person, day, until)
    if uniform(rules.isolation_key, who) < rules.isolation:
        isolate(state, clinic, isolation, person, day)
