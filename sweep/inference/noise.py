"""How likely a series is, given a run's course: the share reported, and the noise around it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import gammaln, ndtr

from sweep.study.fit_plan import Observed
from sweep.study.samples import Floats
from sweep.study.uncertainty import Uncertainty

LEAST_EXPECTED = 0.1
"""Of a count. With 0, one stray case would rule out a run that fits all the rest."""

_TINY = 1e-8
"""An overdispersion below this is Poisson to the last digit that matters."""
_PLACES = np.linspace(-6, 6, 1201)


class Noise:
    """Courses have the observations on their last axis. Terms broadcast over the other axes."""

    def __init__(self, series: Observed) -> None:
        self.series, self.data = series, np.array(series.values)
        self._log_factorials = gammaln(np.abs(self.data) + 1)
        self._quantiles = {
            key: np.array(prior.choices or list(map(prior.quantile, ndtr(_PLACES).tolist())), float)
            for key, prior in series.priors.items()
        }

    def terms_at(self, places: Floats) -> dict[str, Any]:
        """`places` has a standard normal number for each fitted term on its last axis."""
        terms: dict[str, Any] = dict(self.series.terms)
        for number, (key, prior) in enumerate(self.series.priors.items()):
            terms[key] = self._term(prior, self._quantiles[key], places[..., number, None])
        return terms

    def expected(self, course: Floats, terms: Mapping[str, Any]) -> Floats:
        mean = course * terms["reported"]
        return np.asarray(mean if "sd" in terms else np.maximum(mean, LEAST_EXPECTED))

    def variance(self, mean: Floats, terms: Mapping[str, Any]) -> Floats:
        if "sd" in terms:
            return np.asarray(np.maximum(np.square(terms["sd"]), 1e-300) + 0 * mean)
        return np.asarray(mean + terms.get("overdispersion", 0) * mean**2)

    def log_likelihood(
        self, mean: Floats, terms: Mapping[str, Any], data: Floats | None = None
    ) -> Floats:
        """Of the whole series, or of other `data` in its place."""
        y = self.data if data is None else data
        if "sd" in terms:
            variance = self.variance(mean, terms)
            with np.errstate(over="ignore"):
                each = -(np.square(y - mean) / variance + np.log(variance)) / 2
            return np.asarray(each.sum(axis=-1))
        each = -(self._log_factorials if data is None else gammaln(y + 1))
        if "overdispersion" in terms:
            size = 1 / np.maximum(terms["overdispersion"], _TINY)
            each = each + gammaln(y + size) - gammaln(size)
            each = each + y * np.log(mean / size) - (y + size) * np.log1p(mean / size)
        else:
            each = each + y * np.log(mean) - mean
        return np.asarray(each.sum(axis=-1))

    def simulated(self, mean: Floats, terms: Mapping[str, Any], rng: np.random.Generator) -> Floats:
        """Data as the model would give them."""
        if "sd" in terms:
            return np.asarray(rng.normal(mean, terms["sd"]))
        if "overdispersion" in terms:
            spread = np.maximum(terms["overdispersion"], _TINY)
            mean = rng.gamma(1 / spread, mean * spread)
        return np.asarray(rng.poisson(np.minimum(mean, 1e15)), float)

    @staticmethod
    def _term(prior: Uncertainty, quantiles: Floats, places: Floats) -> Floats:
        if prior.choices is None:
            return np.asarray(np.interp(places, _PLACES, quantiles))
        chosen = (ndtr(places) * len(quantiles)).astype(int)
        return np.asarray(quantiles[np.minimum(chosen, len(quantiles) - 1)])
