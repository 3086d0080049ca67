"""Whether the search is still improving its front."""

import moocore
import numpy as np
import polars as pl

from sweep.analysis.state import StudyState
from sweep.study.criteria import losses, non_dominated, violations
from sweep.study.samples import Floats

MARKS = 50
MARGIN = 0.1
"""The reference point lies this far beyond the worst of the last front, as a share of its span."""
LAST_SHARE, SMALL_GAIN = 0.2, 0.005
"""A search has settled if this last share of its trials added less than this gain."""
MOST_EXACT_OBJECTIVES = 4


def hypervolumes(state: StudyState) -> pl.DataFrame:
    """The hypervolume of the search's front after each number of `trials`, scaled to [0, 1]."""
    plan, scenarios = state.plan, len(state.scenarios)
    feasible = state.search.filter(violations(state.search, plan) == 0)
    values = losses(feasible, plan)
    searched = state.complete[state.complete >= scenarios]
    marks = np.unique(np.linspace(0, len(searched), MARKS + 1).round().astype(np.int64))[1:]
    volumes = np.zeros(len(marks))
    if len(values):
        last = values[non_dominated(values)]
        ideal, span = last.min(axis=0), np.ptp(last, axis=0)
        span = np.where(span > 0, span, np.median(values, axis=0) - ideal)
        scaled = (values - ideal) / (np.where(span > 0, span, 1) * (1 + MARGIN))
        front, start = scaled[:0], 0
        for number, end in enumerate(
            np.searchsorted(feasible["trial"], searched[marks - 1], "right")
        ):
            front, start = np.concatenate([front, scaled[start:end]]), end
            front = np.unique(front[non_dominated(front) & (front < 1).all(axis=1)], axis=0)
            volumes[number] = _volume(front)
    return pl.DataFrame({"trials": marks, "hypervolume": volumes})


def verdict(state: StudyState, volumes: pl.DataFrame) -> str:
    plan, done = state.plan, state.trials_done
    if not plan.axes:
        return "nothing is searched"
    if done >= plan.space_size:
        return "complete: every policy was tried"
    earlier = volumes.filter(pl.col("trials") <= done * (1 - LAST_SHARE))
    if done < 3 * plan.search.batch_size or earlier.is_empty():
        return "too early to tell"
    now, before = volumes["hypervolume"][-1], earlier["hypervolume"][-1]
    if not now:
        return "no feasible policy yet"
    gain = 1 - before / now
    recent = done - earlier["trials"][-1]
    succeeded = np.isin(state.complete[-recent:], state.search["trial"])
    if gain < SMALL_GAIN and succeeded.mean() < 0.5:
        return f"cannot tell: most of the last {recent:,} trials failed"
    word = "settled" if gain < SMALL_GAIN else "still improving"
    return f"{word}: the last {recent:,} trials added {gain:.2%} of the hypervolume"


def _volume(front: Floats) -> float:
    reference = np.ones(front.shape[1])
    if not len(front) or front.shape[1] == 1:
        return float(1 - front.min(initial=1))
    if front.shape[1] > MOST_EXACT_OBJECTIVES:
        return float(moocore.hv_approx(front, ref=reference, nsamples=4096))
    return float(moocore.hypervolume(front, ref=reference))
