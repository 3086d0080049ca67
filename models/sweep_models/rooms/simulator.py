"""Runs of `rooms`, with what policies share on a replicate kept between them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.model import Course, Network, Run, Setup, Simulator
from sweep_models.amounts import nearest_step, whole_people
from sweep_models.confinement import period
from sweep_models.first_cases import FirstCases
from sweep_models.priorities import Scores, ranking
from sweep_models.rooms.calendars import Shelf
from sweep_models.rooms.circles import Circles
from sweep_models.rooms.epidemic import COLUMNS, Draws, Keys, Rules, run_epidemic

FIRST_CASES = FirstCases(count=10)
MOST_REPLICATES_KEPT = 256
MOST_PEOPLE_KEPT = 2_000_000
"""Over all replicates whose orders of people are kept."""

_NOBODY = np.empty(0, np.int64)
_PRICES = {
    "confinement_days": "confinement_price",
    "doses": "dose_price",
    "tests": "test_price",
    "isolated_days": "isolation_price",
}


class Population(NamedTuple):
    """What is worked out once for each network."""

    circles: Circles
    scores: Scores


class Replicate:
    """The draws of one replicate that no policy changes. Each is made when first needed."""

    def __init__(self, run: Run, network: Network, scores: Scores) -> None:
        self._run, self._network, self._scores = run, network, scores
        self._orders: dict[tuple[str, str], NDArray[np.int64]] = {}
        self._first_cases: tuple[Any, NDArray[np.int64]] = (None, _NOBODY)
        self.keys = Keys(*map(run.key, Keys._fields))

    def first_cases(self, run: Run) -> NDArray[np.int64]:
        given = run["initial_share"], run["initial_infected"], run["initial_people"]
        if given != self._first_cases[0]:
            self._first_cases = given, FIRST_CASES.choose(run, self._network)
        return self._first_cases[1]

    def order(self, stream: str, priority: str) -> NDArray[np.int64]:
        if (stream, priority) not in self._orders:
            self._orders[stream, priority] = ranking(self._scores[priority], self._run.rng(stream))
        return self._orders[stream, priority]


class RoomSimulator(Simulator):
    def __init__(self, setup: Setup, populations: Sequence[Population]) -> None:
        self._networks, self._populations = setup.networks, populations
        people = setup.networks[0].people
        self._diary = np.empty((max(setup.possible["days"]) + 1, len(COLUMNS)), np.int64)
        # Apart, so that a search over many levels of quarantine cannot push out everyone's rooms.
        self._rooms, self._rooms_of_defiers = Shelf(people), Shelf(people)
        kept = min(1 + MOST_PEOPLE_KEPT // people, MOST_REPLICATES_KEPT)
        self._replicate = lru_cache(kept)(self._new_replicate)
        self._compile()

    def simulate(self, runs: Sequence[Run]) -> list[dict[str, float]]:
        return [self._outcomes(run) for run in runs]

    def courses(self, runs: Sequence[Run]) -> list[Course]:
        return [self._course(run) for run in runs]

    def _outcomes(self, run: Run) -> dict[str, float]:
        diary, people = self._run(run), self._network(run.replicate).people
        final, cases, *_ = diary[-1].tolist()
        _, _, confined, doses, tests, isolated = diary.sum(axis=0).tolist()
        resources = {
            "confinement_days": confined * run["confinement_level"],
            "doses": doses / people,
            "tests": tests / people,
            "isolated_days": isolated / people,
        }
        return {
            "cost": sum(resources[name] * run[price] for name, price in _PRICES.items()),
            "infection_load": cases / people,
            "attack_rate": cases / people,
            "peak_infected": int(diary[:, 0].max()) / people,
            "final_infected": final / people,
            "duration": len(diary) - 1.0,
            **resources,
        }

    def _course(self, run: Run) -> Course:
        diary, people = self._run(run), self._network(run.replicate).people
        columns = dict(zip(COLUMNS, diary.T, strict=True))
        return {
            "day": np.arange(len(diary), dtype=np.float64),
            "infected": columns["infected"] / people,
            "isolated": columns["isolated"] / people,
            "confinement": columns["confined"] * run["confinement_level"],
            "vaccination": columns["doses"] / people,
            "testing": columns["tests"] / people,
        }

    def _run(self, run: Run) -> NDArray[np.int64]:
        """The run's diary, which the next run overwrites."""
        rules = _rules(run, self._network(run.replicate).people)
        replicate = self._replicate(run.seed, run.replicate)
        ranks_tests = rules.tests and not rules.tests_at_random
        rooms = run.seed, run.replicate, rules.room_size
        draws = Draws(
            replicate.keys,
            self._rooms.calendar(*rooms),
            self._rooms_of_defiers.calendar(*rooms, rules.defiers),
            replicate.first_cases(run),
            replicate.order("vaccine order", run["vaccine_priority"]) if rules.doses else _NOBODY,
            replicate.order("test order", run["test_priority"]) if ranks_tests else _NOBODY,
        )
        last = run_epidemic(self._population(run.replicate).circles, rules, draws, self._diary)
        return self._diary[: last + 1]

    def _new_replicate(self, seed: int, replicate: int) -> Replicate:
        network, scores = self._network(replicate), self._population(replicate).scores
        return Replicate(Run({}, replicate, seed), network, scores)

    def _network(self, replicate: int) -> Network:
        return self._networks[replicate % len(self._networks)]

    def _population(self, replicate: int) -> Population:
        return self._populations[replicate % len(self._populations)]

    def _compile(self) -> None:
        """Run an epidemic without cases."""
        rules = Rules(*(kind() for kind in Rules.__annotations__.values()))
        circles, keys = self._population(0).circles, Keys(*np.zeros(len(Keys._fields), np.uint64))
        blank = self._rooms.calendar()
        draws = Draws(keys, blank, blank, _NOBODY, _NOBODY, _NOBODY)
        run_epidemic(circles, rules, draws, self._diary)


def _rules(run: Run, people: int) -> Rules:
    days, level = run["days"], run["confinement_level"]
    start, end = period(run, 1.0, days) if level else (0, 0)
    return Rules(
        room_size=run["room_size"],
        beta=run["beta"],
        infectious_days=run["infectious_days"],
        days=days,
        confinement_start=start,
        confinement_end=end,
        defiers=whole_people(1 - level, people),
        vaccine_day=nearest_step(run["vaccine_start"]),
        doses=whole_people(run["vaccine_coverage"], people),
        tests=whole_people(run["test_coverage"], people),
        tests_at_random=run["test_priority"] == "random",
        self_report_share=run["self_report_share"],
    )
