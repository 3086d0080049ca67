"""How sure some replicates make us: of a statistic, and that a constraint holds."""

from typing import NamedTuple

import numpy as np
from scipy import special

from sweep.streams import stream
from sweep.study.criteria import Bound, bounds
from sweep.study.plan import Plan
from sweep.study.samples import Floats, Samples, in_standard_errors, standard_error, statistic

RESAMPLES = 100


def deviations(values: Floats, name: str) -> Floats:
    """By [trial, k]: numbers whose `standard_error` is that of the statistic of each trial.

    The difference of two trials' rows gives the standard error of a paired comparison. For a
    percentile they come from a bootstrap, which resamples the same replicates for every trial.
    """
    count = values.shape[1]
    if name == "mean" or count < 2:
        return values
    resamples = stream(0, count, "bootstrap").integers(count, size=(RESAMPLES, count))
    columns = [statistic(values[:, resample], name) for resample in resamples]
    return np.asarray(np.column_stack(columns) * np.sqrt(RESAMPLES))


def margin_errors(samples: Samples, plan: Plan) -> Floats:
    """By [trial, bound]: the standard error of each of the `excesses`."""
    return np.column_stack(
        [
            standard_error(deviations(samples.values[b.outcome], b.statistic)) / b.scale
            for b in bounds(plan)
        ]
    )


class PValues(NamedTuple):
    """By [trial, bound], from one-sided tests. A small one is evidence."""

    holds: Floats
    broken: Floats


def constraint_p_values(samples: Samples, plan: Plan) -> PValues:
    tests = [
        (_test_mean if b.statistic == "mean" else _test_percentile)(samples.values[b.outcome], b)
        for b in bounds(plan)
    ]
    if not tests:
        return PValues(*np.empty((2, len(samples), 0)))
    return PValues(*map(np.column_stack, zip(*tests, strict=True)))


def can_confirm(bound: Bound, replicates: int, level: float) -> bool:
    """Whether so many replicates could give a p-value below `level`, were all well within."""
    return replicates > 1 if bound.statistic == "mean" else _within(bound) ** replicates <= level


def _test_mean(values: Floats, bound: Bound) -> tuple[Floats, Floats]:
    """Student's test, made more cautious where rare runs lie far on the side of the bound.

    A sample that lacks those runs has both a low mean and a small spread, so the plain test would
    pass too often. A cubic in t removes that effect of skewness to the first order.
    """
    count = values.shape[1]
    if count < 2:
        return np.ones(len(values)), np.ones(len(values))
    mean, error = statistic(values), standard_error(values)
    t = in_standard_errors(bound.excess(mean), error, if_zero=-np.inf).clip(-1e6, 1e6)
    spread = np.where(error > 0, error * np.sqrt(count - 1), np.inf)
    skewness = bound.side * np.mean(((values - mean[:, None]) / spread[:, None]) ** 3, axis=1)
    a = skewness / (3 * np.sqrt(count))
    cautious = np.maximum(t, t + a * t**2 + a**2 * t**3 / 3 + a / 2)
    return special.stdtr(count - 1, cautious), special.stdtr(count - 1, -t)


def _test_percentile(values: Floats, bound: Bound) -> tuple[Floats, Floats]:
    """The binomial test on the number of runs within the limit. It assumes no distribution."""
    count, within = values.shape[1], np.sum(bound.excess(values) <= 0, axis=1)
    share = _within(bound)
    return special.bdtr(count - within, count, 1 - share), special.bdtr(within, count, share)


def _within(bound: Bound) -> float:
    """The share of runs that a bound on a percentile wants within its limit."""
    share = int(bound.statistic[1:]) / 100
    return share if bound.side > 0 else 1 - share
