"""The table of all trials."""

import polars as pl

from sweep.analysis.state import StudyState
from sweep.store.rows import policy_frame
from sweep.study.samples import among


def trial_table(state: StudyState) -> pl.DataFrame:
    """A row for each trial whose search runs are all stored. A failed one has no figures."""
    first_runs = state.runs.filter(pl.col("replicate") == 0, among(state.complete))
    figures = state.figures("search")
    # A trial has no figures and no failure of its own if every replicate was dropped.
    failed = state.failures if len(figures) else state.rows.sort("trial", "replicate")
    errors = failed.select("trial", "error").drop_nulls().unique("trial", keep="first")
    table = policy_frame(state.plan, first_runs).collect()
    for more in (errors, figures):
        table = table.join(more, on="trial", how="left", maintain_order="left")
    first = ("trial", "scenario", "error", "replicates")
    return table.select(*first, pl.exclude(first))
