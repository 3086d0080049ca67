"""A plain town, for whatever input is not given. Its numbers are made up, and no country's."""

import numpy as np
from numpy.typing import NDArray

from sweep.networks.population.bands import YEARS, Bands
from sweep.networks.population.households import ADULT
from sweep.networks.population.matrix import Matrix
from sweep.networks.population.places import SCHOOL_AGES
from sweep.networks.population.pyramid import Pyramid

Floats = NDArray[np.float64]

_AGES = np.arange(YEARS)
_GAPS = abs(_AGES[:, None] - _AGES)


def pyramid() -> Pyramid:
    """As many people of each age up to 55, and then ever fewer up to 95."""
    people = np.clip((95 - _AGES[:95]) / 40, 0, 1)
    return Pyramid(Bands(tuple(range(95)), 95), people / people.sum())


def household_sizes(pyramid: Pyramid) -> Floats:
    """One person and a Poisson number more. The more children there are, the larger the mean."""
    children = min(pyramid.by_year()[:ADULT].sum(), 0.7)
    mean = 1.75 / (0.91 - children)  # 2.6 where a quarter are children, and 4.3 where half are
    shares = np.cumprod([1, *((mean - 1) / np.arange(1, round(2 * mean) + 2))])
    return np.asarray(shares / shares.sum())


def matrix(layer: str, people: NDArray[np.integer]) -> Matrix:
    """By single years, for these people."""
    everyone = np.ones(YEARS)
    if layer == "school":
        pupils = np.isin(_AGES, SCHOOL_AGES).astype(np.float64)
        staff = ((_AGES >= 25) & (_AGES < 65)).astype(np.float64)
        with_staff = _mixing(people, pupils, staff, 1.0)
        totals = _mixing(people, pupils, pupils, 8.0, within=0)
        totals += _mixing(people, pupils, pupils, 1.0, within=2) + with_staff + with_staff.T
    elif layer == "work":
        at_work = np.interp(_AGES, [ADULT - 1, 24, 57, 67], [0, 1, 1, 0])
        totals = _mixing(people, at_work, at_work, 6.0)
    else:
        totals = _mixing(people, everyone, everyone, 2.0)
        totals += _mixing(people, everyone, everyone, 2.0, within=5)
    return Matrix(Bands.every(1, YEARS), totals / np.maximum(people, 1)[:, None])


def _mixing(
    people: NDArray[np.integer], who: Floats, whom: Floats, daily: float, within: int = YEARS
) -> Floats:
    """Total contacts by years, if each of `who` meets `daily` of `whom` within so many years."""
    partners = people * whom * (within >= _GAPS)
    shares = partners / np.maximum(partners.sum(axis=1, keepdims=True), 1e-9)
    return np.asarray(daily * (people * who)[:, None] * shares)
