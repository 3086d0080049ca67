"""One run, day by day: vaccination, then tests, then the rooms."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep_models.compiled import kernel, subkey, uniform
from sweep_models.rooms.calendars import Calendar, rooms_on
from sweep_models.rooms.circles import Circles

SUSCEPTIBLE, INFECTED, ISOLATED, RECOVERED, REPORTED, VACCINATED = range(6)
"""The isolated are infected too. The reported are the recovered who are no longer tested."""

COLUMNS = ("infected", "cases", "confined", "doses", "tests", "isolated")
"""What the diary says of each day. `cases` is the total so far, and `confined` is 0 or 1."""
_INFECTED, _CASES, _CONFINED, _DOSES, _TESTS, _ISOLATED = range(len(COLUMNS))


class Rules(NamedTuple):
    """A run's parameters, in whole days and people."""

    room_size: int
    beta: float
    infectious_days: int
    days: int
    confinement_start: int
    confinement_end: int
    defiers: int
    vaccine_day: int
    doses: int
    tests: int
    tests_at_random: bool
    self_report_share: float


class Keys(NamedTuple):
    """A replicate's stream for each decision."""

    rooms: np.uint64
    infection: np.uint64
    defiance: np.uint64
    rooms_of_defiers: np.uint64
    tests: np.uint64
    self_report: np.uint64


class Draws(NamedTuple):
    """What a run takes from its replicate."""

    keys: Keys
    calendar: Calendar
    calendar_of_defiers: Calendar
    first_cases: NDArray[np.int64]
    vaccine_order: NDArray[np.int64]
    test_order: NDArray[np.int64]


class _People(NamedTuple):
    states: NDArray[np.int8]
    defies: NDArray[np.bool_]
    cases: NDArray[np.int64]


class _Day(NamedTuple):
    """Who may infect today, with what chance, and on which stream."""

    ill: NDArray[np.int64]
    beta: float
    key: np.uint64


@kernel
def run_epidemic(circles: Circles, rules: Rules, draws: Draws, diary: NDArray[np.int64]) -> int:
    """Fill a row of the diary for each day, the last included, and return that day."""
    keys, calendar, calendar_of_defiers, first_cases, vaccine_order, test_order = draws
    people = len(circles.starts) - 1
    states = np.zeros(people, np.int8)
    # Cases recover in the order in which they fell ill, so the infected are `cases[first:end]`.
    cases, recovery_days = np.zeros(people, np.int64), np.zeros(people, np.int64)
    order = np.zeros(people, np.int64)
    everyone, defies = np.zeros(people, np.bool_), np.zeros(people, np.bool_)
    for person in range(people):
        everyone[person] = True
    everybody = _People(states, defies, cases)
    first, end, isolated = 0, len(first_cases), 0
    day = int(np.int64(0))  # Numba would compile the rooms a second time for a plain 0.
    for case in range(end):
        cases[case], recovery_days[case] = first_cases[case], rules.infectious_days
        states[cases[case]] = INFECTED

    while True:
        while first < end and recovery_days[first] <= day:
            isolated -= states[cases[first]] == ISOLATED
            reports = uniform(keys.self_report, cases[first]) < rules.self_report_share
            states[cases[first]] = REPORTED if reports else RECOVERED
            first += 1
        for column in range(len(COLUMNS)):
            diary[day, column] = 0
        diary[day, _INFECTED], diary[day, _CASES] = end - first, end
        if first == end or day == rules.days:
            return day

        if day == rules.vaccine_day:
            diary[day, _DOSES] = _vaccinate(states, vaccine_order, rules.doses)
        if rules.tests:
            key = subkey(keys.tests, day)
            diary[day, _TESTS], found = _test(states, test_order, rules, key, order)
            isolated += found
        diary[day, _ISOLATED] = isolated

        confined = rules.confinement_start <= day < rules.confinement_end
        diary[day, _CONFINED] = confined
        if confined or day == rules.confinement_end:
            count = rules.defiers * confined
            _choose_defiers(count, subkey(keys.defiance, day), order, defies)
        ill = cases[first:end]
        today = _Day(ill, rules.beta, subkey(keys.infection, day))
        rooms_day = rules.confinement_start if confined else day
        roommate = rooms_on(rooms_day, calendar, circles, rules.room_size, everyone, keys.rooms)
        end = _infect(roommate, False, today, everybody, end)
        if confined and _any_infectious(states, ill, defies):
            roommate = rooms_on(
                day, calendar_of_defiers, circles, rules.room_size, defies, keys.rooms_of_defiers
            )
            end = _infect(roommate, True, today, everybody, end)
        for case in range(first + len(ill), end):
            recovery_days[case] = day + 1 + rules.infectious_days
        day += 1


@kernel
def _infect(
    roommate: NDArray[np.int32], of_defiers: bool, today: _Day, everybody: _People, end: int
) -> int:
    """Add new cases after `end`, in the defiers' rooms or in the others. Returns the new end."""
    (ill, beta, key), (states, defies, cases) = today, everybody
    for sender in ill:
        if states[sender] == ISOLATED or defies[sender] != of_defiers:
            continue
        key_of_sender, person = subkey(key, sender), roommate[sender]
        while person != sender:
            if (
                states[person] == SUSCEPTIBLE
                and defies[person] == of_defiers
                and uniform(key_of_sender, person) < beta
            ):
                states[person], cases[end] = INFECTED, person
                end += 1
            person = roommate[person]
    return end


@kernel
def _vaccinate(states: NDArray[np.int8], order: NDArray[np.int64], doses: int) -> int:
    """Returns the doses given, which are fewer if the susceptible run out."""
    given = 0
    for person in order:
        if given < doses and states[person] == SUSCEPTIBLE:
            states[person] = VACCINATED
            given += 1
    return given


@kernel
def _test(
    states: NDArray[np.int8],
    by_priority: NDArray[np.int64],
    rules: Rules,
    key: np.uint64,
    shuffled: NDArray[np.int64],
) -> tuple[int, int]:
    """Isolate the infected among those tested. Returns the tests used and the cases found."""
    if rules.tests_at_random:
        _start_shuffle(shuffled)
    used = found = 0
    for rank in range(len(states)):
        person = _next_shuffled(shuffled, key, rank) if rules.tests_at_random else by_priority[rank]
        state = states[person]
        used += (state != ISOLATED) & (state != REPORTED)
        if state == INFECTED:
            states[person] = ISOLATED
            found += 1
        if used == rules.tests:
            break
    return used, found


@kernel
def _choose_defiers(
    count: int, key: np.uint64, shuffled: NDArray[np.int64], defies: NDArray[np.bool_]
) -> None:
    """Those who defy a strict quarantine would also defy a laxer one."""
    for person in range(len(defies)):
        defies[person] = False
    _start_shuffle(shuffled)
    for rank in range(count):
        defies[_next_shuffled(shuffled, key, rank)] = True


@kernel
def _any_infectious(
    states: NDArray[np.int8], cases: NDArray[np.int64], among: NDArray[np.bool_]
) -> bool:
    found = False
    for person in cases:
        found |= among[person] and states[person] == INFECTED
    return found


@kernel
def _start_shuffle(shuffled: NDArray[np.int64]) -> None:
    for person in range(len(shuffled)):
        shuffled[person] = person


@kernel
def _next_shuffled(shuffled: NDArray[np.int64], key: np.uint64, rank: int) -> int:
    """One step of a Fisher–Yates shuffle, so that the first few of many are cheap."""
    other = rank + int(uniform(key, rank) * (len(shuffled) - rank))
    person: int = shuffled[other]
    shuffled[other] = shuffled[rank]
    return person
