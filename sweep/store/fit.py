"""A fit's files: its runs in `fit/`, its draws in `posterior.parquet`, and `fit.json`."""

from dataclasses import replace
from functools import cache

import polars as pl
from pydantic import TypeAdapter

from sweep.errors import InputError
from sweep.notes import log
from sweep.store.files import UNREADABLE, atomically, write_parquet
from sweep.store.folder import Folder
from sweep.store.rows import schema
from sweep.study.fit_plan import Draw
from sweep.study.fit_record import FitRecord, FitResult
from sweep.study.plan import PHASES, Plan

PART = "fit"
PLACE = ".place"
"""With a point, which no parameter's name has."""

_RECORD, _POSTERIOR = "fit.json", "posterior.parquet"


def course_column(series: str) -> str:
    return f".course of {series}"


def fit_schema(plan: Plan) -> pl.Schema:
    """`trial` numbers the runs of the fit."""
    assert plan.fit is not None
    own = schema(plan)
    lists = [PLACE, *(course_column(series.name) for series in plan.fit.series)]
    return pl.Schema(
        {name: own[name] for name in ("trial", "replicate", "error", *sorted(plan.uncertain))}
        | dict.fromkeys(lists, pl.List(pl.Float64))
    )


def fit_runs(folder: Folder, plan: Plan) -> pl.LazyFrame:
    if not (files := folder.files(PART)):
        return pl.LazyFrame(schema=fit_schema(plan))
    return pl.scan_parquet([f.absolute() for f in files], glob=False, hive_partitioning=False)


def read_record(folder: Folder) -> FitRecord:
    """It follows from the runs, so a lost file only makes the fit unfinished."""
    try:
        return _adapter().validate_json((folder.path / _RECORD).read_bytes())
    except FileNotFoundError:
        pass
    except (OSError, ValueError):
        log.warning(
            "%s is damaged. To make it again from the stored runs: %s",
            *(folder.path / _RECORD, folder.resume_command),
        )
    return FitRecord()


def write_record(folder: Folder, record: FitRecord) -> None:
    with atomically(folder.path / _RECORD) as scratch:
        scratch.write_bytes(_adapter().dump_json(record) + b"\n")


def fit_result(folder: Folder, plan: Plan) -> FitResult | None:
    """`None` unless the fit has reached its budget."""
    result = read_record(folder).result if plan.fit else None
    return result if result and plan.fit and result.runs == plan.fit.runs else None


def read_posterior(folder: Folder) -> pl.DataFrame:
    """With the `replicate` and the `phase` of each draw."""
    try:
        return pl.read_parquet((folder.path / _POSTERIOR).read_bytes())
    except (OSError, *UNREADABLE):
        raise InputError(
            f"{folder.path / _POSTERIOR} is missing or damaged. To make it again from the stored "
            f"runs: {folder.resume_command}"
        ) from None


def write_posterior(folder: Folder, draws: pl.DataFrame) -> None:
    write_parquet(draws, folder.path / _POSTERIOR, scratch_folder=folder.path)


def with_posterior(folder: Folder, plan: Plan) -> Plan:
    """The plan as it runs once its fit has ended. A phase without a draw borrows the others'."""
    table, columns = read_posterior(folder), [c for c in plan.columns if c.name in plan.uncertain]
    draws: dict[str, list[Draw]] = {phase: [] for phase in PHASES}
    for row in table.iter_rows(named=True):
        values = {column.name: column.decode(row[column.name]) for column in columns}
        draws[row["phase"]].append(Draw(row["replicate"], values))
    every = [draw for own in draws.values() for draw in own]
    return replace(plan, posterior={phase: tuple(own or every) for phase, own in draws.items()})


@cache
def _adapter() -> TypeAdapter[FitRecord]:
    return TypeAdapter(FitRecord)
