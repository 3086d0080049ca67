"""A study as its results folder shows it at one moment."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

import numpy as np
import polars as pl

from sweep.analysis.estimates import estimates
from sweep.errors import InputError
from sweep.store.decisions import read_decisions
from sweep.store.folder import Folder
from sweep.store.rows import stored_points
from sweep.study.criteria import judged_columns
from sweep.study.decisions import Decisions, Ending, Selection
from sweep.study.plan import BASELINE, Plan, Policy
from sweep.study.samples import Samples, Trials, among


class StudyState:
    """The stored runs and decisions, and the figures that follow from them. It decides nothing."""

    def __init__(self, plan: Plan, runs: pl.LazyFrame, decisions: Decisions) -> None:
        self.plan, self.runs, self.decisions = plan, runs, decisions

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
        replicates = self.decisions.replicates_of("search", self.plan) or [0]
        search = self.rows.filter(among(replicates, "replicate"))
        return np.flatnonzero(np.bincount(search["trial"].to_numpy()) == len(replicates))

    @property
    def trials_done(self) -> int:
        return int(np.sum(self.complete >= len(self.scenarios)))

    def samples(
        self, phase: str, trials: Trials | None = None, names: Sequence[str] | None = None
    ) -> Samples:
        """These outcomes of these trials in one phase. By default it is all of either."""
        runs = self.runs if trials is None else self.runs.filter(among(trials))
        if not self.plan.outcomes:  # No run is stored yet.
            runs = runs.with_columns(pl.lit(None, pl.Float64).alias(n) for n in self.plan.judged)
        replicates = self.decisions.replicates_of(phase, self.plan)
        return Samples.of(runs, replicates, names or self.plan.outcome_names or self.plan.judged)

    def figures(
        self, phase: str, trials: Trials | None = None, names: Sequence[str] | None = None
    ) -> pl.DataFrame:
        """A row for each of those trials whose runs of that phase all succeeded."""
        samples, baseline = (self.samples(phase, some, names) for some in (trials, self.baseline))
        plan = self.plan
        return estimates(
            samples, plan, bounded=plan.judged, baseline=baseline, nullable=self._nullable
        )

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
    decisions = read_decisions(folder)  # First, since they are written after the rows they rest on.
    with folder.snapshot() as (plan, runs):
        yield StudyState(plan, runs, decisions)
