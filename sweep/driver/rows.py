"""How finished tasks become the rows of `runs`, and which of them count as failed."""

from typing import Any

import numpy as np
import polars as pl

from sweep.pool.worker import Failure, Finished
from sweep.store.rows import schema
from sweep.study.plan import PHASES, Plan
from sweep.study.schema import MOST_REPLICATES


class RowBuilder:
    """`declared` says whether the model lists its outcomes, or they were learnt from a run."""

    def __init__(self, plan: Plan, *, declared: bool) -> None:
        self._plan, self._declared = plan, declared
        self._schema = schema(plan)
        self._scenarios = dict(enumerate(plan.scenarios))

    def failures(self, finished: Finished) -> dict[int, Failure]:
        """By position. A run also fails by its outcomes: other names, or no value for a goal."""
        names, everyone = self._plan.outcome_names, range(len(finished.tasks))
        failures: dict[int, Failure] = {}
        for name in self._plan.judged:
            values = finished.outcomes.get(name, np.zeros(0))
            wrong = set(np.flatnonzero(~np.isfinite(values)).tolist())
            for position in wrong.difference(finished.absent.get(name, ())):
                word = "NaN" if np.isnan(values[position]) else values[position]
                failures[position] = Failure(f"The outcome {name} is {word}.")
        for name in sorted({*names, *finished.outcomes}):
            absent = finished.absent.get(name, ()) if name in finished.outcomes else everyone
            if name in names:
                failures |= dict.fromkeys(absent, Failure(f"The run gave no outcome {name}."))
            elif names and not self._declared:
                error = f"The run gave the outcome {name}; the first did not."
                failures |= dict.fromkeys(set(everyone).difference(absent), Failure(error))
        return failures | finished.failures

    def frame(self, finished: Finished, failures: dict[int, Failure]) -> pl.DataFrame:
        """An outcome that is not a finite number is stored as null."""
        plan, tasks = self._plan, finished.tasks
        values = [plan.values(task.policy, task.replicate) for task in tasks]
        columns: dict[str, Any] = {
            "trial": [task.trial for task in tasks],
            "replicate": [task.replicate for task in tasks],
            "phase": [PHASES[task.replicate // MOST_REPLICATES] for task in tasks],
            "scenario": [self._scenarios.get(task.trial) for task in tasks],
            "error": [failures[n].error if n in failures else None for n in range(len(tasks))],
        }
        for column in plan.columns:
            columns[column.name] = [column.encode(run[column.name]) for run in values]
        succeeded = np.ones(len(tasks), bool)
        succeeded[list(failures)] = False
        for name in plan.outcome_names:
            outcome = finished.outcomes.get(name, np.nan)
            columns[name] = np.where(succeeded & np.isfinite(outcome), outcome, np.nan)
        return pl.DataFrame(columns, self._schema, nan_to_null=True)
