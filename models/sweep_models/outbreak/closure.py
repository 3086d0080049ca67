"""Closing a class, a workplace or a household in which cases are found."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.model import Network, Parameter, Run
from sweep_models.amounts import nearest_step
from sweep_models.attributes import Personal, per_person
from sweep_models.compiled import inlined
from sweep_models.declare import days, share
from sweep_models.outbreak.state import State, horizon
from sweep_models.outbreak.trigger import WINDOW, report

PARAMETERS = (
    Parameter(
        "closure_by",
        float,
        None,
        "Those with the same value of this attribute, such as class, close together. A number "
        "makes everyone one unit.",
        unit="label",
        attribute=True,
        lever=True,
    ),
    Parameter(
        "closure_cases",
        int,
        1,
        f"A unit closes at this many detected or admitted, each within {WINDOW} days of the last.",
        unit="people",
        low=1,
        lever=True,
    ),
    days("closure_days", 0.0, "How long a unit stays closed.", lever=True),
    share(
        "closure_cut",
        None,
        "The ties of a closed unit's members that stop. By default, all outside the layer home.",
        lever=True,
        parts=True,
    ),
)

UNIT = np.dtype([(name, np.int32) for name in ("size", "cases", "last_case", "closed_until")])
NO_UNIT = -1


class Units(NamedTuple):
    of_person: NDArray[np.int32]
    sizes: NDArray[np.int64]

    @classmethod
    def of(cls, network: Network, by: float | Personal) -> "Units":
        values = per_person(by, network)
        is_text = values.dtype == object
        known = np.array([v is not None for v in values]) if is_text else ~np.isnan(values)
        of_person = np.full(network.people, NO_UNIT, np.int32)
        of_person[known] = np.unique(values[known], return_inverse=True)[1]
        return cls(of_person, np.bincount(of_person[known]))


class Closure(NamedTuple):
    of_person: NDArray[np.int32]
    """Empty if nothing closes."""
    units: NDArray[Any]
    """A `UNIT` for each, which the run changes."""
    cases: int
    days: int

    @classmethod
    def of(cls, run: Run, units: Units) -> "Closure":
        table = np.zeros(len(units.sizes), UNIT)
        table["size"] = units.sizes
        return cls(units.of_person, table, run["closure_cases"], nearest_step(run["closure_days"]))


NO_CLOSURE = Closure(np.empty(0, np.int32), np.empty(0, UNIT), 1, 0)


@inlined
def notify(state: State, rules: Closure, person: int, day: int) -> None:
    """Count a person who was detected or admitted, toward confinement and toward their unit."""
    if not report(state, person, day) or rules.days == 0 or rules.of_person[person] == NO_UNIT:
        return
    unit = rules.units[rules.of_person[person]]
    if unit["closed_until"] > day:
        return
    unit["cases"] = 1 + unit["cases"] * (day - unit["last_case"] < WINDOW)
    unit["last_case"] = day
    if unit["cases"] >= rules.cases:
        unit["cases"], unit["closed_until"] = 0, min(day + rules.days, horizon(state))
        state.diary[day]["closed_change"] += unit["size"]
        state.diary[unit["closed_until"]]["closed_change"] -= unit["size"]


@inlined
def is_closed(rules: Closure, person: int, day: int) -> bool:
    if rules.days == 0 or rules.of_person[person] == NO_UNIT:
        return False
    return bool(rules.units[rules.of_person[person]]["closed_until"] > day)
