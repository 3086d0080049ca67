"""When confinement starts and lifts, and what it does to each layer."""

from typing import NamedTuple

import numpy as np

from sweep.model import Parameter, Run
from sweep_models import confinement
from sweep_models.amounts import nearest_step, whole_people
from sweep_models.compiled import inlined
from sweep_models.declare import share
from sweep_models.outbreak.graph import Graph
from sweep_models.outbreak.layers import is_set
from sweep_models.outbreak.state import NO_KEY, Keys, State, horizon

WINDOW = 7
"""The days for which a person who was detected or admitted counts toward the trigger."""

EFFECTS = ("confinement_level", "confinement_cut", "precautions")
"""Confinement is a measure only if one of these is above 0."""

PARAMETERS = (
    *confinement.levers(60),
    share(
        "confinement_cut",
        0.0,
        "The ties of a layer that stop during confinement, drawn at random.",
        lever=True,
        parts=True,
    ),
    share(
        "precautions",
        0.0,
        "By how much each chance of infection in a layer falls during confinement, as with masks.",
        lever=True,
        parts=True,
    ),
    share(
        "confinement_trigger",
        0.0,
        f"Confinement waits until this many were detected or admitted within {WINDOW} days. "
        "0 is no trigger.",
        unit="share of people",
        lever=True,
    ),
    Parameter(
        "confinement_limit",
        int,
        1,
        "How often the trigger may start confinement.",
        unit="times",
        low=1,
        lever=True,
    ),
)


class Confinement(NamedTuple):
    start: int
    duration: int
    limit: int
    trigger: int
    """People."""
    weakest: int
    """The number of ties that `confinement_level` cuts."""
    ties_key: np.uint64
    """It orders a layer's ties, so a larger cut keeps those of a smaller one."""
    key: np.uint64

    @classmethod
    def of(cls, run: Run, keys: Keys, graph: Graph, people: int, days: int) -> "Confinement":
        start, end = confinement.period(run, 1.0, days)
        duration, limit, trigger = end - start, 1, 0
        if run["confinement_trigger"]:
            duration, limit = nearest_step(run["confinement_duration"]), run["confinement_limit"]
            trigger = max(1, whole_people(run["confinement_trigger"], people))
        acts = duration and any(is_set(run[name]) for name in EFFECTS)
        return cls(
            start,
            duration,
            limit if acts else 0,
            trigger,
            graph.cut(run["confinement_level"]),
            keys("cut ties"),
            keys("precautions"),
        )


NO_CONFINEMENT = Confinement(0, 0, 0, 0, 0, NO_KEY, NO_KEY)


@inlined
def report(state: State, person: int, day: int) -> bool:
    """Count a person toward the trigger from this day. Gives whether they did not count already."""
    record = state.records[person]
    is_new: bool = record["reported_until"] <= day
    if is_new:
        state.counts[0]["reported"] += 1
    else:
        state.diary[record["reported_until"]]["reports_expiring"] -= 1
    record["reported_until"] = min(day + WINDOW, horizon(state))
    state.diary[record["reported_until"]]["reports_expiring"] += 1
    return is_new


@inlined
def confine(state: State, rules: Confinement, day: int) -> None:
    """Start or lift confinement."""
    counts, today = state.counts[0], state.diary[day]
    counts["reported"] -= today["reports_expiring"]
    may_start = day >= max(rules.start, counts["confined_until"])
    if may_start and counts["confinements"] < rules.limit and counts["reported"] >= rules.trigger:
        counts["confinements"] += 1
        counts["confined_until"] = day + rules.duration
    today["confined"] = day < counts["confined_until"]
