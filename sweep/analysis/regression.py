"""What uncertain parameters say of a run's outcomes, apart from its chance.

It is a ridge regression on smooth functions of each parameter and on products of pairs, in the
manner of Strong, Oakley and Brennan, "Estimating Multiparameter Partial Expected Value of Perfect
Information from a Probabilistic Sensitivity Analysis Sample".
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import polars as pl
from numpy.polynomial import legendre

from sweep.study.samples import Floats, Integers

DEGREE = 8
MOST_LEVELS = 12
"""A parameter with no more distinct values than this gets a free mean for each."""
MOST_PAIRED = 10
PENALTIES = 10.0 ** np.arange(6, -6.1, -0.5)
CAUTION = 1.4
"""Generalised cross-validation counts each degree of freedom so often, against fitting noise."""


def features(draws: pl.DataFrame) -> Floats:
    """By [replicate, feature]. A rougher one is smaller, so the penalty holds it back more."""
    own = [_of_one(column) for column in draws if column.n_unique() > 1]
    products = list(_products(own)) if len(own) <= MOST_PAIRED else []
    return np.hstack([np.empty((len(draws), 0)), *own, *products])


def clusters(draws: pl.DataFrame) -> Integers:
    """A number for each replicate. Those that share a draw from a continuum are not independent."""
    if not any(column.n_unique() > MOST_LEVELS for column in draws):
        return np.arange(len(draws))
    numbers: dict[tuple[object, ...], int] = {}
    return np.array([numbers.setdefault(row, len(numbers)) for row in draws.rows()])


class Smoother:
    """A regression on some replicates, each with a weight, for any outcomes of theirs."""

    def __init__(self, design: Floats, weights: Floats) -> None:
        self._weights, self._roots = weights / weights.sum(), np.sqrt(weights)[:, None]
        self._count = np.count_nonzero(weights)
        centred = design - self._weights @ design
        weighted = centred * self._roots
        squares, axes = np.linalg.eigh(weighted.T @ weighted)
        kept = squares > 1e-12 * squares.max(initial=0)
        self._squares = squares[kept]
        self._basis = centred @ (axes[:, kept] / np.sqrt(self._squares))

    def predict(self, values: Floats) -> Floats:
        """For every replicate, those of weight 0 included. Both are by [policy, replicate].

        Only differences between policies are kept: what they share decides nothing.
        """
        values = values - values.mean(axis=0)
        means = (values @ self._weights)[:, None]
        weighted = (values - means) * self._roots.T
        loadings = weighted @ (self._basis * self._roots)
        shrinking = self._squares / (self._squares + PENALTIES[:, None])
        shrinking = np.vstack([np.zeros(len(self._squares)), shrinking])
        explained = (shrinking * (2 - shrinking)) @ np.sum(loadings**2, axis=0)
        residual = np.maximum(np.sum(weighted**2) - explained, 0)
        spare = self._count - CAUTION * (1 + shrinking.sum(axis=1))
        scores = np.where(spare > 0, residual / np.maximum(spare, 1e-9) ** 2, np.inf)
        return np.asarray(means + (loadings * shrinking[scores.argmin()]) @ self._basis.T)


def _of_one(column: pl.Series) -> Floats:
    ranks = column.rank().fill_null(0).to_numpy().astype(np.float64)
    found = []
    if column.dtype.is_numeric() and not column.null_count():
        values = column.to_numpy() / np.abs(column.to_numpy()).max()
        found.append(((values - values.mean()) / values.std())[:, None])
    if not found or column.n_unique() <= MOST_LEVELS:
        found.append((ranks[:, None] == np.unique(ranks)) / (1 + len(found)))
    else:  # On ranks, so that a long tail does not set the scale of the curve.
        curves = legendre.legvander((2 * ranks - 1) / len(ranks) - 1, DEGREE)[:, 1:]
        found.append(curves / np.maximum(np.arange(1, DEGREE + 1), 2))
    return np.hstack(found)


def _products(own: list[Floats]) -> Iterator[Floats]:
    depth = 3 if len(own) <= MOST_PAIRED // 2 else 1
    for one, other in combinations(own, 2):
        yield (one[:, :depth, None] * other[:, None, :depth]).reshape(len(one), -1) / 3
