"""NSGA-II, with Optuna's selection of parents, crossover and mutation."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray
from optuna.samplers import NSGAIISampler
from optuna.samplers.nsgaii import PolynomialMutation, SBXCrossover

from sweep.search.adapter import OptunaAdapter, quiet
from sweep.search.breeding import CROSSOVER_PROBABILITY, Breeder
from sweep.search.sampler import Sampler, Scored
from sweep.search.strategy import SMALL_SEARCH
from sweep.search.survival import neighbourhood, neighbourhoods, survivors
from sweep.study.plan import Plan, Point

SMALLEST_POPULATION, LARGEST_POPULATION = 32, 256
"""A search in large batches has few generations, so each must select hard."""
LARGEST_SMALL_BATCH = 128
LARGEST_BROOD = 512
CROSSOVER_ETA = 3
"""Low, for long steps: a search that learns in large, late batches has few generations."""
MUTATION_ETA = 15
CHILDREN_PER_POLICY = 2
NEIGHBOURS = 5
NEAR, FAR = 4, 12
"""The children of one neighbourhood, and then of the whole population."""

# Without this mark Optuna sees no finished generation, and silently stays random.
_AS_PARENTS = {"NSGAIISampler:generation": 0}


class _WithinBounds(SBXCrossover):
    """Optuna's crossover, made to work for parents on the edge of the space.

    It jitters a value that both parents share, and draws the whole child again if that lands
    outside. With many values at their ends, as in a corner, that takes thousands of tries.
    """

    def __init__(self, plan: Plan) -> None:
        super().__init__(eta=CROSSOVER_ETA)
        # The exponential of a lower bound's logarithm can fall just short of it.
        self._margins = np.array([1e-12 * axis.log for axis in plan.axes if axis.choices is None])

    def crossover(
        self, parents_params: NDArray[Any], rng: Any, study: Any, search_space_bounds: NDArray[Any]
    ) -> NDArray[Any]:
        child = super().crossover(parents_params, rng, study, search_space_bounds)
        child = np.where(parents_params[0] == parents_params[1], parents_params[0], child)
        low, high = search_space_bounds.T
        return np.asarray(np.clip(child, low + self._margins, high))


class Nsga2(Sampler):
    stream_name = "Nsga2"

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._adapter = OptunaAdapter(plan)
        self._parents: Scored | None = None
        with quiet():
            self._mutation = PolynomialMutation(eta=MUTATION_ETA)
        self._mutation_probability = min(1 / len(plan.axes), 0.5)

    def tell(self, scored: Scored) -> None:
        everyone = scored if self._parents is None else self._parents + scored
        population = max(self.plan.search.batch_size // 2, SMALLEST_POPULATION)
        population = min(population, LARGEST_POPULATION)
        if len(self.plan.objectives) == 1:  # No front needs covering, so the best can lead.
            population //= 2
        self._parents = survivors(everyone, population)

    def forget(self) -> None:
        self._parents = None

    def at_once(self, batch: int) -> int:
        return 1 if self._is_small(batch) else min(self.plan.search.batch_size, LARGEST_BROOD)

    def propose(self, batch: int) -> Iterator[Point]:
        """In turns, children of any two parents, and of two that are neighbours on the front.

        The first spread what is good everywhere. The second refine one stretch of the front, whose
        policies may have little in common with those of another.
        """
        if self._parents is None or len(self._parents.points) < 2:
            return iter(())
        turns = -(-CHILDREN_PER_POLICY * self.plan.search.batch_size // (FAR + NEAR))
        breed = self._one_by_one if self._is_small(batch) else self._in_broods
        return breed(self._parents, turns, self.rng(batch))

    def _is_small(self, batch: int) -> bool:
        """Whether Optuna's sampler, at 0.4 ms a child, takes at most a second or two in all."""
        size = self.plan.search.batch_size
        return size <= LARGEST_SMALL_BATCH and batch * size < SMALL_SEARCH

    def _in_broods(self, parents: Scored, turns: int, rng: np.random.Generator) -> Iterator[Point]:
        """Children with the same distribution, from the same operators, many in one call."""
        with quiet():
            crossover = SBXCrossover(eta=CROSSOVER_ETA)
        operators = crossover, self._mutation, self._mutation_probability
        breeder = Breeder(self.plan, self._adapter, parents, *operators, rng)
        near, everyone = neighbourhoods(parents, NEIGHBOURS), np.arange(len(parents.points))
        together = min(-(-turns // CHILDREN_PER_POLICY), LARGEST_BROOD // (FAR + NEAR))
        for _ in range(0, turns, together):
            couples = (
                breeder.couples(rng.choice(near, together), NEAR),
                breeder.couples(np.tile(everyone, (together, 1)), FAR),
            )
            yield from breeder.children(np.concatenate(couples, axis=1).reshape(-1, 2))

    def _one_by_one(self, parents: Scored, turns: int, rng: np.random.Generator) -> Iterator[Point]:
        of_any = self._children(parents, rng)
        for _ in range(turns):
            yield from islice(self._children(neighbourhood(parents, NEIGHBOURS, rng), rng), NEAR)
            yield from islice(of_any, FAR)

    def _children(self, parents: Scored, rng: np.random.Generator) -> Iterator[Point]:
        space = self._adapter.space
        highs = {axis.name: axis.high for axis in self.plan.axes if axis.size is None}
        with quiet():
            sampler = NSGAIISampler(
                population_size=len(parents.points),
                crossover=_WithinBounds(self.plan),
                mutation=self._mutation,
                mutation_prob=self._mutation_probability,
                crossover_prob=CROSSOVER_PROBABILITY,
                seed=int(rng.integers(2**32)),
            )
        study = self._adapter.study(sampler, parents, _AS_PARENTS)
        # One open trial serves for all children: asking for each costs twice as much.
        study.ask()
        trial = study.get_trials(deepcopy=False)[-1]
        while True:
            child = sampler.sample_relative(study, trial, space)
            for name in (name for name in space if name not in child):
                child[name] = sampler.sample_independent(study, trial, name, space[name])
            # Optuna stops just short of an upper bound, which would make near copies of a corner.
            child |= {
                name: high
                for name, high in highs.items()
                if child[name] == np.nextafter(high, -np.inf)
            }
            yield self._adapter.point(child)
