"""A study's trials for Optuna's own tools."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import optuna
import polars as pl
from optuna.storages import JournalStorage
from optuna.storages.journal import BaseJournalBackend, JournalFileBackend

from sweep.search.adapter import OptunaAdapter, quiet
from sweep.study.criteria import column_of
from sweep.study.plan import Plan


class _Log(BaseJournalBackend):
    """A journal in memory. Optuna's own syncs its file after every trial, at 8 ms each."""

    def __init__(self) -> None:
        self.entries: list[dict[str, Any]] = []

    def read_logs(self, log_number_from: int) -> list[dict[str, Any]]:
        return self.entries[log_number_from:]

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        self.entries += logs


def to_optuna(
    plan: Plan, trials: pl.DataFrame, name: str, storage: JournalStorage | None = None
) -> optuna.Study:
    directions = [objective.goal for objective in plan.objectives.values()]
    with quiet():
        study = optuna.create_study(study_name=name, directions=directions, storage=storage)
        study.set_metric_names([column_of(*objective) for objective in plan.objectives.items()])
        study.add_trials(_frozen(plan, trials.filter(pl.col("scenario").is_null())))
    return study


def journal(plan: Plan, trials: pl.DataFrame, name: str, path: Path) -> None:
    """Write a new journal file, which optuna-dashboard opens."""
    log = _Log()
    to_optuna(plan, trials, name, JournalStorage(log))
    JournalFileBackend(str(path)).append_logs(log.entries)


def _frozen(plan: Plan, trials: pl.DataFrame) -> Iterator[optuna.trial.FrozenTrial]:
    adapter = OptunaAdapter(plan)
    for row in trials.iter_rows(named=True):
        params = adapter.params(plan.point_of(row))
        if row["error"] is not None:
            yield optuna.trial.create_trial(
                state=optuna.trial.TrialState.FAIL,
                params=params,
                distributions=adapter.space,
                user_attrs={"trial": row["trial"], "error": row["error"]},
            )
            continue
        excesses = {
            f"{name} {side}": sign * (row[column_of(name, constraint)] - bound)
            for name, constraint in plan.constraints.items()
            for side, sign, bound in (("min", -1, constraint.min), ("max", 1, constraint.max))
            if bound is not None
        }
        yield optuna.trial.create_trial(
            params=params,
            distributions=adapter.space,
            values=[row[column_of(*objective)] for objective in plan.objectives.items()],
            constraints=excesses,
            user_attrs={key: row[key] for key in ("trial", *plan.outcome_names)},
        )
