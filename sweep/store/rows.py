"""The rows of `runs`: their columns, and the policies that they record."""

from typing import Any, TypeVar

import polars as pl

from sweep.study.plan import Plan

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)

_TYPES = {
    "float": pl.Float64,
    "int": pl.Int64,
    "bool": pl.Boolean,
    "str": pl.String,
    "json": pl.String,
}


def schema(plan: Plan) -> pl.Schema:
    """Fixed once for a study: a file with other columns would break every reader."""
    own = {"trial": pl.Int64, "replicate": pl.Int64}
    texts = dict.fromkeys(("phase", "scenario", "error"), pl.String)
    parameters = {column.name: _TYPES[column.kind] for column in plan.columns}
    outcomes = dict.fromkeys(plan.outcome_names, pl.Float64)
    return pl.Schema({**own, **texts, **parameters, **outcomes})


def policy_frame(plan: Plan, rows: Frame) -> Frame:
    """One row for each trial, with its scenario and parameters, in order."""
    names = [column.name for column in plan.policy_columns]
    return rows.select("trial", "scenario", *names).unique("trial").sort("trial")


def stored_points(plan: Plan, runs: pl.LazyFrame) -> dict[int, tuple[Any, ...]]:
    """The value on each axis of every searched trial that has a row."""
    searched = runs.filter(pl.col("trial") >= len(plan.scenarios))
    rows = searched.select("trial", *(axis.name for axis in plan.axes)).unique("trial").collect()
    return {row["trial"]: plan.point_of(row) for row in rows.iter_rows(named=True)}
