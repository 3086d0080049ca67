"""Ties whose weights are contacts a day, and add up to a matrix.

Households, classes and workplaces decide most ties, and the matrix then sets their weights. What
they cannot supply is drawn as casual ties between people of the right ages.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sweep.networks.network import Network
from sweep.networks.pairs import Codes, distinct, network_of, pair_codes, sum_of
from sweep.networks.population.bands import YEARS
from sweep.networks.population.counts import Ints, rounded, stable_order
from sweep.networks.population.matrix import Matrix
from sweep.networks.population.mixing import cells_of, total_contacts
from sweep.networks.population.places import LARGEST_CLASS, NOWHERE

CASUAL_WEIGHT = 0.5
"""A casual tie is a contact on every other day."""
WEIGHT_RANGE = 4
"""The factor by which a matrix may move the weight of a tie within a place from the mean."""
IN_CLASS = 0.8
"""The share of contacts that a class holds, between the bands of ages that share classes."""
NEIGHBOURHOOD = 2000
"""Casual ties at school join those who live within this many people of each other."""
COLLEAGUES = 12
"""The most that a person is tied to."""

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Weaver:
    """Draws the layers of one population."""

    labels: Ints
    ages: Ints
    people: Ints
    """By year of age."""

    def home(self, household: Ints, matrix: Matrix | None) -> Network:
        """Housemates are all tied. A matrix sets the weights, and never adds a tie."""
        network = network_of(self.labels, np.sort(_neighbours(self.labels, household, YEARS)))
        if matrix is None:
            return replace(network, weights=np.ones(network.ties))
        blocks = matrix.bands.in_fives()
        wanted = blocks.members.T @ matrix.totals(self.people, self.people) @ blocks.members
        band = blocks.of_year[self.ages]
        pairs = total_contacts(network, band, len(blocks))
        mean = wanted.sum() / max(pairs.sum(), 1)
        weights = np.clip(_ratio(wanted, pairs), mean / WEIGHT_RANGE, mean * WEIGHT_RANGE)
        for _ in range(50):  # Iterative proportional fitting, to each band's contacts a day.
            factors = np.sqrt(_ratio(wanted.sum(axis=1), (weights * pairs).sum(axis=1)))
            weights *= np.outer(factors, factors)
        return _weighted(network, weights, band)

    def school(
        self, rng: np.random.Generator, classes: Ints, present: NDArray[np.bool_], matrix: Matrix
    ) -> Network:
        members = np.flatnonzero(classes != NOWHERE)
        members = members[stable_order(classes[members])]
        codes = np.sort(_neighbours(members, classes[members], LARGEST_CLASS))
        reach = min(NEIGHBOURHOOD / len(self.ages), 0.5)
        return self._fitted(rng, codes, present, matrix, IN_CLASS, reach)

    def work(self, rng: np.random.Generator, workplaces: Ints, matrix: Matrix) -> Network:
        """Each workplace is lined up twice at random, and neighbours in either line are tied."""
        codes = []
        for _ in range(2):
            line = rng.permutation(np.flatnonzero(workplaces != NOWHERE))
            line = line[stable_order(workplaces[line])]
            codes.append(_neighbours(line, workplaces[line], COLLEAGUES // 4))
        return self._fitted(rng, distinct(np.concatenate(codes)), workplaces != NOWHERE, matrix)

    def community(self, rng: np.random.Generator, matrix: Matrix) -> Network:
        return self._casual(rng, self.labels, matrix.totals(self.people, self.people))

    def _fitted(
        self,
        rng: np.random.Generator,
        codes: Codes,
        present: NDArray[np.bool_],
        matrix: Matrix,
        share: float = 1.0,
        reach: float | None = None,
    ) -> Network:
        """The ties within places take up to `share` of the contacts, and casual ones the rest."""
        # In a band where nobody belongs, anyone may visit, as children do where others work.
        has_nobody = np.bincount(self.ages[present], minlength=YEARS) @ matrix.bands.members == 0
        takers = np.flatnonzero(present | (matrix.bands.members @ has_nobody > 0)[self.ages])
        totals = matrix.totals(self.people, np.bincount(self.ages[takers], minlength=YEARS))
        within, blocks = network_of(self.labels, codes), matrix.bands.in_fives()
        by_year = total_contacts(within, self.ages, YEARS)
        claimable = totals * np.outer(by_year.any(axis=0), by_year.any(axis=0))
        pairs, claims = (blocks.members.T @ one @ blocks.members for one in (by_year, claimable))
        mean = share * claims[pairs > 0].sum() / max(pairs.sum(), 1)
        weights = np.minimum(_ratio(share * claims, pairs), mean * WEIGHT_RANGE)
        taken = _ratio(weights * pairs, claims)[np.ix_(blocks.of_year, blocks.of_year)]
        casual = self._casual(rng, takers, np.maximum(totals - taken * claimable, 0), reach)
        return sum_of([_weighted(within, weights, blocks.of_year[self.ages]), casual])

    def _casual(
        self, rng: np.random.Generator, among: Ints, totals: Floats, reach: float | None = None
    ) -> Network:
        """Random ties among these people, with homes at most `reach` of the town apart."""
        takers = among[stable_order(self.ages[among])].astype(np.int32)
        sizes = np.bincount(self.ages[among], minlength=YEARS).astype(np.int32)
        starts = np.cumsum(sizes, dtype=np.int32) - sizes
        wanted = (np.triu(totals, 1) + np.diag(totals.diagonal() / 2)) / CASUAL_WEIGHT
        counts = rounded(wanted.ravel(), rng.random())
        young, old = np.divmod(np.arange(YEARS * YEARS), YEARS)

        def pick(age: Ints, shares: Floats) -> NDArray[np.int32]:
            """For each tie, the taker who stands this far along those of the age."""
            places = (shares * np.repeat(sizes[age], counts)).astype(np.int32)
            return takers.take(places + np.repeat(starts[age], counts))

        here, there = rng.random((2, counts.sum()))
        if reach is not None:
            there = (here + (2 * there - 1) * reach + 1) % 1
        one, other = pick(young, here), pick(old, there)
        alone = np.flatnonzero(one == other)  # Whoever drew themselves takes the next of their age.
        age = self.ages[one[alone]]
        other[alone] = takers[
            starts[age] + (there[alone] * sizes[age] + 1).astype(int) % sizes[age]
        ]
        codes = np.sort(pair_codes(one, other)[one != other])
        return network_of(self.labels, codes, np.full(len(codes), CASUAL_WEIGHT))


def _neighbours(line: Ints, places: Ints, reach: int) -> Codes:
    """The pairs of one place who stand within `reach` of each other. A place stands together."""
    codes, at = [np.empty(0, np.int64)], np.arange(len(line))
    for step in range(1, reach + 1):
        at = at[at + step < len(line)]
        at = at[places[at] == places[at + step]]
        codes.append(pair_codes(line[at], line[at + step]))
    return np.concatenate(codes)


def _weighted(network: Network, weights: Floats, band: NDArray[np.integer]) -> Network:
    """Each tie with the weight of its two bands. Those of weight 0 are dropped."""
    own = weights.take(cells_of(network, band, len(weights)))
    kept = own > 0
    return Network(network.labels, network.source[kept], network.target[kept], own[kept])


def _ratio(amounts: Floats, counts: Floats) -> Floats:
    return np.divide(amounts, counts, out=np.zeros(amounts.shape), where=counts > 0)
