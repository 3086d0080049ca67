"""Waits and factors, each from one uniform draw, so that close parameters give close values."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sweep_models.amounts import nearest_step
from sweep_models.compiled import inlined

MOST_DAYS = 100_000
SLICES = 1024
"""Of equal chance, into which the distribution of infectiousness is cut."""


def hazard(chance: float) -> float:
    """A hazard h stands for a chance of 1 − exp(−h) a day."""
    return abs(math.log1p(-chance)) if chance < 1 else math.inf


@lru_cache(64)
def gamma_days(mean: float, sd: float | None) -> NDArray[np.float64]:
    """The chances that a stage lasts at most 1, 2, ... days. Empty without an `sd`."""
    if sd is None:
        return np.empty(0)
    if sd < 1e-6 * mean:
        return np.append(np.zeros(min(nearest_step(mean), MOST_DAYS) - 1), 1.0)
    from scipy.special import gammainc, gammainccinv

    shape, scale = (mean / sd) ** 2, sd**2 / mean
    longest = min(gammainccinv(shape, 1e-9) * scale + 1, MOST_DAYS)
    return np.append(gammainc(shape, (np.arange(1, longest) + 0.5) / scale), 1.0)


@lru_cache(64)
def gamma_factors(shape: float | None) -> NDArray[np.float64]:
    """The mean of each slice of a gamma distribution with mean 1. Without a `shape`, only 1."""
    if shape is None:
        return np.ones(1)
    from scipy.special import gammainc, gammaincinv

    bounds = gammaincinv(shape, np.linspace(0, 1, SLICES + 1))
    return np.asarray(np.diff(gammainc(shape + 1, bounds)) * SLICES)


@inlined
def wait(draw: float, hazard: float) -> int:
    """The days until an event, from 1 to beyond any horizon."""
    return 1 + int(min(-math.log(1 - draw) / hazard, MOST_DAYS))


@inlined
def stage_days(draw: float, hazard: float, chances: NDArray[np.float64]) -> int:
    """The length of a stage: from the `chances` of `gamma_days`, or else geometric."""
    if len(chances) == 0:
        return wait(draw, hazard)
    days = 1
    while chances[days - 1] <= draw:
        days += 1
    return days
