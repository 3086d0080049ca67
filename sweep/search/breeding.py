"""Optuna's crossover and mutation, for many children in one call.

Optuna's sampler spends nearly all of its time on trials, distributions and transforms, which it
makes anew for each child. Its operators work on plain numbers, gene by gene, so a whole brood can
pass through them as one long genome.
"""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np
import optuna
from optuna.distributions import FloatDistribution, IntDistribution
from optuna.samplers.nsgaii import PolynomialMutation, SBXCrossover

from sweep.search.adapter import OptunaAdapter
from sweep.search.sampler import Scored
from sweep.study.axis import Axis
from sweep.study.plan import Plan, Point
from sweep.study.samples import Flags, Floats, Integers

CROSSOVER_PROBABILITY = 0.9
"""Optuna's default. Any other child starts as a copy of one parent."""

# With an `eta` of their own, the operators never look at the study.
_NO_STUDY = cast(optuna.Study, None)


class Breeder:
    """Makes children of these parents as `NSGAIISampler` would."""

    def __init__(
        self,
        plan: Plan,
        adapter: OptunaAdapter,
        parents: Scored,
        crossover: SBXCrossover,
        mutation: PolynomialMutation,
        mutation_probability: float,
        rng: np.random.Generator,
    ) -> None:
        self._parents, self._crossover, self._mutation = parents, crossover, mutation
        self._mutation_probability, self._rng = mutation_probability, rng
        self._legacy_rng = np.random.RandomState(rng.bit_generator)
        columns = zip(plan.axes, zip(*parents.points, strict=True), strict=True)
        self._genes = [
            _Number(axis, adapter, values) if axis.choices is None else _Choice(axis, values)
            for axis, values in columns
        ]

    def couples(self, groups: Integers, count: int) -> Integers:
        """By [group, child, 2]: two different parents of each group, each from a tournament."""
        rows, size = np.arange(len(groups))[:, None], groups.shape[1]

        def winners(one: Integers, other: Integers) -> Integers:
            return np.where(self._dominates(groups[rows, one], groups[rows, other]), one, other)

        shape = 2, len(groups), count
        first = winners(*self._rng.integers(size, size=shape))
        second = winners(*(first + self._rng.integers(1, size, size=shape)) % size)
        crossed = self._rng.random(first.shape) < CROSSOVER_PROBABILITY
        copied = self._rng.integers(size, size=first.shape)
        return np.stack([groups[rows, np.where(crossed, p, copied)] for p in (first, second)], -1)

    def children(self, couples: Integers) -> list[Point]:
        """One for each couple."""
        columns = []
        for gene in self._genes:
            mutates = self._rng.random(len(couples)) < self._mutation_probability
            if isinstance(gene, _Choice):
                columns.append(gene.values(self._chosen(gene, couples, mutates)))
            else:
                columns.append(
                    gene.values(self._mutated(gene, self._crossed(gene, couples), mutates))
                )
        return list(zip(*columns, strict=True))

    def _dominates(self, one: Integers, other: Integers) -> Flags:
        losses, violations = self._parents.losses, self._parents.violations
        ours, theirs = losses[one], losses[other]
        better = (ours <= theirs).all(axis=-1) & (ours < theirs).any(axis=-1)
        feasible = (violations[one] == 0) & (violations[other] == 0)
        return np.where(feasible, better, violations[one] < violations[other])

    def _chosen(self, gene: "_Choice", couples: Integers, mutates: Flags) -> Integers:
        """Either parent's choice, or any at random."""
        parent = couples[np.arange(len(couples)), self._rng.integers(2, size=len(couples))]
        anything = self._rng.integers(len(gene.choices), size=len(couples))
        return np.where(mutates, anything, gene.of_parents[parent])

    def _crossed(self, gene: "_Number", couples: Integers) -> Floats:
        """A value that both parents share is kept, where Optuna would jitter it."""
        pairs = gene.of_parents[couples.T]
        genes, differ = pairs[0].copy(), pairs[0] != pairs[1]
        if differ.any():
            bounds = np.tile(gene.bounds, (differ.sum(), 1))
            genes[differ] = self._crossover.crossover(
                pairs[:, differ], self._legacy_rng, _NO_STUDY, bounds
            )
        return gene.on_steps(genes)

    def _mutated(self, gene: "_Number", genes: Floats, mutates: Flags) -> Floats:
        bounds: Any = gene.bounds.tolist()  # Python's floats are quicker than NumPy's.
        mutate, rng = self._mutation.mutation, self._legacy_rng
        genes[mutates] = [mutate(old, rng, _NO_STUDY, bounds) for old in genes[mutates].tolist()]
        return gene.on_steps(genes)


class _Choice:
    """An axis with choices, whose gene is the number of one."""

    def __init__(self, axis: Axis, of_parents: Sequence[Any]) -> None:
        self.choices = axis.choices or ()
        self.of_parents = np.array([self.choices.index(axis.closest(v)) for v in of_parents])

    def values(self, genes: Integers) -> list[Any]:
        return [self.choices[gene] for gene in genes.tolist()]


class _Number:
    """A range, whose gene is what Optuna's operators see: its value, or else the logarithm."""

    def __init__(self, axis: Axis, adapter: OptunaAdapter, of_parents: Sequence[Any]) -> None:
        self._axis, self._adapter = axis, adapter
        self._range = cast(FloatDistribution | IntDistribution, adapter.space[axis.name])
        ends = [self._range.low, self._range.high]
        params = [adapter.param(axis, value) for value in of_parents]
        margin = (self._range.step or 0) / 2  # So that the ends are as likely as other steps.
        self.bounds = self._genes([ends[0] - margin, ends[1] + margin])
        self.of_parents = self._genes(params)
        self._is_plain = not self._range.log and not margin and ends == [axis.low, axis.high]
        known = [] if self._is_plain else params + ends
        self._values = dict(zip(self._genes(known).tolist(), map(self._value, known), strict=True))
        """By gene. A parent's value comes back exactly, and not through its logarithm."""

    def on_steps(self, genes: Floats) -> Floats:
        low, high, step = self._range.low, self._range.high, self._range.step
        if step is None:
            return np.asarray(np.clip(genes, *self.bounds))
        steps = np.round((self._params(genes) - low) / step)
        return self._genes(np.clip(low + step * steps, low, high))

    def values(self, genes: Floats) -> list[Any]:
        listed: list[float] = genes.tolist()
        if self._is_plain:
            return listed
        new = list(set(listed).difference(self._values))
        params = self._params(np.array(new)).tolist()
        self._values.update(zip(new, map(self._value, params), strict=True))
        return [self._values[gene] for gene in listed]

    def _value(self, param: float) -> Any:
        return self._adapter.value(self._axis, param)

    def _genes(self, params: Sequence[float] | Floats) -> Floats:
        numbers = np.asarray(params, np.float64)
        return np.log(numbers) if self._range.log else numbers

    def _params(self, genes: Floats) -> Floats:
        return np.exp(genes) if self._range.log else genes
