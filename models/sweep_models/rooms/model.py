"""The parameters and outcomes of `rooms`, and the checks on a study."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from sweep.model import Model, Outcome, Parameter, Setup
from sweep_models import common, confinement
from sweep_models.attributes import check_attributes
from sweep_models.declare import coverage, days, share
from sweep_models.measures import CONFINEMENT, TESTING, VACCINATION
from sweep_models.priorities import compute_scores, priority
from sweep_models.rooms import words
from sweep_models.rooms.limits import DEFAULT_ROOM_SIZE, drawable
from sweep_models.rooms.simulator import FIRST_CASES, Population, RoomSimulator

MOST_DAYS = 100_000

_DISEASE = (
    share(
        "beta",
        0.5,
        "The chance that an infected person infects a roommate in a day.",
        unit="probability",
    ),
    Parameter(
        "infectious_days",
        int,
        5,
        "How long a person stays infected.",
        unit="days",
        low=1,
        high=MOST_DAYS,
    ),
    Parameter(
        "room_size",
        int,
        DEFAULT_ROOM_SIZE,
        "The most who share a room.",
        unit="people",
        low=1,
        high=100,
    ),
    *FIRST_CASES.parameters,
    Parameter(
        "days",
        int,
        1000,
        "The horizon. A run ends sooner if nobody is infected.",
        unit="days",
        low=1,
        high=MOST_DAYS,
    ),
)

_QUARANTINE = (
    *confinement.levers(
        30,
        meaning="Those who keep their room in quarantine. The others defy it, new ones each day.",
    ),
    confinement.PRICE,
)

_VACCINATION = (
    days("vaccine_start", 0.0, "The day of vaccination.", lever=True),
    coverage("vaccine_coverage", "How many of the susceptible become immune.", up_to=0.6),
    priority("vaccine_priority", "Who is vaccinated first."),
    common.DOSE_PRICE,
)

_TESTING = (
    coverage(
        "test_coverage",
        "How many are tested each morning.",
        up_to=0.4,
        unit="share of people a day",
    ),
    priority("test_priority", "Who is tested first."),
    share(
        "self_report_share",
        0.5,
        "The chance that a person who recovers says so, and is tested no more.",
        unit="probability",
    ),
    common.price("test_price", 20.0, "a test"),
    common.price("isolation_price", 100.0, "a person's day in isolation"),
)


class Rooms(Model):
    """Daily gatherings in random cliques, with quarantine, testing and vaccination."""

    parameters = (*_DISEASE, *_QUARANTINE, *_VACCINATION, *_TESTING)
    outcomes = (
        *common.OUTCOMES,
        Outcome("duration", "The first day with nobody infected, or the horizon.", unit="days"),
        confinement.DAYS,
        common.DOSES,
        Outcome("tests", "Tests done.", unit="per person"),
        Outcome("isolated_days", "Days in isolation after a test.", unit="per person"),
    )
    measures = (
        replace(CONFINEMENT, words=words.quarantine),
        replace(VACCINATION, words=words.vaccination),
        replace(TESTING, words=words.testing),
    )
    width = 64
    example = {
        "network": {"generator": "hyperbolic", "nodes": 900, "degree": 22},
        "search": {"runs": 2000},
    }

    def assumptions(self, values: Mapping[str, Any]) -> dict[str, list[str]]:
        return words.assumptions(values)

    def check(self, setup: Setup) -> Iterator[str]:
        yield from FIRST_CASES.check(setup)
        for parameter in self.parameters:
            if parameter.attribute:
                yield from check_attributes(setup, parameter)
        confinement.warn_if_never_in_force(setup)
        common.warn_if_idle(setup, "vaccine_coverage", ["vaccine_start", "vaccine_priority"])
        common.warn_if_idle(setup, "test_coverage", ["test_priority", "self_report_share"])
        if setup.networks[0].weights is not None:
            warnings.warn(
                "The weights of ties play no part in who shares a room. They count only in the "
                "priorities degree, eigenvector and pagerank.",
                stacklevel=2,
            )

    def precompute(self, setup: Setup) -> list[Population]:
        circles = drawable(setup.networks, max(setup.possible["room_size"]))
        priorities = {
            name
            for measure in ("vaccine", "test")
            if any(setup.possible[f"{measure}_coverage"])
            for name in setup.possible[f"{measure}_priority"]
        }
        return [
            Population(its_circles, compute_scores(priorities, network, setup))
            for network, its_circles in zip(setup.networks, circles, strict=True)
        ]

    def prepare(self, setup: Setup, precomputed: list[Population]) -> RoomSimulator:
        return RoomSimulator(setup, precomputed)
