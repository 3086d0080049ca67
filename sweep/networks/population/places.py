"""Who is in which class and which workplace. `NOWHERE` marks those who are in none."""

import numpy as np
from numpy.typing import NDArray

from sweep.errors import InputError
from sweep.networks.population.bands import YEARS
from sweep.networks.population.counts import Ints, places_in_runs, run_numbers, stable_order
from sweep.networks.population.households import ADULT

NOWHERE = -1
SCHOOL_AGES = range(3, ADULT)
TEACHING_AGES = range(23, 68)
LARGEST_CLASS = 25
"""Pupils, without their teacher."""
MOST_EMPLOYED = 0.8
"""The share at work, at the age that has most contacts there."""
LARGEST_WORKPLACE = 500

Floats = NDArray[np.float64]


def classes(rng: np.random.Generator, ages: Ints, totals: Floats) -> Ints:
    """Children of one age from nearby households, with a teacher.

    `totals` are the contacts at school between years of age. An age without any has no classes,
    and teachers are of the ages that meet pupils.
    """
    is_taught = np.isin(np.arange(YEARS), SCHOOL_AGES) & totals.any(axis=1)
    pupils = np.flatnonzero(is_taught[ages])
    pupils = pupils[stable_order(ages[pupils])]
    cohorts = np.bincount(ages[pupils], minlength=YEARS)
    counts, age = -(-cohorts // LARGEST_CLASS), ages[pupils]
    numbers = (np.cumsum(counts) - counts)[age] + places_in_runs(cohorts) * counts[age] // cohorts[
        age
    ]
    found = np.full(len(ages), NOWHERE)
    found[pupils] = numbers
    # Teachers and classes are matched in the order of their homes, so a teacher lives nearby.
    first_pupils = pupils[np.diff(numbers, prepend=-1) > 0]
    teachers = _teachers(rng, ages, totals[is_taught].sum(axis=0), len(first_pupils))
    found[np.sort(teachers)] = np.argsort(first_pupils)
    return found


def at_school(
    rng: np.random.Generator, ages: Ints, totals: Floats, found: Ints
) -> NDArray[np.bool_]:
    """Those in a class, and enough students and staff for each to be about as busy as a pupil."""
    daily = _per_person(ages, totals)
    busiest = daily[SCHOOL_AGES].max() or daily.max() or 1.0
    attends = (ages >= ADULT) & (rng.random(len(ages)) < daily[ages] / busiest)
    return np.asarray(attends | (found != NOWHERE))


def workplaces(
    rng: np.random.Generator, ages: Ints, totals: Floats, free: NDArray[np.bool_]
) -> Ints:
    """Adults who are `free` work as often as their age has contacts there. Sizes are lognormal."""
    daily = _per_person(ages, totals)
    daily[:ADULT] = 0
    employed = MOST_EMPLOYED * daily / (daily.max() or 1.0)
    workers = rng.permutation(np.flatnonzero(free & (rng.random(len(ages)) < employed[ages])))
    sizes = 2 + rng.lognormal(1.2, 1.3, len(workers) // 2 + 1).astype(np.int64)
    sizes = np.minimum(sizes, LARGEST_WORKPLACE)
    sizes = sizes[: np.searchsorted(np.cumsum(sizes), len(workers)) + 1]
    found = np.full(len(ages), NOWHERE)
    found[workers] = run_numbers(sizes)[: len(workers)]
    return found


def _teachers(rng: np.random.Generator, ages: Ints, contacts: Floats, count: int) -> Ints:
    adults = np.flatnonzero(ages >= ADULT)
    if count > len(adults):
        raise InputError(
            f"nodes = {len(ages)} gives {count} classes and only {len(adults)} adults to teach "
            "them. Raise nodes, or leave schools out with contacts.school = false."
        )
    daily = contacts / np.maximum(np.bincount(ages, minlength=YEARS), 1)
    weights = np.isin(np.arange(YEARS), TEACHING_AGES) * (daily + 1e-6) + 1e-12
    # The first to ring among exponential clocks are a weighted sample without replacement.
    clocks = rng.exponential(size=len(adults)) / weights[ages[adults]]
    return adults[np.argpartition(clocks, count - 1)[:count]] if count else adults[:0]


def _per_person(ages: Ints, totals: Floats) -> Floats:
    """Contacts a day by year of age."""
    return np.asarray(totals.sum(axis=1) / np.maximum(np.bincount(ages, minlength=YEARS), 1))
