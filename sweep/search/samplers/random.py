"""Independent uniform draws."""

from collections.abc import Iterator

from sweep.search.sampler import Sampler
from sweep.study.plan import Point

DRAWS_PER_POLICY = 20
DRAWS_UNDER_RULES = 100_000
"""So many more, since a narrow rule rejects most. If none is new, the space is exhausted."""


class Uniform(Sampler):
    stream_name = "Uniform"

    def propose(self, batch: int) -> Iterator[Point]:
        rng = self.rng(batch)
        size = self.plan.search.batch_size
        more = 0 if self.space.can_be_listed or not self.space.has_rules else DRAWS_UNDER_RULES
        for _ in range(DRAWS_PER_POLICY + more // size):
            shares = rng.random((size, len(self.plan.axes)))
            yield from map(self.space.at, shares.tolist())
