"""The roll-out of a leaky vaccine."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.model import Parameter, Run
from sweep_models.amounts import nearest_step, whole_people
from sweep_models.compiled import as_int, inlined, uniform
from sweep_models.declare import coverage, days, share
from sweep_models.outbreak.state import DEAD, NO_KEY, Keys, State, supply
from sweep_models.priorities import priority

PARAMETERS = (
    days("vaccine_start", 0.0, "When vaccination starts.", lever=True),
    coverage("vaccine_coverage", "How many are vaccinated in the end.", up_to=1.0),
    priority("vaccine_priority", "Who is vaccinated first."),
    Parameter(
        "vaccine_shares",
        dict,
        None,
        "Each group's share of a day's doses. What a group cannot use goes to the rest.",
        unit="share",
        low=0,
        high=1,
        lever=True,
    ),
    share("vaccine_rate", 0.01, "How fast people are vaccinated.", unit="share of people a day"),
    share("vaccine_efficacy", 0.9, "By how much the vaccine lowers each chance of infection."),
    share(
        "vaccine_efficacy_severe",
        0.0,
        "By how much it lowers the chances of hospital and death of those infected all the same.",
    ),
    days("vaccine_delay", 14.0, "From a dose to its effect."),
    share("vaccine_refusal", 0.0, "The people who refuse the vaccine."),
)

QUOTA = np.dtype([("share", np.float64), ("doses", np.int64), ("offered", np.int64)])
"""A group's share, its doses so far, and how far down the order of priority it has come."""

_NO_QUOTAS = np.empty(0, QUOTA)
_ANYONE = -1


class Vaccine(NamedTuple):
    efficacy: float
    efficacy_severe: float
    key: np.uint64

    @classmethod
    def of(cls, run: Run, keys: Keys) -> "Vaccine":
        key = keys("vaccine protection")
        return cls(run["vaccine_efficacy"], run["vaccine_efficacy_severe"], key)


class Vaccination(NamedTuple):
    order: NDArray[np.uint32]
    groups: NDArray[np.int32]
    quotas: NDArray[Any]
    """A `QUOTA` for each group, which the run changes. Empty without shares."""
    start: int
    doses: int
    daily: float
    delay: int
    refusal: float
    refusal_key: np.uint64
    given: int = 0
    """What the doses of an observed past add to the supply."""

    @classmethod
    def of(
        cls,
        run: Run,
        keys: Keys,
        order: NDArray[np.uint32],
        groups: NDArray[np.int32],
        names: Collection[str],
    ) -> "Vaccination":
        shares = run["vaccine_shares"]
        return cls(
            order,
            groups,
            np.array([(shares.get(n, 0), 0, 0) for n in names], QUOTA) if shares else _NO_QUOTAS,
            nearest_step(run["vaccine_start"]),
            whole_people(run["vaccine_coverage"], len(order)),
            run["vaccine_rate"] * len(order),
            nearest_step(run["vaccine_delay"]),
            run["vaccine_refusal"],
            keys("vaccine refusal"),
        )


NO_VACCINE = Vaccine(0.0, 0.0, NO_KEY)
NO_VACCINATION = Vaccination(
    np.empty(0, np.uint32), np.empty(0, np.int32), _NO_QUOTAS, 0, 0, 0.0, 0, 0.0, NO_KEY
)
NO_VACCINATION.groups.flags.writeable = False  # as a graph's are, or both kinds would be compiled


@inlined
def is_protected(record: Any, day: int) -> bool:
    return bool(record["dosed"] & (record["protected_from"] <= day))


@inlined
def vaccinate(state: State, rules: Vaccination, day: int) -> None:
    """Give today's doses to the next people in order who neither refuse nor were detected."""
    counts = state.counts[0]
    due = min(rules.doses, rules.given + supply(rules.daily, day + 1 - rules.start))
    while counts["doses"] < due and counts["offered_a_dose"] < len(rules.order):
        group = _next_group(rules.quotas, len(rules.order))
        if group == _ANYONE:
            person = as_int(rules.order[counts["offered_a_dose"]])
            counts["offered_a_dose"] += 1
        else:
            person = as_int(rules.order[rules.quotas[group]["offered"]])
            rules.quotas[group]["offered"] += 1
            if rules.groups[person] != group:
                continue
        record = state.records[person]
        if record["dosed"] or record["detected_after"] or state.stages[person] == DEAD:
            continue
        if uniform(rules.refusal_key, person) >= rules.refusal:
            record["dosed"], record["protected_from"] = True, day + rules.delay
            counts["doses"] += 1
            state.diary[day]["doses"] += 1
            if group != _ANYONE:
                rules.quotas[group]["doses"] += 1


@inlined
def _next_group(quotas: NDArray[Any], people: int) -> int:
    """The group furthest behind its share, by Sainte-Laguë's rule, of those with anyone left."""
    chosen, least = _ANYONE, math.inf
    for group in range(len(quotas)):
        served = (quotas[group]["doses"] + 0.5) / quotas[group]["share"]
        if served < least and quotas[group]["offered"] < people:
            chosen, least = group, served
    return chosen
