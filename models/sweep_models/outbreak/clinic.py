"""What tests and tracing keep track of. A run that has neither needs none of it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep_models.compiled import inlined

FOR_SYMPTOMS, FOR_RELEASE = range(2)
"""The reasons to ask for a test, in the order in which they are served."""

CHART = np.dtype(
    [
        ("waiting_until", np.int32),  # for a result
        ("positive_until", np.int32),  # isolating on a positive result, which no test ends
        ("reached_by", np.uint32),  # the last tracing that found them
        ("tracings", np.uint8),  # of their own contacts
    ],
    align=True,
)

REQUEST = np.dtype([("opens", np.int32), ("closes", np.int32), ("listed", np.bool_)], align=True)
"""A person asks for a test from the day that it opens until the day before it closes."""

RESULT = np.dtype([("person", np.uint32), ("day", np.int32), ("positive", np.bool_)], align=True)
"""A test whose result matters, and the day on which it was taken."""


class Clinic(NamedTuple):
    charts: NDArray[Any]
    """By person."""
    requests: NDArray[Any]
    """By reason and person."""
    queues: NDArray[np.uint32]
    """By reason: the people with a request, each at most once."""
    lengths: NDArray[np.int64]
    """Of the queues."""
    reached: NDArray[np.uint32]
    """The people whom the present tracing has found."""
    results: NDArray[Any]
    """A ring, in the order of testing."""

    @classmethod
    def at_start(cls, people: int, most_results: int) -> "Clinic":
        return cls(
            np.zeros(people, CHART),
            np.zeros((2, people), REQUEST),
            np.empty((2, people), np.uint32),
            np.zeros(2, np.int64),
            np.empty(people, np.uint32),
            np.empty(most_results, RESULT),
        )


NO_CLINIC = Clinic.at_start(0, 0)


@inlined
def request_test(clinic: Clinic, reason: int, person: int, opens: int, closes: int) -> None:
    request = clinic.requests[reason, person]
    request["opens"], request["closes"] = opens, max(closes, request["closes"])
    if not request["listed"]:
        request["listed"] = True
        clinic.queues[reason, clinic.lengths[reason]] = person
        clinic.lengths[reason] += 1
