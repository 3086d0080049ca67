"""How finished tasks become the rows of `runs`, and which of them count as failed."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from sweep.pool.tasks import Tasks
from sweep.pool.worker import Failure, Finished
from sweep.store.rows import schema
from sweep.study.plan import PHASES, Column, Plan
from sweep.study.samples import Integers
from sweep.study.schema import MOST_REPLICATES


class RowBuilder:
    """`declared` says whether the model lists its outcomes, or they were learnt from a run."""

    def __init__(self, plan: Plan, *, declared: bool) -> None:
        self._plan, self._declared = plan, declared
        self._schema = schema(plan)
        self.no_rows = pl.DataFrame(schema=self._schema)
        self._phases = pl.Series(PHASES)
        self._scenarios = pl.Series([*plan.scenarios, None], dtype=pl.String)
        self._names, self._judged = plan.outcome_names, plan.judged

    def failures(self, finished: Finished) -> dict[int, Failure]:
        """By position. A run also fails by its outcomes: other names, or no value for a goal."""
        if self._is_flawless(finished):
            return {}
        names, everyone = self._names, range(len(finished.tasks))
        failures: dict[int, Failure] = {}
        for name in self._judged:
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
        tasks = Tasks.of(finished.tasks)
        errors = pl.repeat(None, len(tasks), dtype=pl.String, eager=True)
        if failures:
            errors = pl.Series(
                [failures[n].error if n in failures else None for n in range(len(tasks))]
            )
        columns = {
            "trial": tasks.trials,
            "replicate": tasks.replicates,
            "phase": self._phases.gather(tasks.replicates // MOST_REPLICATES),
            "scenario": self._scenarios.gather(np.minimum(tasks.trials, len(self._scenarios) - 1)),
            "error": errors,
            **self._parameters(tasks),
        }
        succeeded = np.ones(len(tasks), bool)
        succeeded[list(failures)] = False
        for name in self._names:
            outcome = finished.outcomes.get(name, np.nan)
            columns[name] = np.where(succeeded & np.isfinite(outcome), outcome, np.nan)
        return pl.DataFrame({name: columns[name] for name in self._schema}, nan_to_null=True)

    def frame_of_successes(self, chunks: Sequence[Finished]) -> pl.DataFrame:
        """One frame for many chunks without a failure, since a frame costs as much as 100 rows."""
        outcomes = {n: np.concatenate([c.outcomes[n] for c in chunks]) for n in self._names}
        tasks = Tasks.joined([Tasks.of(chunk.tasks) for chunk in chunks])
        return self.frame(Finished(outcomes, {}, tasks=tasks), {})

    def _is_flawless(self, finished: Finished) -> bool:
        outcomes = finished.outcomes
        if finished.failures or finished.absent or outcomes.keys() != set(self._names):
            return False
        return all(name in outcomes and np.isfinite(outcomes[name]).all() for name in self._judged)

    def _parameters(self, tasks: Tasks) -> dict[str, pl.Series]:
        """Each value is looked up once for a policy or for a replicate, and not for each run."""
        plan, (firsts, owners) = self._plan, tasks.distinct_policies()
        uncertain = set(plan.uncertain)
        of_policies = [column for column in plan.columns if column.name not in uncertain]
        found = self._spread(of_policies, tasks[firsts], owners)
        if uncertain:
            # A scenario may set an uncertain parameter, and then shares its values with nobody.
            is_own = np.array([not uncertain.isdisjoint(p) for p in tasks.policies[firsts]], bool)
            groups = np.where(is_own[owners], -1 - np.arange(len(tasks)), tasks.replicates)
            _, firsts, owners = np.unique(groups, return_index=True, return_inverse=True)
            drawn = [column for column in plan.columns if column.name in uncertain]
            found |= self._spread(drawn, tasks[firsts], owners)
        return found

    def _spread(self, columns: list[Column], some: Tasks, owners: Integers) -> dict[str, pl.Series]:
        """For each row, the values of the one among `some` that `owners` names."""
        runs = list(map(self._plan.values, some.policies, some.replicates.tolist()))
        frame = pl.DataFrame(
            {c.name: [c.encode(run[c.name]) for run in runs] for c in columns},
            {c.name: self._schema[c.name] for c in columns},
        )
        return frame[owners].to_dict() if columns else {}
