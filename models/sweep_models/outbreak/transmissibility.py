"""The chance that a case infects across a tie at some time before they leave the stage."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep_models.outbreak.distributions import gamma_days
from sweep_models.outbreak.paths import Paths
from sweep_models.outbreak.traits import Traits

_LOG_HAZARDS = np.linspace(-16, 8, 241)
"""Where the chance is tabulated. Between two points its logarithm is within 0.0004 of a line."""
_LONGEST = 2000
"""Longer infectious times count as this many days."""

Floats = NDArray[np.float64]


class Transmissibility:
    """For each class of `Paths`, as a function of the hazard across a tie of weight 1."""

    def __init__(self, paths: Paths, traits: Traits, values: Mapping[str, Any]) -> None:
        table, self._weights = traits.table, paths.weights
        self._susceptibility = table["susceptibility"][paths.receivers]
        self._asymptomatic = table["asymptomatic_share"][paths.senders]
        self._factor = values["asymptomatic_infectiousness"]
        self.is_exact = bool(
            values["infectious_sd"] is None
            and values["dispersion"] is None
            and self._factor == 1
            and (paths.days_a_week == 7).all()
        )
        """Whether it has a closed form. If not, it is read from a table."""
        if self.is_exact:
            self._leaving = -np.expm1(-table["leaving_hazard"])[paths.senders]
            return
        periods, of_kind = _periods(table["leaving_hazard"], values)
        weeks = np.flatnonzero(np.bincount(paths.days_a_week))
        self._rows = np.searchsorted(weeks, paths.days_a_week) * len(periods)
        self._rows += of_kind[paths.senders]
        curves = [_curves(periods, days, values["dispersion"]) for days in weeks.tolist()]
        self._table = np.log(np.concatenate([*curves, np.empty((0, len(_LOG_HAZARDS)))]))

    def __call__(self, hazard: float) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            daily = -np.expm1(-hazard * self._weights)
            daily = np.minimum(np.where(self._weights > 0, daily, 0) * self._susceptibility, 1)
            if self.is_exact:
                return np.asarray(daily / (daily + self._leaving * (1 - daily)))
            hazards = np.minimum(-np.log1p(-daily), 1e300)
            usual = self._read(hazards)
            if self._factor == 1:
                return usual
            return np.asarray(
                usual + self._asymptomatic * (self._read(hazards * self._factor) - usual)
            )

    def _read(self, hazards: Floats) -> Floats:
        """Below the table the chance is proportional to the hazard, and above it, constant."""
        first, second, *_, last = _LOG_HAZARDS[[0, 1, -1]]
        places = (np.log(hazards).clip(-700, last) - first) / (second - first)
        left = places.clip(0, len(_LOG_HAZARDS) - 2).astype(np.int64)
        low, high = self._table[self._rows, left], self._table[self._rows, left + 1]
        return np.where(hazards > 0, np.exp(low + (places - left) * (high - low)), 0)


def _periods(leaving: Floats, values: Mapping[str, Any]) -> tuple[Floats, NDArray[np.int64]]:
    """Rows of the chances of being infectious for 1, 2, ... days, and the row of each kind."""
    of_kind = np.zeros(len(leaving), np.int64)
    if values["infectious_sd"] is not None:
        within = gamma_days(values["infectious_days"], values["infectious_sd"])[None, :_LONGEST]
    else:
        if len(leaving) > 100:  # Hazards within 1% share a row.
            leaving = np.exp(np.log(leaving).round(2))
        leaving, of_kind = np.unique(leaving, return_inverse=True)
        days = np.arange(1, min(14 / leaving.min() + 2, _LONGEST))
        within = -np.expm1(-leaving[:, None] * days)
    return np.diff(within[:, :-1], prepend=0, append=1), of_kind


def _curves(periods: Floats, days_a_week: int, dispersion: float | None) -> Floats:
    """By period and hazard. A case is as likely to turn infectious on any day of the week."""
    longest = periods.shape[1]
    doses = np.exp(_LOG_HAZARDS) * np.arange(longest + 1)[:, None]
    if dispersion is not None:  # the Laplace transform of the gamma distribution
        doses = dispersion * np.log1p(doses / dispersion)
    meets = (np.arange(7)[:, None] + np.arange(longest)) % 7 < days_a_week
    chances = -np.expm1(-doses)[meets.cumsum(axis=1)].mean(axis=0)
    return np.asarray(np.einsum("pd,dh->ph", periods, chances))
