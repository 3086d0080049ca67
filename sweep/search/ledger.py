"""The runs of one phase in memory, where each trial may have its own number of replicates."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.study.samples import Floats, Integers, Trials


class Status(IntEnum):
    UNASKED = 0
    ASKED = 1
    FAILED = 2
    SUCCEEDED = 3


class Ledger:
    """Each trial has a stretch of two flat arrays, with a place for each of its replicates."""

    def __init__(self) -> None:
        self.outcomes: list[str] = []
        self.status: NDArray[np.int8] = np.zeros(0, np.int8)
        self.values: Floats = np.zeros((0, 0))
        """By [place, outcome]."""
        self._starts: Integers = np.zeros(0, np.int64)
        self._lengths: Integers = np.zeros(0, np.int64)
        self._used = 0

    def keep(self, outcomes: Sequence[str]) -> None:
        """Name the outcomes, before the first value is written."""
        self.outcomes, self.values = list(outcomes), np.zeros((len(self.status), len(outcomes)))

    def places(self, trials: Trials, replicates: Integers) -> Integers:
        """Where these runs lie, with replicates counted from 0. Valid until the next call."""
        trials, replicates = np.broadcast_arrays(trials, replicates)
        count = int(trials.max(initial=-1)) + 1
        self._starts, self._lengths = grown(self._starts, count), grown(self._lengths, count)
        if (beyond := replicates >= self._lengths[trials]).any():
            short, owners = np.unique(trials[beyond], return_inverse=True)
            lengths = 2 * self._lengths[short]
            np.maximum.at(lengths, owners, replicates[beyond] + 1)
            self._move(short, lengths)
        return np.asarray(self._starts[trials] + replicates)

    def _move(self, trials: Trials, lengths: Integers) -> None:
        """Give these trials longer stretches, after all the others."""
        starts = self._used + np.cumsum(lengths) - lengths
        self._used += int(lengths.sum())
        self.status, self.values = grown(self.status, self._used), grown(self.values, self._used)
        owners, steps = prefixes(self._lengths[trials])
        old, new = self._starts[trials][owners] + steps, starts[owners] + steps
        self.status[new], self.values[new] = self.status[old], self.values[old]
        self._starts[trials], self._lengths[trials] = starts, lengths


def prefixes(lengths: Integers) -> tuple[Integers, Integers]:
    """Every pair (i, j) with j below `lengths[i]`, in order."""
    owners = np.repeat(np.arange(len(lengths)), lengths)
    return owners, np.arange(len(owners)) - (np.cumsum(lengths) - lengths)[owners]


def grown(array: NDArray[Any], length: int) -> NDArray[Any]:
    """With at least so many rows. It doubles, so that growing costs the same for each row."""
    if length <= len(array):
        return array
    larger = np.zeros((max(length, 2 * len(array)), *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger
