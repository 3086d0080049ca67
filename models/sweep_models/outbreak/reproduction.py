"""The reproduction number of a disease on a network, and the beta that gives one."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from sweep.model import InputError
from sweep_models.outbreak.distributions import hazard
from sweep_models.outbreak.paths import Paths
from sweep_models.outbreak.traits import Traits
from sweep_models.outbreak.transmissibility import Transmissibility

_OCTAVES = range(-60, 2)
"""Octave n has the hazards from 2^n to 2^(n + 1)."""
_USUAL_OCTAVE = -6


class Reproduction:
    """How many a case infects while all are susceptible, if they were infected across a tie.

    The number is smooth in the logarithm of the hazard. So each octave that is needed gets a
    Chebyshev polynomial, and a further `r0` costs no pass over the network.
    """

    def __init__(self, paths: Paths, traits: Traits, values: Mapping[str, Any]) -> None:
        self._paths, self._chances = paths, Transmissibility(paths, traits, values)
        self._at_start = cache(lambda octave: self._at(2.0**octave))
        self._polynomial = cache(self._fit)

    def number(self, beta: float) -> float:
        return self._at(hazard(beta))

    def beta_for(self, r0: float) -> float:
        """Raises `InputError` if no beta gives this `r0`."""
        from scipy.optimize import brentq

        if r0 == 0:
            return 0.0
        octave = _USUAL_OCTAVE
        while octave in _OCTAVES and self._at_start(octave) >= r0:
            octave -= 1
        while octave in _OCTAVES and self._at_start(octave + 1) < r0:
            octave += 1
        terms = self._polynomial(octave) if octave in _OCTAVES else None
        if terms is None or not _value(-1.001, terms, r0) < 0 < _value(1.001, terms, r0):
            return brentq(lambda b: self.number(b) - r0, 0, self.beta_reaching(r0), xtol=1e-14)
        place = brentq(_value, -1.001, 1.001, (terms, r0), xtol=1e-15)
        return -math.expm1(-(2 ** (octave + (place + 1) / 2)))

    def beta_reaching(self, r0: float) -> float:
        """Some beta that gives at least `r0`. Raises `InputError` if there is none."""
        largest = 0.0
        # Where a few people hold most of the weight, the number can peak below a beta of 1.
        for beta in np.geomspace(1, 1e-3, 25).tolist():
            largest = max(largest, self.number(beta))
            if largest >= r0:
                return float(beta)
        raise InputError(
            f"parameters.r0 = {r0:g} is more than this network can reach, which is "
            f"{math.floor(largest * 1000) / 1000:g}. Lower it, or give beta instead."
        )

    def _at(self, hazard: float) -> float:
        return self._paths.offspring(self._chances(hazard))

    def _fit(self, octave: int) -> list[float] | None:
        """The terms for an octave that is mapped to −1 to 1, or `None` if it has a kink."""
        is_exact = self._chances.is_exact
        numbers: Any = np.vectorize(lambda x: self._at(2 ** (octave + (x + 1) / 2)), [float])
        terms: Any = chebyshev.chebinterpolate(numbers, 15 if is_exact else 4)
        error = abs(terms[-2:]).max() / terms[0]
        return terms.tolist() if error < (1e-13 if is_exact else 2e-3) else None


def _value(place: float, terms: list[float], less: float) -> float:
    """Clenshaw's recurrence, which takes NumPy ten times as long for one number."""
    last = before = 0.0
    for term in terms[:0:-1]:
        last, before = term + 2 * place * last - before, last
    return terms[0] + place * last - before - less
