"""Optuna's tree-structured Parzen estimator, for studies that can afford few trials."""

from collections.abc import Iterator

import numpy as np
from optuna.samplers import TPESampler

from sweep.search.adapter import OptunaAdapter, quiet
from sweep.search.sampler import Sampler, Scored
from sweep.search.survival import survivors
from sweep.study.plan import Plan, Point

RECENT, BEST = 300, 50
"""A proposal costs more with every trial known, so older ones are kept only if they are good."""
PROPOSALS_PER_POLICY = 2


class Tpe(Sampler):
    stream_name = "Tpe"

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._adapter = OptunaAdapter(plan)
        self._known: Scored | None = None

    def tell(self, scored: Scored) -> None:
        known = scored if self._known is None else self._known + scored
        positions = np.arange(len(known.points))
        older, recent = known.take(positions[:-RECENT]), known.take(positions[-RECENT:])
        self._known = survivors(older, BEST) + recent

    def forget(self) -> None:
        self._known = None

    def propose(self, batch: int) -> Iterator[Point]:
        if self._known is None:
            return
        with quiet():
            sampler = TPESampler(seed=int(self.rng(batch).integers(2**32)))
        study = self._adapter.study(sampler, self._known, {})
        for _ in range(PROPOSALS_PER_POLICY * self.plan.search.batch_size):
            with quiet():
                params = study.ask(self._adapter.space).params
            yield self._adapter.point(params)
