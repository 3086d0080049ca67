"""Where a fit spends its runs, and what each of them weighs.

This is adaptive multiple importance sampling (Cornuet, Marin, Mira and Robert). Each generation
is drawn from a mixture that was fitted to all runs before it. Every run counts in the end, weighed
against all the proposals together. A run has a random stream of its own, so chance is a part of a
draw, and the weights are right for a noisy model too.

All happens among *places*, in which the prior is the standard normal: a parameter is the quantile
of its prior at the normal's share below its place.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import logsumexp

from sweep.inference import mixture
from sweep.inference.noise import Noise
from sweep.streams import stream
from sweep.study.fit_record import Mixture, Proposal
from sweep.study.plan import Plan
from sweep.study.samples import Floats, Integers

SMALLEST_GENERATION = 128
GROWTH = 1 / 8
"""A generation has this share of the runs before it. The budget only cuts the last one short."""
DRAWS_FOR_A_DIMENSION = 12
"""The effective draws on which a proposal, or a further component of one, must rest."""
MOST_COMPONENTS, MOST_FITTED = 4, 2000
WIDENING, FAR_WIDENING = 1.15, 2.0
PRIOR_SHARE, FAR_SHARE = 0.03, 0.12
"""These tails bound the weights, and find what the generations so far have missed."""
TERM_DRAWS = 32
"""A series' fitted terms need no run, so each run tries this many values of them."""

_BLOCK = 256


class Sampler:
    """Holds the runs of whole generations, in order."""

    def __init__(self, plan: Plan) -> None:
        assert plan.fit is not None
        self._seed, self._dimensions = plan.seed, len(plan.dimensions)
        self.noises = [Noise(series) for series in plan.fit.series]
        self._generations: list[tuple[int, Proposal]] = []
        self.places: Floats = np.empty((0, self._dimensions))
        self.term_places: dict[str, Floats] = {
            noise.series.name: np.empty((0, len(noise.series.priors))) for noise in self.noises
        }
        """For each run, one value of each series' terms, drawn from their posterior given it."""
        self._log_likelihood: Floats = np.empty(0)
        self._log_proposed: Floats = np.empty(0)

    def weights(self, power: float = 1.0) -> Floats:
        """The largest is 1. A `power` below 1 tempers the likelihood. Some run must have weight."""
        prior = -np.einsum("ni,ni->n", self.places, self.places) / 2
        logs = power * self._log_likelihood + prior - self._log_proposed
        return np.asarray(np.exp(logs - logs.max()))

    @property
    def possible(self) -> int:
        """How many runs have any weight."""
        return int(np.isfinite(self._log_likelihood).sum())

    def next_proposal(self) -> Proposal:
        runs = max(SMALLEST_GENERATION, int(GROWTH * len(self.places)))
        fitted = {name: own for name, own in self.term_places.items() if own.shape[1]}
        least = DRAWS_FOR_A_DIMENSION * max(self._dimensions, 2)
        if self.possible <= least:
            terms = {name: mixture.standard(own.shape[1]) for name, own in fitted.items()}
            return Proposal(runs, mixture.standard(self._dimensions), terms)
        weights = self._tempered(max(least, np.sqrt(len(self.places))))
        components = int(
            np.clip(mixture.effective_size(weights) // (2 * least), 1, MOST_COMPONENTS)
        )
        chosen, counts = np.unique(mixture.resampled(weights, MOST_FITTED), return_counts=True)
        terms = {name: _around(own[chosen], counts, 1) for name, own in fitted.items()}
        return Proposal(runs, _around(self.places[chosen], counts, components), terms)

    def draw(self, proposal: Proposal) -> Floats:
        """The places of the next generation."""
        rng = stream(self._seed, len(self._generations), "fit")
        return mixture.sample(proposal.parameters, rng, proposal.runs)

    def add(self, proposal: Proposal, places: Floats, courses: Mapping[str, Floats]) -> None:
        """Take in that generation, or its start. A failed run's courses are NaN."""
        log_likelihood = np.zeros(len(places))
        for noise in self.noises:
            name = noise.series.name
            own, terms = self._likelihood(noise, proposal, courses[name])
            log_likelihood += np.where(np.isnan(own), -np.inf, own)
            self.term_places[name] = np.concatenate([self.term_places[name], terms])
        self._generations.append((len(places), proposal))
        before = np.logaddexp(self._log_proposed, _log_runs(self._generations[-1:], self.places))
        self._log_proposed = np.concatenate([before, _log_runs(self._generations, places)])
        self._log_likelihood = np.concatenate([self._log_likelihood, log_likelihood])
        self.places = np.concatenate([self.places, places])

    def _likelihood(
        self, noise: Noise, proposal: Proposal, courses: Floats
    ) -> tuple[Floats, Floats]:
        """An unbiased estimate of it over the fitted terms, and one of their values by weight."""
        name = noise.series.name
        if name not in proposal.terms:
            terms = noise.series.terms
            found = noise.log_likelihood(noise.expected(courses, terms), terms)
            return found, np.empty((len(courses), 0))
        rng, blocks = stream(self._seed, len(self._generations), f"fit {name}"), []
        for first in range(0, len(courses), _BLOCK):
            own = courses[first : first + _BLOCK, None]
            tried = mixture.sample(proposal.terms[name], rng, len(own) * TERM_DRAWS)
            logs = -np.square(tried).sum(axis=1) / 2
            logs -= mixture.log_density(proposal.terms[name], tried)
            tried = tried.reshape(len(own), TERM_DRAWS, -1)
            terms = noise.terms_at(tried)
            logs = logs.reshape(len(own), TERM_DRAWS)
            logs += noise.log_likelihood(noise.expected(own, terms), terms)
            chosen = np.argmax(logs + rng.gumbel(size=logs.shape), axis=1)
            blocks.append((logsumexp(logs, axis=1), tried[np.arange(len(own)), chosen]))
        sums, chosen_terms = zip(*blocks, strict=True)
        return np.concatenate(sums), np.concatenate(chosen_terms)

    def _tempered(self, wanted: float) -> Floats:
        """The weights at the highest power that leaves so many effective draws."""
        if mixture.effective_size(weights := self.weights()) >= wanted:
            return weights
        low, high = -60.0, 0.0  # the logarithm of the power
        for _ in range(16):
            middle = (low + high) / 2
            is_enough = mixture.effective_size(self.weights(np.exp(middle))) >= wanted
            low, high = (middle, high) if is_enough else (low, middle)
        return self.weights(np.exp(low))


def _around(places: Floats, counts: Integers, components: int) -> Mixture:
    prior = mixture.standard(places.shape[1])
    if not places.shape[1]:
        return prior
    near, whole = (mixture.fitted(places, counts.astype(float), count) for count in (components, 1))
    return mixture.blend(
        (1 - PRIOR_SHARE - FAR_SHARE, mixture.widened(near, WIDENING)),
        (FAR_SHARE, mixture.widened(whole, FAR_WIDENING)),
        (PRIOR_SHARE, prior),
    )


def _log_runs(generations: Sequence[tuple[int, Proposal]], places: Floats) -> Floats:
    """The density of these generations' runs at some places."""
    together = mixture.blend(*((runs, proposal.parameters) for runs, proposal in generations))
    return mixture.log_density(together, places)
