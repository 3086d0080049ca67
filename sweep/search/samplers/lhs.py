"""A Latin hypercube: each axis is cut into `trials` slices, and each slice is tried once."""

from collections.abc import Iterator

from scipy.stats import qmc

from sweep.search.sampler import Sampler
from sweep.study.plan import Plan, Point


class LatinHypercube(Sampler):
    stream_name = "LatinHypercube"

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._design = qmc.LatinHypercube(len(plan.axes), rng=self.rng(None)).random(plan.trials)

    def propose(self, batch: int) -> Iterator[Point]:
        size = self.plan.search.batch_size
        return map(self.space.at, self._design[batch * size : (batch + 1) * size].tolist())
