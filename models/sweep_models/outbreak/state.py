"""What a run changes. It all starts as zeros or unset, so a large network is cheap to set up."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sweep_models.amounts import ROUNDING_SLACK
from sweep_models.compiled import as_int, inlined
from sweep_models.outbreak.graph import Arcs

SUSCEPTIBLE, EXPOSED, PRESYMPTOMATIC, INFECTIOUS, IN_HOSPITAL, RECOVERED, DEAD = range(7)
END = -1
"""Of a linked list."""

Keys: TypeAlias = Callable[[str], np.uint64]
"""From the name of a decision to its key in a replicate."""
NO_KEY = np.uint64(0)
"""For a decision that a run never makes."""

CASE = np.dtype(
    [
        ("next", np.int32),  # the next person whose stage changes on the same day
        ("first_day", np.int32),  # of being infectious
        ("last_day", np.int32),
        ("infectiousness", np.float32),  # multiplies the hazard across each of their ties
        ("severity", np.float32),  # multiplies their chances of hospital and of death
        ("episode", np.uint16),  # how often they were infected before
        ("confirmed", np.bool_),  # a test has caught this infection
        ("fatal", np.bool_),
    ]
)
"""A person's latest infection."""

CONTACT = np.dtype([("next", np.int32), ("sender", np.uint32), ("arc", np.uint32)])
"""A meeting that will infect, unless something stops it. `next` is another on the same day."""

RECORD = np.dtype(
    [
        # Each "until" is the first day on which that no longer holds.
        ("isolated_until", np.int32),
        ("tested_until", np.int32),  # too recently to be screened
        ("reported_until", np.int32),  # counts toward the trigger
        ("protected_from", np.int32),
        ("infections", np.uint16),
        ("admissions", np.uint16),
        ("detected_after", np.uint16),  # 1 + their infections at their last positive result, or 0
        ("dosed", np.bool_),
    ],
    align=True,
)
"""What has happened to a person."""

INCIDENCE = ("new_infections", "new_symptomatic", "new_detected", "new_admissions", "new_deaths")

DAY = np.dtype(
    [
        (name, np.int32)
        for name in (
            *("first_change", "first_contact"),  # the heads of that day's lists
            *("infected", "hospitalized"),  # in the morning
            *("isolated_change", "closed_change", "reports_expiring", "confined", "doses", "tests"),
            *INCIDENCE,
        )
    ]
)

COUNTED = (
    *("infected", "hospitalized", "reported", "isolated", "closed"),  # now
    *("ever_infected", "infections", "imported", "admissions", "deaths"),
    *("peak_infected", "peak_hospitalized", "detected", "false_positives", "traced"),
    *("doses", "tests", "isolated_days", "closed_days", "confined_days", "confinements"),
    *("contacts", "news", "results"),  # the entries of those arrays
    *("free_contact", "results_announced", "results_traced", "offered_a_dose"),  # cursors
    "confined_until",
)
COUNTS = np.dtype([(name, np.int64) for name in COUNTED])


class State(NamedTuple):
    stages: NDArray[np.uint8]
    cases: NDArray[Any]
    records: NDArray[Any]
    """These three are by person."""
    contacts: NDArray[Any]
    """An arc has at most one at a time and used entries are recycled, so they always fit."""
    shortlist: NDArray[np.uint32]
    """Room for one person's arcs."""
    news: NDArray[np.uint32]
    """Those whose symptoms began, or who went to hospital, since the last morning."""
    diary: NDArray[Any]
    """A `DAY` for each day, and one for the morning after the last."""
    counts: NDArray[Any]
    """One `COUNTS`."""

    @classmethod
    def of(cls, arcs: Arcs) -> "State":
        """Only to make others `afresh` from."""
        people = len(arcs.starts) - 1
        return cls(
            np.empty(people, np.uint8),
            np.empty(people, CASE),
            np.empty(0, RECORD),
            np.empty(len(arcs.receivers), CONTACT),
            np.empty(arcs.most, np.uint32),
            np.empty(people, np.uint32),
            np.empty(0, DAY),
            np.empty(0, COUNTS),
        )

    def afresh(self, days: int) -> "State":
        """The start of a run. It takes over the arrays that start unset, which spares new pages."""
        people = len(self.stages)
        return State(
            np.zeros(people, np.uint8),
            self.cases,
            np.zeros(people, RECORD),
            self.contacts,
            self.shortlist,
            self.news,
            np.zeros(days + 1, DAY),
            np.zeros(1, COUNTS),
        )


@inlined
def horizon(state: State) -> int:
    return len(state.diary) - 1


@inlined
def paired(number: int, occasion: int) -> int:
    """One number for a draw about a person or an arc on some occasion, such as an episode."""
    return as_int(number) + (as_int(occasion) << 32)


@inlined
def supply(daily: float, days: int) -> int:
    """The doses or tests of so many days. Fractions carry over, so small networks keep the rate."""
    return int(daily * days * (1 + 1e-12) + ROUNDING_SLACK)
