"""How sure a choice is, and what it would be worth to learn the uncertain parameters.

Both are about parameters alone. Taking the best policy in each run would also credit a planner
with knowing that run's chance, which no study can learn.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from sweep.analysis.ladder import Ladder, Payoffs
from sweep.analysis.regression import Smoother, clusters, features
from sweep.streams import stream
from sweep.study.samples import Floats, Integers

FOLDS = 16
RESAMPLES = 50
ALL = "all"


def probabilities(ladder: Ladder, pays: Sequence[float]) -> Floats:
    """By [pay, step]: the share of draws at which that step has the best expected net benefit."""
    design = _design(ladder)
    if not design.shape[1]:
        return np.eye(len(ladder.trials))[[ladder.best(pay) for pay in pays]]
    return _shares(ladder.measured, design, np.ones(len(design)), pays)


def probability_errors(ladder: Ladder, pays: Sequence[float]) -> Floats:
    """Their standard errors, by a bootstrap of the draws."""
    if ladder.exact:
        return np.zeros((len(pays), len(ladder.trials)))
    design, groups, rng = _design(ladder), _groups(ladder), stream(0, None, "probability best")
    shares = [
        _shares(ladder.measured, design, rng.exponential(size=len(groups))[groups], pays)
        for _ in range(RESAMPLES)
    ]
    return np.asarray(np.std(shares, axis=0, ddof=1))


def values_of_information(
    ladder: Ladder, pays: Sequence[float]
) -> Iterator[tuple[str, Floats, Floats]]:
    """For each parameter and then for `ALL`: its value at each pay, and the standard errors.

    Each replicate gets the policy that a regression on other draws expects to be best, once told
    the parameter and once not. The value is what the first really gains in that replicate's runs.
    A run has no say in the choice that it judges, so noise cannot pass for information.
    """
    groups, options = _groups(ladder), ladder.options
    everything = np.arange(len(groups))
    blind = _held_out(options, np.empty((len(groups), 0)), groups)
    usual = [blind.net(pay).argmax(axis=0) for pay in pays]
    subjects = [(name, ladder.draws.select(name)) for name in ladder.draws.columns]
    for name, draws in (*subjects, (ALL, ladder.draws)):
        gains = np.zeros((len(pays), len(groups)))
        if (design := features(draws)).shape[1]:
            told = _held_out(options, design, groups)
            for row, pay in enumerate(pays):
                net, informed = options.net(pay), told.net(pay).argmax(axis=0)
                gains[row] = net[informed, everything] - net[usual[row], everything]
        yield name, np.maximum(gains.mean(axis=1), 0), _clustered_errors(gains, groups)


def _design(ladder: Ladder) -> Floats:
    return features(ladder.draws) if ladder.draws.width else np.empty((len(_groups(ladder)), 0))


def _groups(ladder: Ladder) -> Integers:
    draws = ladder.draws
    return clusters(draws) if draws.width else np.arange(ladder.measured.cost.shape[1])


def _shares(runs: Payoffs, design: Floats, weights: Floats, pays: Sequence[float]) -> Floats:
    expected = Payoffs(*map(Smoother(design, weights).predict, runs))
    counts = [
        np.bincount(expected.net(pay).argmax(axis=0), weights, len(runs.cost)) for pay in pays
    ]
    return np.asarray(np.array(counts) / weights.sum())


def _held_out(runs: Payoffs, design: Floats, groups: Integers) -> Payoffs:
    """What a regression expects of each replicate, when it has seen no run of that draw."""
    expected, folds = Payoffs(*np.zeros((2, *runs.cost.shape))), groups % FOLDS
    for fold in np.unique(folds) if folds.any() else ():
        tested = folds == fold
        smoother = Smoother(design, 1.0 - tested)
        for predictions, values in zip(expected, runs, strict=True):
            predictions[:, tested] = smoother.predict(values)[:, tested]
    return expected


def _clustered_errors(values: Floats, groups: Integers) -> Floats:
    """Of the mean of each row."""
    count = groups.max() + 1
    sums = np.array([np.bincount(groups, row - row.mean()) for row in values])
    return np.asarray(np.sqrt((sums**2).sum(axis=1) * count / max(count - 1, 1)) / len(groups))
