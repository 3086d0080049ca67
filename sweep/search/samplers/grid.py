"""Every combination, in order. The last axis changes fastest."""

from collections.abc import Iterator

from sweep.search.sampler import Point, Sampler


class Grid(Sampler):
    stream_name = "Grid"
    repeats = False

    def propose(self, batch: int) -> Iterator[Point]:
        return self.around(batch * self.plan.search.batch_size)

    def around(self, start: int) -> Iterator[Point]:
        """The whole grid once, from any place in it."""
        size = int(self.plan.space_size)
        for number in range(start, start + size):
            rest, values = number % size, []
            for axis in reversed(self.plan.axes):
                rest, index = divmod(rest, axis.size or 1)
                values.append(axis.nth(index))
            yield tuple(reversed(values))
