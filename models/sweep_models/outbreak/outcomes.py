"""What a run gives: its outcomes, its cost and its course."""

from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter, mul, sub
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.model import Course, Network, Outcome, Parameter, Run
from sweep_models import common, confinement
from sweep_models.common import price
from sweep_models.compiled import kernel
from sweep_models.outbreak.graph import Graph
from sweep_models.outbreak.layers import Layers, by_layer
from sweep_models.outbreak.state import COUNTED, DEAD, INCIDENCE, State

UNTIL_LAST_CASE = "until_last_case"

_CUT_PRICE, _PRECAUTIONS_PRICE = 50.0, 5.0

MONEY = (
    Parameter(
        "spending",
        str,
        UNTIL_LAST_CASE,
        "Whether measures end with the last case, or go on as planned. With imports they go on.",
        choices=(UNTIL_LAST_CASE, "as_planned"),
    ),
    confinement.PRICE,
    replace(price("cut_price", _CUT_PRICE, "a person's day without a layer's ties"), parts=True),
    replace(
        price(
            "precautions_price", _PRECAUTIONS_PRICE, "a person's day of full precautions in a layer"
        ),
        parts=True,
    ),
    price("closure_price", 50.0, "a person's day in a closed unit"),
    common.DOSE_PRICE,
    price("test_price", 20.0, "a test"),
    price("isolation_price", 100.0, "a person's day in isolation"),
    price("tracing_price", 10.0, "tracing a contact"),
)

OUTCOMES = (
    *common.OUTCOMES,
    Outcome("peak_hospitalized", "The most in hospital at once.", unit="share of people"),
    Outcome("admissions", "Those who went to hospital.", unit="share of people"),
    Outcome("deaths", "Those who died by the horizon.", unit="share of people"),
    Outcome("imported", "Infections from outside.", unit="per person"),
    Outcome("detected", "Those who got a positive result, true or not.", unit="share of people"),
    Outcome("false_positives", "Positive tests of people not infectious.", unit="per person"),
    Outcome("duration", "Until nobody was infected, or the horizon.", unit="days"),
    Outcome("confinements", "How often confinement started.", unit="times"),
    confinement.DAYS,
    Outcome("cut_days", "Days without a layer's ties, summed over layers.", unit="per person"),
    Outcome("precaution_days", "Days of full precautions, summed over layers.", unit="per person"),
    Outcome("closed_days", "Days spent in a closed unit.", unit="per person"),
    common.DOSES,
    Outcome("tests", "Tests taken.", unit="per person"),
    Outcome("isolated_days", "Days spent in isolation.", unit="per person"),
    Outcome("traced", "Contacts traced.", unit="per person"),
)

BY_GROUP = ("infection_load", "admissions", "deaths", "doses")
"""In the order of `_count_groups`."""

_CONFINED_DAYS, _CONFINEMENTS = map(COUNTED.index, ("confined_days", "confinements"))
_PRICES = {
    "confinement_days": "confinement_price",
    "doses": "dose_price",
    "tests": "test_price",
    "isolated_days": "isolation_price",
    "traced": "tracing_price",
    "closed_days": "closure_price",
}
_PRICES_BY_LAYER = {
    "cut_days": ("confinement_cut", "cut_price", _CUT_PRICE),
    "precaution_days": ("precautions", "precautions_price", _PRECAUTIONS_PRICE),
}
_prices, _amounts = itemgetter(*_PRICES.values()), itemgetter(*_PRICES)
_COUNT_NAMES = {
    "infection_load": "ever_infected",
    "attack_rate": "infections",
    "final_infected": "infected",
} | {o.name: o.name for o in OUTCOMES if o.name in COUNTED and o.name != "confinements"}
_HEAD_COUNTS = {outcome: COUNTED.index(name) for outcome, name in _COUNT_NAMES.items()}
"""The outcomes that are a count over the number of people, and that count's place."""


class Period(NamedTuple):
    """The days under one set of levers. An observed past is one, and the policy's time another."""

    run: Run
    layers: Layers
    first_day: int
    counts: tuple[int, ...]
    """`COUNTED`, at its end."""


class Ended(NamedTuple):
    network: Network
    graph: Graph
    periods: list[Period]
    state: State
    days: int
    """That were run."""
    duration: int


def outcomes_of_groups(network: Network) -> Iterator[Outcome]:
    for outcome in (outcome for outcome in OUTCOMES if outcome.name in BY_GROUP):
        for group in network.groups:
            meaning = f"{outcome.meaning[:-1]}, among {group}."
            yield replace(outcome, name=f"{outcome.name}_{group}", meaning=meaning)


def outcomes(run: Run, ended: Ended) -> dict[str, float]:
    network, people, values = ended.network, ended.network.people, run.values
    counts = ended.periods[-1].counts
    found = {name: counts[place] / people for name, place in _HEAD_COUNTS.items()}
    confined = _confined_days(ended.periods)
    found["confinement_days"] = sum([one.run["confinement_level"] * n for one, n in confined])
    found["confinements"], found["duration"] = float(counts[_CONFINEMENTS]), float(ended.duration)
    cost = sum(map(mul, _prices(values), _amounts(found)))
    for name, (lever, priced, default) in _PRICES_BY_LAYER.items():
        found[name] = 0.0
        for period, days in confined:
            if period.run.values[lever]:
                used = period.layers[lever] * ended.graph.members * days
                found[name] += float(used.sum())
                cost += float((used * by_layer(run[priced], network, default)).sum())
    if network.groups:
        table = np.zeros((len(network.groups), 1 + len(BY_GROUP)), np.int64)
        _count_groups(ended.state.stages, ended.state.records, ended.graph.groups, table)
        for group, (size, *own) in zip(network.groups, table.tolist(), strict=True):
            found |= {f"{n}_{group}": x / max(size, 1) for n, x in zip(BY_GROUP, own, strict=True)}
    return {"cost": cost} | found


def _confined_days(periods: list[Period]) -> list[tuple[Period, int]]:
    totals = [period.counts[_CONFINED_DAYS] for period in periods]
    return list(zip(periods, map(sub, totals, [0, *totals]), strict=True))


def course(ended: Ended) -> Course:
    people, diary = ended.network.people, ended.state.diary[: ended.days + 1]
    strength = np.zeros(len(diary))
    for run, layers, first_day, _ in ended.periods:
        stopped = 1 - (1 - layers["confinement_cut"]) * (1 - layers["precautions"])
        level, more = run["confinement_level"], (stopped * ended.graph.weight_shares).sum()
        strength[first_day:] = level + (1 - level) * float(more)
    return {
        "day": np.arange(len(diary), dtype=np.float64),
        "infected": diary["infected"] / people,
        "hospitalized": diary["hospitalized"] / people,
        "isolated": diary["isolated_change"].cumsum() / people,
        "confinement": strength * diary["confined"],
        "vaccination": diary["doses"] / people,
        "testing": diary["tests"] / people,
        "closed": diary["closed_change"].cumsum() / people,
    } | {name: diary[name] / people for name in INCIDENCE}


@kernel
def _count_groups(
    stages: NDArray[np.uint8],
    records: NDArray[Any],
    groups: NDArray[np.int32],
    table: NDArray[np.int64],
) -> None:
    """Add each person to their group's row: its size, and then `BY_GROUP`."""
    for person in range(len(groups)):
        group, record = groups[person], records[person]
        table[group, 0] += 1
        table[group, 1] += record["infections"] > 0
        table[group, 2] += record["admissions"]
        table[group, 3] += stages[person] == DEAD
        table[group, 4] += record["dosed"]
