"""What every sampler is."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sweep.streams import stream
from sweep.study.plan import Plan, Point
from sweep.study.space import Space


@dataclass(frozen=True)
class Scored:
    """Policies whose runs all succeeded."""

    points: Sequence[Point]
    losses: NDArray[np.float64]
    """By [policy, objective]. Lower is better."""
    violations: NDArray[np.float64]
    """0 where the constraints hold."""

    def __add__(self, other: "Scored") -> "Scored":
        return Scored(
            [*self.points, *other.points],
            np.concatenate([self.losses, other.losses]),
            np.concatenate([self.violations, other.violations]),
        )

    def take(self, positions: NDArray[np.int64]) -> "Scored":
        points = [self.points[position] for position in positions.tolist()]
        return Scored(points, self.losses[positions], self.violations[positions])


class Sampler(ABC):
    """What it proposes depends only on the plan, the batch's number and what it was told.

    A resumed search tells it the old batches again, and does not ask for those that are stored.
    """

    stream_name: str
    """Seeds its draws. It never changes, since a stored design goes on from the same stream."""
    repeats = True
    """Whether it can propose a point twice. If not, any batch goes on to the end of the space."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.space = plan, Space(plan)

    @abstractmethod
    def propose(self, batch: int) -> Iterator[Point]:
        """Candidates, for as long as they are wanted. Repeats are dropped, and gaps filled."""

    def at_once(self, batch: int) -> int:
        """How many candidates are cheap enough to take together, though some may go unused."""
        return 1 if self.plan.search.learns else self.plan.search.batch_size

    def tell(self, scored: Scored) -> None:  # noqa: B027
        """Take in the results of the next batch."""

    def forget(self) -> None:  # noqa: B027
        """Drop all results, since revised ones follow."""

    def rng(self, batch: int | None) -> np.random.Generator:
        return stream(self.plan.seed, batch, f"sampler {self.stream_name}")
