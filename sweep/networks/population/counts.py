"""Whole numbers of people and ties, from shares."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]


def rounded(amounts: NDArray[np.float64], offset: float = 0.5) -> Ints:
    """Each amount, and each sum of neighbours, is within 1. A random offset leaves no bias."""
    return np.diff(np.floor(np.cumsum(amounts) + offset), prepend=0).astype(np.int64)


def stable_order(keys: NDArray[np.integer]) -> Ints:
    """A stable `np.argsort` of keys from 0 to 2³¹. Sorting values is several times faster."""
    return np.sort(keys.astype(np.int64) << 32 | np.arange(len(keys))) & 0xFFFFFFFF


def places_in_runs(lengths: Ints) -> Ints:
    """For runs of these lengths laid end to end, each item's place in its run, from 0."""
    return np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)


def run_numbers(lengths: Ints) -> Ints:
    """For runs of these lengths laid end to end, each item's run."""
    return np.repeat(np.arange(len(lengths)), lengths)
