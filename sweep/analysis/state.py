"""A study as its results folder shows it at one moment."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

import numpy as np
import polars as pl

from sweep.analysis.estimates import estimates
from sweep.analysis.fit import Fitted
from sweep.errors import InputError
from sweep.store.decisions import read_decisions
from sweep.store.estimates import read_estimates
from sweep.store.folder import Folder
from sweep.store.rows import stored_points
from sweep.study.criteria import judged_columns
from sweep.study.decisions import Decisions, Ending, Selection
from sweep.study.plan import BASELINE, Plan, Policy
from sweep.study.samples import Samples, Trials, among
from sweep.study.schema import MOST_REPLICATES


class StudyState:
    """The stored runs and decisions, and the figures that follow from them. It decides nothing."""

    def __init__(
        self,
        plan: Plan,
        runs: pl.LazyFrame,
        decisions: Decisions,
        estimates: pl.DataFrame | None,
        definitions: tuple[tuple[str, str], ...] = (),
        brought_up: Trials | None = None,
        fitted: Fitted | None = None,
    ) -> None:
        self.plan, self.runs, self.decisions, self.estimates = plan, runs, decisions, estimates
        self.fitted = fitted
        """The fit that the runs drew from, once it has ended."""
        self.definitions = definitions
        """The names and SQL of outcomes that a reader has defined, in order. `runs` has them."""
        self.brought_up = np.empty(0, np.int64) if brought_up is None else brought_up
        """Trials without a check that those definitions put on the front."""

    @cached_property
    def rows(self) -> pl.DataFrame:
        """The `trial`, `replicate` and `error` of every run."""
        rows = self.runs.select("trial", "replicate", "error").collect()
        if (rows["trial"] * 2**22 + rows["replicate"]).n_unique() < len(rows):
            raise InputError(
                "Some runs are stored twice, so a file was copied into runs/. Remove that file."
            )
        return rows

    @cached_property
    def failures(self) -> pl.DataFrame:
        """The failed runs in order, but for those on replicates that count for nobody."""
        dropped = among(self.decisions.dropped_replicates, "replicate")
        return self.rows.filter(pl.col("error").is_not_null(), ~dropped).sort("trial", "replicate")

    @cached_property
    def ending(self) -> Ending | None:
        """`None` until the study has finished."""
        if self.plan.runs is not None and self.estimates is None:
            return None
        return self.decisions.holding_ending(self.plan, len(self.rows))

    @property
    def selection(self) -> Selection | None:
        return self.ending.selection if self.ending else None

    @property
    def checked(self) -> bool:
        """Whether the front has figures of its own, from the check."""
        return self._figures_are("checked")

    @property
    def exact(self) -> bool:
        """Whether the model showed no noise, so that no check was needed."""
        return self._figures_are("exact")

    @cached_property
    def scenarios(self) -> Trials:
        return np.arange(len(self.plan.scenarios))

    @property
    def baseline(self) -> Trials:
        """Its trial, or none."""
        return self.scenarios[: int(BASELINE in self.plan.scenarios)]

    @cached_property
    def complete(self) -> Trials:
        """The trials whose search runs are all stored, failed ones included."""
        if self._is_ragged:
            return np.sort(np.concatenate([self.scenarios[:0], *self._by_replicates.values()]))
        replicates = self.decisions.replicates_of("search", self.plan) or [0]
        search = self.rows.filter(among(replicates, "replicate"))
        return np.flatnonzero(np.bincount(search["trial"].to_numpy()) == len(replicates))

    @property
    def trials_done(self) -> int:
        return int(np.sum(self.complete >= len(self.scenarios)))

    def figures(
        self, phase: str, trials: Trials | None = None, names: Sequence[str] | None = None
    ) -> pl.DataFrame:
        """A row for each of these trials whose runs of a phase all succeeded, with these outcomes.

        By default it is all trials and all outcomes.
        """
        if phase == "search" and self._is_ragged:
            return self._estimated(self.complete if trials is None else trials, names)
        return self._raw(
            self.decisions.replicates_of(phase, self.plan), trials, names, self.baseline
        )

    def runs_of(self, trials: Trials | Sequence[int]) -> pl.LazyFrame:
        return self.runs.filter(among(trials))

    def choosing_replicates(self, trials: Trials) -> list[int]:
        """Those of the search and the selection on which all these trials succeeded."""
        selecting = self.decisions.replicates_of("select", self.plan) if self.checked else []
        counts = (pl.col("replicate") < MOST_REPLICATES) | among(selecting, "replicate")
        rows = self.rows.filter(among(trials), counts, pl.col("error").is_null())
        shared = rows.filter(pl.len().over("replicate") == len(trials))["replicate"]
        return sorted(set(shared) - set(self.decisions.dropped_replicates))

    def measuring_replicates(self, trials: Trials) -> list[int]:
        """The check's. Without one, they are those that chose."""
        if self.checked:
            return self.decisions.replicates_of("check", self.plan)
        return self.choosing_replicates(trials)

    @cached_property
    def draws(self) -> pl.DataFrame:
        """The uncertain parameters on each replicate behind the front's figures."""
        if self.checked:
            return self.draws_on(self.decisions.replicates_of("check", self.plan))
        return self.draws_on(self.rows["replicate"].unique().to_list())

    def draws_on(self, replicates: Sequence[int]) -> pl.DataFrame:
        """A row for each, in order. With nothing uncertain it is empty."""
        if not (names := self.plan.uncertain):
            return pl.DataFrame()
        rows = self.runs.filter(among(replicates, "replicate"))
        # A scenario may set a lever that is uncertain in the others, so the last trial counts.
        last = rows.group_by("replicate").agg(pl.col(names).get(pl.col("trial").arg_max()))
        return last.sort("replicate").select(names).collect()

    def search_replicates(self, trial: int) -> list[int]:
        """Those that count in the search's figures of one trial."""
        for count, trials in self._by_replicates.items():
            if trial in trials:
                return self.decisions.first_replicates("search", count)
        return self.decisions.replicates_of("search", self.plan)

    @cached_property
    def search(self) -> pl.DataFrame:
        """The search's figures of the judged outcomes, for the trials that have them all."""
        figures = self.figures("search", names=self.plan.judged)
        return figures.drop_nulls(list(judged_columns(self.plan)))

    def policies(self, trials: Sequence[int]) -> dict[int, Policy]:
        """Of those of these trials that are stored, or are scenarios."""
        points = stored_points(self.plan, self.runs.filter(among(trials)))
        known = (t for t in trials if t in points or 0 <= t < len(self.scenarios))
        return {trial: self.plan.policy(trial, points) for trial in known}

    @property
    def _is_ragged(self) -> bool:
        return self.plan.runs is not None or self.estimates is not None

    @cached_property
    def _by_replicates(self) -> dict[int, Trials]:
        """The trials that have stored estimates and rows, by the replicates that they earned."""
        if self.estimates is None:
            return {}
        present = self.estimates.filter(among(self.rows.filter(replicate=0)["trial"]))
        groups = present.group_by("replicates", maintain_order=True)
        return {count: group["trial"].to_numpy() for (count,), group in groups}

    def _raw(
        self,
        replicates: list[int],
        trials: Trials | None,
        names: Sequence[str] | None,
        baseline: Trials,
    ) -> pl.DataFrame:
        plan, runs = self.plan, self.runs
        if not plan.outcomes:  # No run is stored yet.
            runs = runs.with_columns(pl.lit(None, pl.Float64).alias(name) for name in plan.judged)
        samples, reference = (
            Samples.of(
                runs if some is None else runs.filter(among(some)),
                replicates,
                names or plan.outcome_names or plan.judged,
            )
            for some in (trials, baseline)
        )
        return estimates(
            samples, plan, bounded=plan.judged, baseline=reference, nullable=self._nullable
        )

    def _estimated(self, trials: Trials, names: Sequence[str] | None) -> pl.DataFrame:
        """The stored estimates, each with the interval of its own runs moved along with it."""
        nobody = trials[:0]
        groups = {1: nobody} | {
            n: np.intersect1d(own, trials) for n, own in self._by_replicates.items()
        }
        tables = (
            self._raw(self.decisions.first_replicates("search", count), own, names, nobody)
            for count, own in groups.items()
        )
        table = pl.concat(tables).sort("trial")
        if self.estimates is None:
            return table
        stored = table.select("trial").join(self.estimates, on="trial", maintain_order="left")
        baseline = self.estimates.filter(among(self.baseline))
        columns = {}
        for name in {*table.columns} & {*stored.columns} - {"trial", "replicates"}:
            columns[name] = stored[name]
            for bound in {f"{name}_low", f"{name}_high"} & {*table.columns}:
                columns[bound] = table[bound] + (stored[name] - table[name])
            if name in self.plan.objectives and len(baseline):
                columns[f"{name}_change"] = stored[name] - baseline[name]
        return table.with_columns(**columns)

    @cached_property
    def _nullable(self) -> list[str]:
        """The outcomes that some successful run gave no value."""
        good = self.runs.filter(pl.col("error").is_null())
        nulls = good.select(self.plan.outcome_names).null_count().collect()
        return [column.name for column in nulls if column[0]]

    def _figures_are(self, kind: str) -> bool:
        chosen = self.selection
        return chosen is not None and chosen.figures == kind and not chosen.emptied_by_failures


@contextmanager
def state_of(folder: Folder) -> Iterator[StudyState]:
    """As of this moment. If reading fails inside, the damaged file is named."""
    # These first, since they are written after the rows that they rest on.
    decisions, estimates = read_decisions(folder), read_estimates(folder)
    with folder.snapshot() as (plan, runs):
        yield StudyState(plan, runs, decisions, estimates, fitted=Fitted.find(folder, plan))
