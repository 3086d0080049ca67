"""Means and percentiles with their 95% intervals."""

from collections.abc import Callable, Collection
from functools import partial

import numpy as np
import polars as pl
from scipy import special

from sweep.study.plan import Plan
from sweep.study.samples import Floats, Samples, standard_error, statistic

TAIL = 0.025


def estimates(
    samples: Samples,
    plan: Plan,
    *,
    bounded: Collection[str],
    baseline: Samples | None = None,
    nullable: Collection[str] = (),
) -> pl.DataFrame:
    """A row for each trial: every outcome's mean, and intervals for the `bounded` ones.

    With a `baseline` on the same replicates, each objective's paired change from it is added.
    An outcome that is `nullable`, or lacks a value here, gets its `count_column`.
    """
    columns: dict[str, Floats] = {}
    for name in sorted(samples.values, key=lambda name: _place(name, plan)):
        values = samples.values[name]
        own = _where_given(partial(_mean, name), values)
        own = own if name in bounded else {name: own[name]}
        goals = plan.objectives.get(name), plan.constraints.get(name)
        for kind in sorted({goal.statistic for goal in goals if goal} - {"mean"}):
            own |= _where_given(partial(_percentile, f"{name}_{kind}", percentile=kind), values)
        if baseline is not None and name in plan.objectives:
            reference = baseline.values[name] if len(baseline) else np.nan
            own |= _where_given(partial(_mean, f"{name}_change"), values - reference)
        has_gaps = name in nullable or np.isnan(values).any()
        if has_gaps and count_column(name) not in plan.own_columns:
            own[count_column(name)] = np.sum(~np.isnan(values), axis=1)
        columns |= own
    counts = np.full(len(samples), samples.replicates, np.int64)
    return pl.DataFrame(
        {"trial": samples.trials, "replicates": counts, **columns}, nan_to_null=True
    )


def count_column(outcome: str) -> str:
    """The column that says in how many runs an outcome had a value, if it lacks one in any."""
    return f"{outcome}_replicates"


def _where_given(
    figures: Callable[[Floats], dict[str, Floats]], values: Floats
) -> dict[str, Floats]:
    """The figures of each trial over the runs that have a value. With none, they are NaN."""
    found, given = figures(values), ~np.isnan(values)
    sizes = given.sum(axis=1)
    for size in set(sizes.tolist()) - {0, values.shape[1]}:
        alike = sizes == size
        for column, part in figures(values[alike][given[alike]].reshape(-1, size)).items():
            found[column][alike] = part
    return found


def _place(name: str, plan: Plan) -> int:
    """Objectives come first."""
    return [*plan.objectives, *plan.outcome_names, *plan.constraints].index(name)


def _mean(name: str, values: Floats) -> dict[str, Floats]:
    """Student's interval."""
    mean = statistic(values)
    margin = special.stdtrit(max(values.shape[1] - 1, 1), 1 - TAIL) * standard_error(values)
    return {name: mean, f"{name}_low": mean - margin, f"{name}_high": mean + margin}


def _percentile(name: str, values: Floats, percentile: str) -> dict[str, Floats]:
    """The interval between two of the sorted runs, which assumes no distribution.

    A bound is missing if there are too few replicates for it: p90 needs 36 for its upper one.
    """
    count = values.shape[1]
    # The chance that at most k runs fall below the true percentile, for each k.
    at_most = special.bdtr(np.arange(count), count, int(percentile[1:]) / 100)
    ordered = np.pad(np.sort(values, axis=1), ((0, 0), (1, 1)), constant_values=np.nan)
    return {
        name: statistic(values, percentile),
        f"{name}_low": ordered[:, np.sum(at_most <= TAIL)].copy(),
        f"{name}_high": ordered[:, np.sum(at_most < 1 - TAIL) + 1].copy(),
    }
