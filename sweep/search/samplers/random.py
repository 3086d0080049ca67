"""Independent uniform draws."""

from collections.abc import Iterator

from sweep.search.sampler import Point, Sampler

DRAWS_PER_POLICY = 20


class Uniform(Sampler):
    stream_name = "Uniform"

    def propose(self, batch: int) -> Iterator[Point]:
        rng = self.rng(batch)
        for _ in range(DRAWS_PER_POLICY):
            shares = rng.random((self.plan.search.batch_size, len(self.plan.axes)))
            yield from map(self.at, shares.tolist())
