"""What carries a policy: the paired effect of dropping each of its measures."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from scipy import special

from sweep.analysis.estimates import TAIL
from sweep.analysis.state import StudyState
from sweep.analysis.words import listed, spoken
from sweep.store.without import measure_column
from sweep.study.derived import with_definition
from sweep.study.dropping import without_each
from sweep.study.samples import among, standard_error, statistic
from sweep.wording import with_interval

MOST_REPLICATES = 32

_SCHEMA = pl.Schema(
    {"trial": pl.Int64, "measure": pl.String, "takes_along": pl.String, "objective": pl.String}
    | dict.fromkeys(("change", "change_low", "change_high"), pl.Float64)
    | {"clear": pl.Boolean, "replicates": pl.Int64}
)


def replicates_without(state: StudyState) -> list[int]:
    """Those on which measures are dropped. A study that wanted no check gets none."""
    if state.exact:
        return state.decisions.first_replicates("search", 1)
    return state.decisions.replicates_of("check", state.plan)[: MOST_REPLICATES * state.checked]


def measure_effects(
    state: StudyState, without: pl.DataFrame, trials: Sequence[int]
) -> pl.DataFrame:
    """For each policy, measure and objective: the mean without the measure, less that with it."""
    for name, text in state.definitions:
        without = with_definition(without, name, text, state.plan)
    return pl.DataFrame(list(_effects(state, without, trials)), _SCHEMA, orient="row")


def effects_in_words(effects: pl.DataFrame, effect: str) -> list[str]:
    """A sentence for each measure of one policy. `effect` is the objective that it is meant for."""
    found = []
    for (measure, along), rows in effects.group_by("measure", "takes_along", maintain_order=True):
        changes = sorted(rows.iter_rows(named=True), key=lambda row: row["objective"] != effect)
        start = f"Dropping {measure}" + f" (and with it {along})" * bool(along)
        found.append(f"{start} {listed(map(_change_in_words, changes))}.")
    return found


def _effects(
    state: StudyState, without: pl.DataFrame, trials: Sequence[int]
) -> Iterator[tuple[Any, ...]]:
    plan, replicates = state.plan, replicates_without(state)
    counts = among(replicates, "replicate") & pl.col("error").is_null()
    without = without.filter(counts, among(trials))
    if without.is_empty():
        return
    whole = state.runs_of(trials).filter(counts).collect()
    for trial, policy in state.policies(trials).items():
        own = whole.filter(trial=trial)
        for measure, _, also in without_each(plan, policy):
            rows = without.filter(pl.col(measure_column(plan)) == measure, trial=trial)
            paired = own.filter(among(rows["replicate"], "replicate")).sort("replicate")
            for name in plan.objectives if len(paired) == len(rows) else ():
                changes = (rows.sort("replicate")[name] - paired[name]).drop_nulls().to_numpy()
                if len(changes):
                    figures = _figures(changes, exact=state.exact)
                    yield trial, measure, listed(also) or None, name, *figures, len(changes)


def _figures(changes: Any, *, exact: bool) -> tuple[float, float | None, float | None, bool]:
    mean = float(statistic(changes))
    if len(changes) < 2 and not exact:
        return mean, None, None, False
    quantile = special.stdtrit(max(len(changes) - 1, 1), 1 - TAIL)
    margin = float(np.nan_to_num(quantile * standard_error(changes)))
    return mean, mean - margin, mean + margin, abs(mean) > margin


def _change_in_words(row: Mapping[str, Any]) -> str:
    change, low, high = row["change"], row["change_low"], row["change_high"]
    name = spoken(row["objective"])
    if not row["clear"]:
        if low == high == 0:
            return f"makes no difference to {name}"
        return f"makes no clear difference to {name} ({with_interval(change, low, high)})"
    if change > 0:
        return f"raises {name} by {with_interval(change, low, high)}"
    return f"lowers {name} by {with_interval(-change, -high, -low)}"
