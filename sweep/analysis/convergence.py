"""Whether the search is still improving its front."""

import moocore
import numpy as np
import polars as pl

from sweep.analysis.state import StudyState
from sweep.study.criteria import losses, non_dominated, violations
from sweep.study.samples import Floats, Integers

MARKS = 50
MARGIN = 0.1
"""The reference point lies this far beyond the worst of the last front, as a share of its span."""
OUTLIER_GAP = 10
"""Values on the front this many times the others' span beyond them are taken for penalties."""
LAST_SHARE, SMALL_GAIN = 0.2, 0.005
"""A search has settled if this last share of its trials added less than this gain."""
MOST_EXACT_OBJECTIVES = 4


def hypervolumes(state: StudyState, *, without_ends: bool = False) -> pl.DataFrame:
    """The hypervolume of the search's front after each number of `trials`, scaled to [0, 1].

    `without_ends` sets the scales by the front's second-worst values in place of its worst.
    """
    trials, values = _feasible(state)
    searched = state.complete[state.complete >= len(state.scenarios)]
    marks = np.unique(np.linspace(0, len(searched), MARKS + 1).round().astype(np.int64))[1:]
    volumes = np.zeros(len(marks))
    if len(values):
        scaled = _scaled(values, without_ends=without_ends)
        front, start = scaled[:0], 0
        for number, end in enumerate(np.searchsorted(trials, searched[marks - 1], "right")):
            front, start = np.concatenate([front, scaled[start:end]]), end
            front = np.unique(front[non_dominated(front) & (front < 1).all(axis=1)], axis=0)
            volumes[number] = _volume(front)
    return pl.DataFrame({"trials": marks, "hypervolume": volumes})


def verdict(state: StudyState, volumes: pl.DataFrame) -> str:
    plan, done, ending = state.plan, state.trials_done, state.ending
    if not plan.axes:
        return "nothing is searched"
    ended_early = ending and not (ending.ran_out_of_time or plan.runs) and done < plan.trials
    if done >= plan.space_size or ended_early:
        return "complete: every policy was tried"
    earlier = volumes.filter(pl.col("trials") <= done * (1 - LAST_SHARE))
    if done < 3 * plan.search.batch_size or earlier.is_empty():
        return "too early to tell"
    trials, values = _feasible(state)
    if not len(values):
        return "no feasible policy yet"
    recent = done - earlier["trials"][-1]
    # One extreme value can stretch a scale until no gain shows, so the larger of two gains counts.
    curves = [table["hypervolume"] for table in (volumes, hypervolumes(state, without_ends=True))]
    gain = max(
        (1 - curve[len(earlier) - 1] / curve[-1] for curve in curves if curve[-1]), default=0
    )
    added = f"the last {recent:,} trials added {gain:.2%} of the hypervolume"
    if gain >= SMALL_GAIN:
        return f"still improving: {added}"
    latest = state.complete[-recent:]
    if np.isin(latest, state.search["trial"]).mean() < 0.5:
        return f"cannot tell: most of the last {recent:,} trials failed"
    at_worst = (values == values.max(axis=0))[np.isin(trials, latest)]
    if (at_worst.sum(axis=0) > recent / 2).any():
        return f"cannot tell: most of the last {recent:,} trials gave the very worst value"
    if not volumes["hypervolume"][-1]:
        return "cannot tell: the front has no scale on which to measure a gain"
    return f"settled: {added}"


def _feasible(state: StudyState) -> tuple[Integers, Floats]:
    """The trials that meet the constraints, and their losses."""
    feasible = state.search.filter(violations(state.search, state.plan) == 0)
    return feasible["trial"].to_numpy(), losses(feasible, state.plan)


def _scaled(values: Floats, *, without_ends: bool) -> Floats:
    """The last front's best is at 0 in each objective, and the reference point at 1."""
    values = values / 2  # So that no difference overflows.
    front, columns = values[non_dominated(values)], []
    for column, on_front in zip(values.T, front.T, strict=True):
        levels = _without_outliers(np.unique(on_front))
        levels = levels[: max(1, len(levels) - without_ends)]
        if len(levels) == 1:  # The front gives no scale, so the better half of all values does.
            everything = np.unique(column)
            levels = _without_outliers(everything[: len(everything) // 2 + 1])
        with np.errstate(over="ignore"):
            columns.append((column - levels[0]) / (levels[-1] - levels[0] or 1) / (1 + MARGIN))
    return np.asarray(np.minimum(np.column_stack(columns), 2))


def _without_outliers(levels: Floats) -> Floats:
    """Ascending values, cut at the first huge gap that has at least half of them below it."""
    below = np.arange(1, len(levels))
    is_huge = np.diff(levels) / OUTLIER_GAP > levels[:-1] - levels[0]
    cuts = below[is_huge & (below >= max(2, len(levels) / 2))]
    return levels[: cuts.min(initial=len(levels))]


def _volume(front: Floats) -> float:
    reference = np.ones(front.shape[1])
    if not len(front) or front.shape[1] == 1:
        return float(1 - front.min(initial=1))
    if front.shape[1] > MOST_EXACT_OBJECTIVES:
        return float(moocore.hv_approx(front, ref=reference, nsamples=4096))
    return float(moocore.hypervolume(front, ref=reference))
