"""Every combination, in order. The last axis changes fastest."""

from collections.abc import Iterator

from sweep.search.sampler import Sampler
from sweep.study.plan import Point


class Grid(Sampler):
    stream_name = "Grid"
    repeats = False

    def propose(self, batch: int) -> Iterator[Point]:
        return map(
            self.space.nth, range(batch * self.plan.search.batch_size, int(self.plan.space_size))
        )
