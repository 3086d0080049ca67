"""The table of all trials."""

import polars as pl

from sweep.analysis.state import StudyState
from sweep.store.rows import policy_frame
from sweep.study.plan import Plan
from sweep.study.samples import among
from sweep.study.space import Space


def idle_parameters(table: pl.DataFrame, plan: Plan) -> list[set[str]]:
    """For each row of policies, the parameters that are not in use."""
    columns = [column for column in plan.policy_columns if column.name in plan.fixed]
    rows = table.iter_rows(named=True)
    return Space(plan).idle([{c.name: c.decode(row[c.name]) for c in columns} for row in rows])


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
