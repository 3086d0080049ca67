"""Who lives with whom.

The sizes of households and the ages of people are both given. So each household is a row of
places, and the ages are dealt out to them: first children, then their parents, then everyone else.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sweep.errors import InputError
from sweep.networks.population.bands import YEARS
from sweep.networks.population.counts import (
    Ints,
    places_in_runs,
    rounded,
    run_numbers,
    stable_order,
)

ADULT = 18
YOUNGEST_PARENT, USUAL_PARENT, OLDEST_PARENT = 18, 30, 45
"""At a child's birth."""
SIBLING_SPREAD = 12
"""About the most years between the children of a household."""
LONE_PARENTS, LONE_PARENTS_OF_ONE = 0.15, 0.08
"""The chance that a household's second place is for a child: of three or more people, or two."""
UNLIKELY = 1e-6
"""The preference for an age that is taken only when no fitting one is left."""

Floats = NDArray[np.float64]
_AGES = np.arange(YEARS)


def households(rng: np.random.Generator, people: Ints, shares: Floats) -> tuple[Ints, Ints]:
    """Each person's age and household, from the number of each age. Housemates come together."""
    sizes = rng.permutation(_sizes(shares, int(people.sum())))
    household, place = run_numbers(sizes), places_in_runs(sizes)
    size, head = sizes[household], np.arange(len(place)) - place
    is_child = _places_for_children(rng, household, place, size, int(people[:ADULT].sum()))
    ages = np.zeros(len(place), np.int64)
    ages[is_child] = _siblings(rng, people[:ADULT], household[is_child])
    eldest, youngest = np.zeros(len(sizes), np.int64), np.full(len(sizes), ADULT)
    np.maximum.at(eldest, household[is_child], ages[is_child])
    np.minimum.at(youngest, household[is_child], ages[is_child])
    eldest, youngest = eldest[household], youngest[household]
    in_family = youngest < ADULT
    adults = np.where(_AGES >= ADULT, people, 0)

    def fill(places: NDArray[np.bool_], preference: Callable[..., Floats], *given: Ints) -> None:
        at = np.flatnonzero(places & ~is_child)
        ages[at] = _deal(rng, adults, preference, [one[at] for one in given or [place]])

    fill(in_family & (place == 0), _parent, eldest, youngest)
    fill(in_family & (place == 1), _second_parent, ages[head], eldest)
    fill(~in_family & (place == 0) & (size > 2), _parent_of_adults)
    fill(~in_family & (place == 1) & (size > 2), _partner, ages[head])
    fill(place > 1, _relative, ages[head])
    fill(~in_family & (place == 0) & (size == 2), _anyone)
    fill(~in_family & (place == 1) & (size == 2), _partner, ages[head])
    ages[size == 1] = rng.permutation(run_numbers(adults))
    return ages, household


def without_a_parent(ages: Ints, household: Ints) -> int:
    """How many children live with nobody who is a generation older."""
    oldest = np.zeros(household[-1] + 1, np.int64)
    np.maximum.at(oldest, household, ages)
    return int(((ages < ADULT) & (oldest[household] - ages < YOUNGEST_PARENT)).sum())


def _sizes(shares: Floats, people: int) -> Ints:
    """Sizes in these shares that hold exactly so many people. One may be cut short for that."""
    possible = np.arange(1, len(shares) + 1)
    commonest = possible[shares.argmax()]
    sizes = np.repeat(possible, rounded(shares * people / (shares @ possible)))[::-1]
    sizes = np.append(sizes, np.full(max(people - sizes.sum(), 0) // commonest + 1, commonest))
    return np.trim_zeros(np.diff(np.minimum(np.cumsum(sizes), people), prepend=0))


def _places_for_children(
    rng: np.random.Generator, household: Ints, place: Ints, size: Ints, children: int
) -> NDArray[np.bool_]:
    """Never a household's first place, and its second only with a lone parent or for room."""
    room = int((place > 0).sum())
    if children > room:
        raise InputError(
            f"household_sizes leave room for {room:,} children beside an adult, and the ages have "
            f"{children:,} under {ADULT}. Give larger households, or both from the same place."
        )
    lone, family = rng.random((2, household[-1] + 1))[:, household]
    has_lone_parent = lone < np.where(size > 2, LONE_PARENTS, LONE_PARENTS_OF_ONE)
    # Places of one household rank close together, so that children live with their siblings.
    rank = family + 0.3 * rng.random(len(place)) + 2 * ((place == 1) & ~has_lone_parent)
    rank[place == 0] = np.inf
    is_child = np.zeros(len(place), bool)
    is_child[np.argpartition(rank, children)[:children]] = True
    return is_child


def _siblings(rng: np.random.Generator, children: Ints, household: Ints) -> Ints:
    """Children are lined up roughly by age, and each household takes a stretch of the line."""
    ages = run_numbers(children)
    if not len(ages):
        return ages
    line = ages[stable_order(1000 * ages + rng.integers(1000 * SIBLING_SPREAD, size=len(ages)))]
    turns = rng.permutation(household[-1] + 1)[household]
    dealt = np.empty_like(line)
    dealt[stable_order(turns)] = line
    return dealt


def _deal(
    rng: np.random.Generator, left: Ints, preference: Callable[..., Floats], given: list[Ints]
) -> Ints:
    """An age for each place, taken out of `left`, which counts those still to be housed.

    `given` are ages that each place already knows, and `preference` weighs every age for them. In
    each round all open places draw at once. Those who draw an age that has run out draw again.
    """
    codes = np.ravel_multi_index(given, (YEARS,) * len(given))
    is_used = np.bincount(codes, minlength=1) > 0
    known = np.unravel_index(np.flatnonzero(is_used), (YEARS,) * len(given))
    table = preference(*(one[:, None] for one in known)) + np.full(
        (is_used.sum(), YEARS), UNLIKELY**2
    )
    rows = (np.cumsum(is_used) - 1)[codes]
    ages, waiting = np.empty(len(rows), np.int64), rng.permutation(len(rows))
    while len(waiting):
        waiting = waiting[stable_order(rows[waiting])]
        present = np.flatnonzero(left)
        chances = table[:, present] * left[present]
        places = np.bincount(rows[waiting], minlength=len(table))
        wanted = rng.multinomial(places, chances / chances.sum(axis=1, keepdims=True))
        drawn = np.repeat(np.tile(present, len(table)), wanted.ravel())
        queue = rng.permutation(len(drawn))
        queue = queue[stable_order(drawn[queue])]
        demand = np.bincount(drawn, minlength=YEARS)
        is_served = places_in_runs(demand) < left[drawn[queue]]
        ages[waiting[queue[is_served]]] = drawn[queue[is_served]]
        left -= np.minimum(demand, left)
        waiting = waiting[queue[~is_served]]
    return ages


def _bell(distance: NDArray[np.number], sd: float) -> Floats:
    return np.asarray(np.exp(-0.5 * (distance / sd) ** 2))


def _parent(eldest: Ints, youngest: Ints) -> Floats:
    """If nobody of a parent's age is left, a grandparent is next best."""
    is_old_enough = _AGES - eldest >= YOUNGEST_PARENT
    usual = _bell(_AGES - (eldest + youngest) / 2 - USUAL_PARENT, 6)
    return np.asarray(is_old_enough * (usual * (_AGES - youngest <= OLDEST_PARENT) + UNLIKELY))


def _second_parent(first: Ints, eldest: Ints) -> Floats:
    return np.asarray(_partner(first) * np.where(_AGES - eldest >= YOUNGEST_PARENT, 1, UNLIKELY))


def _partner(other: Ints) -> Floats:
    """The long tail keeps partners as close in age as can be, once the closest are gone."""
    return np.asarray(_bell(_AGES - other, 3.5) + 1e-3 * _bell(_AGES - other, 12))


def _parent_of_adults(_: Ints) -> Floats:
    return _bell(_AGES - 54, 8)


def _relative(head: Ints) -> Floats:
    """A grown child, less often a parent of the head, and seldom anyone else."""
    gap = abs(_AGES - head)
    generation = _bell(gap - USUAL_PARENT, 6) * (gap >= YOUNGEST_PARENT)
    return np.asarray(generation * np.where(head > _AGES, 1, 0.1) + 0.002)


def _anyone(_: Ints) -> Floats:
    return np.ones(YEARS)
