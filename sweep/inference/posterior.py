"""From the weighted runs of a fit to equally weighted draws, and the checks of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from sweep.inference.mixture import effective_size, resampled
from sweep.inference.noise import Noise
from sweep.inference.sampler import Sampler
from sweep.streams import stream
from sweep.study.fit_record import Band
from sweep.study.plan import PHASES, Plan
from sweep.study.samples import Floats, Integers

DRAWS = 3000
EDGE = 0.05
"""The share of a prior that is its end."""
PERCENTILES = (5, 50, 95)


@dataclass(frozen=True)
class Resampled:
    """Equally weighted draws in random order. A run of much weight is several of them."""

    runs: Integers
    phases: list[str]
    """All draws of one run belong to one phase, so that the check is new to the search."""
    effective: float

    @classmethod
    def of(cls, sampler: Sampler, seed: int) -> "Resampled":
        rng, weights = stream(seed, None, "posterior"), sampler.weights()
        runs = rng.permutation(resampled(weights, DRAWS, rng.uniform(1e-9, 1)))
        distinct, of_draw, counts = np.unique(runs, return_inverse=True, return_counts=True)
        sizes, phase_of = np.zeros(len(PHASES)), np.empty(len(distinct), int)
        for run in np.lexsort((rng.random(len(distinct)), -counts)):
            phase_of[run] = sizes.argmin()
            sizes[phase_of[run]] += counts[run]
        return cls(runs, [PHASES[phase] for phase in phase_of[of_draw]], effective_size(weights))


def fitted_terms(sampler: Sampler, runs: Integers) -> dict[str, Floats]:
    """By the name of their column."""
    columns: dict[str, Floats] = {}
    for noise in sampler.noises:
        terms = noise.terms_at(sampler.term_places[noise.series.name][runs])
        columns |= {f"{noise.series.name}_{key}": terms[key][:, 0] for key in noise.series.priors}
    return columns


def edges(sampler: Sampler, plan: Plan, runs: Integers) -> dict[str, tuple[float, float]]:
    places = dict(zip(plan.dimensions, sampler.places[runs].T, strict=True))
    places = {name: places[name] for name in plan.uncertainties}
    for noise in sampler.noises:
        names = [f"{noise.series.name}_{key}" for key in noise.series.priors]
        places |= dict(zip(names, sampler.term_places[noise.series.name][runs].T, strict=True))
    return {name: (_pressure(ndtr(own)), _pressure(ndtr(-own))) for name, own in places.items()}


def bands(
    sampler: Sampler, courses: Mapping[str, Floats], runs: Integers, seed: int
) -> dict[str, Band]:
    """`courses` has a row for each of the runs."""
    found = {}
    for noise in sampler.noises:
        name = noise.series.name
        terms = noise.terms_at(sampler.term_places[name][runs])
        found[name] = _band(noise, courses[name], terms, stream(seed, None, f"band {name}"))
    return found


def _band(noise: Noise, courses: Floats, terms: dict[str, Any], rng: np.random.Generator) -> Band:
    """Posterior predictive checks (Gelman, Meng and Stern).

    A fitted noise can grow until any data are likely. The errors then come in long streaks, which
    the second check finds.
    """
    mean = noise.expected(courses, terms)
    simulated = noise.simulated(mean, terms, rng)
    spread = np.sqrt(noise.variance(mean, terms))
    far = noise.log_likelihood(mean, terms, simulated) <= noise.log_likelihood(mean, terms)
    streaky = _streaks((simulated - mean) / spread) >= _streaks((noise.data - mean) / spread)
    expected = _percentiles(courses * terms["reported"])
    return Band(expected, _percentiles(simulated), float(far.mean()), float(streaky.mean()))


def _streaks(errors: Floats) -> Floats:
    """Each error times the next, against their squares."""
    errors = errors.clip(-1e100, 1e100)
    products = (errors[:, 1:] * errors[:, :-1]).sum(axis=1)
    return np.asarray(products / np.maximum(np.square(errors).sum(axis=1), 1e-300))


def _percentiles(values: Floats) -> tuple[list[float], list[float], list[float]]:
    low, median, high = np.percentile(values, PERCENTILES, axis=0).tolist()
    return low, median, high


def _pressure(shares: Floats) -> float:
    """`shares` are those of the prior below each draw."""
    outer, inner = np.mean(shares < EDGE), np.mean((shares >= EDGE) & (shares < 2 * EDGE))
    return float(outer / EDGE) if outer >= 0.8 * inner else 0.0
