"""Independent uniform draws."""

from collections.abc import Iterator

from sweep.search.sampler import Sampler
from sweep.study.plan import Point

DRAWS_PER_POLICY = 20
DRAWS_UNDER_RULES = 200_000
"""So many more, since a narrow rule rejects most."""


class Uniform(Sampler):
    stream_name = "Uniform"

    def propose(self, batch: int) -> Iterator[Point]:
        rng = self.rng(batch)
        size = self.plan.search.batch_size
        for _ in range(DRAWS_PER_POLICY + DRAWS_UNDER_RULES // size * self.space.has_rules):
            shares = rng.random((size, len(self.plan.axes)))
            yield from map(self.space.at, shares.tolist())
