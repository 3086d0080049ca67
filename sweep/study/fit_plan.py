"""A fit as plain data: what was observed, and what of a run's course it is compared with."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sweep.errors import suggest
from sweep.model import Course
from sweep.study.fit_keys import Noise
from sweep.study.uncertainty import Uncertainty
from sweep.study.values import Plain

INCIDENCE = "new_"
"""A course whose name starts so counts events, and is summed between observations."""

_SLACK = 1e-6
"""In days. A step of 0.01 does not reach a whole day exactly."""


class Draw(NamedTuple):
    """One draw of a posterior: the run that fitted, by its random stream and its values."""

    replicate: int
    values: Mapping[str, Any]


Posterior: TypeAlias = Mapping[str, tuple[Draw, ...]]
"""The draws of each phase, in the order of its replicates."""


@dataclass(frozen=True)
class Observed:
    """One series, without its empty cells."""

    name: str
    course: str
    noise: Noise
    terms: dict[str, float | Uncertainty]
    """`reported`, and `overdispersion` or `sd` if the noise takes it."""
    days: tuple[float, ...]
    since: tuple[float, ...]
    """For each of `days`, the day after which its events were counted."""
    values: tuple[float, ...]

    @property
    def priors(self) -> dict[str, Uncertainty]:
        """The terms that are fitted."""
        return {key: term for key, term in self.terms.items() if isinstance(term, Uncertainty)}

    def of(self, course: Course) -> NDArray[np.float64]:
        """The course at these observations. Raises `ValueError` if it has no value for one."""
        key = f"fit.series.{self.name}.course"
        if not course:
            raise ValueError(
                f"{key} needs a course over time, and the model gives none. A function gives one "
                "by returning an array with a number for each day beside its outcomes."
            )
        if self.course not in course or self.course == "day":
            hint = suggest(self.course, (name for name in course if name != "day"))
            raise ValueError(f'{key} = "{self.course}" is not a course of the model. {hint}')
        days, values = course["day"], course[self.course]
        # A run may end with its last case. Nothing changes after that.
        has_died_out = len(days) and course.get("infected", values)[-1] == 0
        if not len(days) or (days[-1] + _SLACK < self.days[-1] and not has_died_out):
            raise ValueError(
                f"The run ends on day {days[-1] if len(days) else 0:g}, before the last "
                f"observation of {self.name}, on day {self.days[-1]:g}. Let it last longer."
            )
        if self.course.startswith(INCIDENCE):
            totals = np.concatenate([[0.0], np.cumsum(values)])
            before, until = totals[np.searchsorted(days, self._periods + _SLACK)]
            found = np.asarray(until - before)
        elif days[0] - _SLACK > self.days[0]:
            raise ValueError(
                f"The run starts on day {days[0]:g}, after the first observation of {self.name}, "
                f"on day {self.days[0]:g}. Let it start earlier."
            )
        else:
            found = np.interp(self._periods[1], days, values)
        if not np.isfinite(found).all():
            day = self.days[int(np.argmin(np.isfinite(found)))]
            raise ValueError(f"The course {self.course} is not a finite number by day {day:g}.")
        return found

    @cached_property
    def _periods(self) -> NDArray[np.float64]:
        return np.array([self.since, self.days])


@dataclass(frozen=True)
class FitPlan:
    """`[fit]`, resolved against the model and with its file's content."""

    series: tuple[Observed, ...]
    runs: int
    people: int
    """By which a course is multiplied to compare it with counts."""
    measures: dict[str, Plain] = field(default_factory=dict)
    """The values that held in the observed past, where they are not the baseline's."""
    start: date | None = None
    limits: dict[str, tuple[bool, bool]] = field(default_factory=dict)
    """Whether each prior's lower and upper end are those of the parameter itself."""
    doubts: tuple[str, ...] = ()
    """What looks wrong with the data."""

    @cached_property
    def last_day(self) -> float:
        return max(one.days[-1] for one in self.series)

    def observed(self, course: Course) -> Course:
        return {one.name: self.people * one.of(course) for one in self.series}
