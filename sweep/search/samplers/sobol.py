"""A scrambled Sobol sequence: it fills the space evenly, however far it is taken."""

import warnings
from collections.abc import Iterator

from scipy.stats import qmc

from sweep.search.sampler import Sampler
from sweep.study.plan import Plan, Point


class Sobol(Sampler):
    stream_name = "Sobol"

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._sequence = qmc.Sobol(len(plan.axes), rng=self.rng(None))

    def propose(self, batch: int) -> Iterator[Point]:
        size = self.plan.search.batch_size
        if skipped := batch * size - self._sequence.num_generated:
            self._sequence.fast_forward(skipped)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")  # about powers of 2
            return map(self.space.at, self._sequence.random(size).tolist())
