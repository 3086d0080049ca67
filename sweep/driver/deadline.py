"""`--time`: ending a search early enough to check its front."""

import re
from datetime import timedelta
from time import monotonic

from sweep.errors import InputError

_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1}
_PART = r"(\d+(?:\.\d+)?)\s*(days?|d|hours?|h|minutes?|mins?|m|seconds?|secs?|s)\s*"
MARGIN = 1.25
"""The runs that are left may take this much longer than those so far."""
CLOSING_SECONDS = 5.0
"""For the report, and for Ray to stop."""


class Deadline:
    """Counts from when it is made."""

    def __init__(self, limit: str | float | timedelta) -> None:
        self._end = monotonic() + seconds_of(limit)
        self._first: tuple[float, int] | None = None

    def is_near(self, runs_done: int, runs_left: int) -> bool:
        """Whether the runs that are left would use up the time, at the rate since the first."""
        now = monotonic()
        if self._first is None and runs_done:
            self._first = now, runs_done  # The time until then was mostly start-up.
        began, before = self._first or (now, runs_done)
        each = (now - began) / (runs_done - before) if runs_done > before else 0
        return now + MARGIN * each * runs_left + CLOSING_SECONDS >= self._end


def seconds_of(limit: str | float | timedelta) -> float:
    seconds: float = 0
    if isinstance(limit, timedelta):
        seconds = limit.total_seconds()
    elif isinstance(limit, int | float):
        seconds = limit
    elif re.fullmatch(f"(?:{_PART})+", text := str(limit).strip().lower()):
        seconds = sum(float(n) * _SECONDS[unit[0]] for n, unit in re.findall(_PART, text))
    if not seconds > 0:
        raise InputError(f"time = {limit} is not a duration. Write it like 2h, 90m, 1h30m or 45s.")
    return seconds
