"""Ties as single numbers, which sort in the order that a `Network` keeps."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.networks.network import Network

MOST_TIES = 100_000_000
"""That a generator makes."""

Codes = NDArray[np.int64]


def pair_codes(one: NDArray[Any], other: NDArray[Any]) -> Codes:
    """The lower person is in a code's upper half."""
    codes: Codes = np.minimum(one, other).astype(np.int64)
    codes <<= 32
    codes |= np.maximum(one, other)
    return codes


def distinct(codes: Codes) -> Codes:
    """In order. `np.unique` hashes, which is many times slower here."""
    codes = np.sort(codes)
    return codes[_is_first(codes)]


def network_of(
    labels: NDArray[Any], codes: Codes, weights: NDArray[np.float64] | None = None
) -> Network:
    """From codes in order. The weights of a repeated pair add up."""
    is_first = _is_first(codes)
    if len(repeats := np.flatnonzero(~is_first)):
        every = np.ones(len(codes)) if weights is None else weights
        codes, weights = codes[is_first], every[is_first]
        np.add.at(weights, repeats - np.arange(1, len(repeats) + 1), every[repeats])
    return Network(labels, (codes >> 32).astype(np.int32), codes.astype(np.int32), weights)


def sum_of(networks: Iterable[Network]) -> Network:
    """The ties of networks over the same people. It has weights if any has, or if they overlap."""
    parts = list(networks)
    codes = np.concatenate([part.source for part in parts], dtype=np.int64)
    codes <<= 32
    codes |= np.concatenate([part.target for part in parts])
    if all(part.weights is None for part in parts):
        return network_of(parts[0].labels, np.sort(codes))
    order = np.argsort(codes, kind="stable")  # It merges runs that are already in order.
    weights = np.concatenate([weights_of(part) for part in parts])[order]
    return network_of(parts[0].labels, codes[order], weights)


def weights_of(network: Network) -> NDArray[np.float64]:
    """A tie without a weight counts as 1."""
    return np.ones(network.ties) if network.weights is None else network.weights


def _is_first(ordered: Codes) -> NDArray[np.bool_]:
    is_first = np.ones(len(ordered), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_first[1:])
    return is_first
