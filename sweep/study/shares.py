"""Shares that sum to 1."""

import math
from collections.abc import Sequence

from sweep.study.axis import Axis


def summing_to_one(weights: Sequence[float], axis: Axis) -> list[float]:
    """Shares in proportion to the weights, on the steps of `axis`. Valid ones stay as they are."""
    if not (total := math.fsum(weights)):
        weights, total = [1.0] * len(weights), len(weights)
    if axis.size is None:
        return [float(w) if math.isclose(total, 1, rel_tol=1e-12) else w / total for w in weights]
    exact = [weight / total * (axis.size - 1) for weight in weights]
    steps = [math.floor(amount + 1e-9) for amount in exact]
    by_remainder = sorted(range(len(steps)), key=lambda part: steps[part] - exact[part])
    for part in by_remainder[: axis.size - 1 - sum(steps)]:
        steps[part] += 1
    return [axis.nth(step) for step in steps]


def count_of_splits(steps: int, parts: int) -> int:
    """In how many ways so many steps can be dealt out."""
    return math.comb(steps + parts - 1, parts - 1)


def nth_split(number: int, steps: int, parts: int) -> list[int]:
    """One of those ways, in the order in which the first part grows slowest."""
    split = []
    for later in range(parts - 1, 0, -1):
        own = 0
        while number >= (ways := count_of_splits(steps - own, later)):
            number, own = number - ways, own + 1
        split.append(own)
        steps -= own
    return [*split, steps]
