"""Mixtures of normal distributions: drawing from one, its density, and fitting one.

Sums go through `einsum`, since BLAS may add in an order that depends on the number of threads.
"""

import numpy as np
from scipy.special import logsumexp

from sweep.study.fit_record import Mixture
from sweep.study.samples import Floats, Integers

STEPS = 12
"""Of expectation and maximization. A proposal need only be roughly right."""


def standard(dimensions: int) -> Mixture:
    """The prior."""
    return Mixture([1.0], [[0.0] * dimensions], [np.eye(dimensions).tolist()])


def sample(mixture: Mixture, rng: np.random.Generator, count: int) -> Floats:
    means, roots = _arrays(mixture)
    chosen = rng.choice(len(means), count, p=np.divide(mixture.weights, sum(mixture.weights)))
    return np.asarray(
        means[chosen] + np.einsum("nij,nj->ni", roots[chosen], rng.normal(size=means[chosen].shape))
    )


def log_density(mixture: Mixture, places: Floats) -> Floats:
    """Up to a constant that depends only on the dimension."""
    return np.asarray(np.logaddexp.reduce(_log_terms(mixture, places), axis=0))


def blend(*parts: tuple[float, Mixture]) -> Mixture:
    return Mixture(
        [share * weight for share, one in parts for weight in one.weights],
        [mean for _, one in parts for mean in one.means],
        [root for _, one in parts for root in one.roots],
    )


def widened(mixture: Mixture, factor: float) -> Mixture:
    """With each standard deviation multiplied by `factor`."""
    return Mixture(mixture.weights, mixture.means, (factor * _arrays(mixture)[1]).tolist())


def fitted(places: Floats, weights: Floats, components: int) -> Mixture:
    """By weighted expectation and maximization, starting from slices along the longest axis."""
    weights = weights / weights.sum()
    mean, overall = _moments(places, weights)
    along = np.einsum("ni,i->n", places - mean, np.linalg.eigh(overall)[1][:, -1])
    order, shares = np.argsort(along, kind="stable"), np.zeros((components, len(places)))
    slices = (np.cumsum(weights[order]) - weights[order] / 2) * components
    shares[slices.astype(int).clip(0, components - 1), order] = 1
    for _ in range(STEPS if components > 1 else 1):
        mixture = _maximized(places, shares * weights, overall / components)
        terms = _log_terms(mixture, places)
        shares = np.exp(terms - logsumexp(terms, axis=0))
    return mixture


def effective_size(weights: Floats) -> float:
    """How many equally weighted draws would be as precise (Kish)."""
    return float(weights.sum() ** 2 / np.square(weights).sum())


def resampled(weights: Floats, count: int, offset: float = 0.5) -> Integers:
    """The positions of `count` equally weighted draws, by systematic resampling."""
    totals = np.cumsum(weights)
    return np.asarray(np.searchsorted(totals, (np.arange(count) + offset) / count * totals[-1]))


def _maximized(places: Floats, weights: Floats, usual: Floats) -> Mixture:
    """A component that rests on few places is drawn toward the `usual` covariance."""
    shares, means, roots, prior_count = [], [], [], places.shape[1] + 2
    for own in weights[weights.sum(axis=1) > 1e-6]:
        mean, covariance = _moments(places, own / own.sum())
        count = effective_size(own / own.sum())
        covariance = (count * covariance + prior_count * usual) / (count + prior_count)
        shares.append(float(own.sum()))
        means.append(mean.tolist())
        roots.append(np.linalg.cholesky(covariance).tolist())
    return Mixture([share / sum(shares) for share in shares], means, roots)


def _moments(places: Floats, weights: Floats) -> tuple[Floats, Floats]:
    mean = np.einsum("n,ni->i", weights, places)
    centred = places - mean
    covariance = np.einsum("ni,nj->ij", centred * weights[:, None], centred)
    return mean, covariance + (1e-9 * covariance.trace() + 1e-24) * np.eye(len(mean))


def _log_terms(mixture: Mixture, places: Floats) -> Floats:
    """By component and place."""
    terms = []
    for weight, mean, root in zip(mixture.weights, *_arrays(mixture), strict=True):
        whitened = np.einsum("ij,nj->ni", np.linalg.inv(root), places - mean)
        scale = np.log(weight) - np.log(root.diagonal()).sum()
        terms.append(scale - np.einsum("ni,ni->n", whitened, whitened) / 2)
    return np.array(terms)


def _arrays(mixture: Mixture) -> tuple[Floats, Floats]:
    count, dimensions = len(mixture.means), len(mixture.means[0])
    roots = np.array(mixture.roots, float).reshape(count, dimensions, dimensions)
    return np.array(mixture.means, float).reshape(count, dimensions), roots
