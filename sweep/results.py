"""A results folder, for reading. It may belong to a study that is still running."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import polars as pl

from sweep.analysis import convergence, decision
from sweep.analysis.fit import Fitted
from sweep.analysis.front import front
from sweep.analysis.ladder import ladder, usual_ladder
from sweep.analysis.measures import measure_effects
from sweep.analysis.named import named_trials
from sweep.analysis.state import state_of
from sweep.analysis.trials import trial_table
from sweep.analysis.views import front_of, view_of
from sweep.errors import InputError
from sweep.notes import log
from sweep.sql import checked_query
from sweep.store.descriptions import read_descriptions
from sweep.store.folder import Folder
from sweep.store.location import Location
from sweep.store.without import read_without
from sweep.study.decisions import Budget

if TYPE_CHECKING:
    import optuna


class Results:
    """What a study has stored. Each call sees the rows that are there at that moment."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._folder = Folder(path)
        self._folder.manifest()

    def __repr__(self) -> str:
        return f"sweep.open({str(self.path)!r})"

    @property
    def path(self) -> Location:
        """The results folder. For a bucket it is an address, which `str` gives as text."""
        return self._folder.path

    def pareto(
        self,
        where: str | None = None,
        *,
        objectives: Mapping[str, Any] | None = None,
        merge: Sequence["Results"] = (),
        knee: bool = False,
        checked: bool = True,
        define: Mapping[str, str] | None = None,
    ) -> pl.DataFrame:
        """The front, one row to a policy.

        `where` is an SQL condition that filters policies before the front is taken. `objectives`
        replaces the study's with any stored outcomes. `merge` adds other studies that have those
        outcomes. `knee` keeps only the knee. With `checked=False` it is the search's own front,
        with the figures that chose it. `define` adds or replaces outcomes, each by its SQL.
        """
        if not isinstance(where, str | None) or not isinstance(objectives, Mapping | None):
            raise InputError('where is SQL text, and objectives is like {"cost": "minimize"}.')
        if not isinstance(merge, list | tuple):
            raise InputError(
                'merge is a list of other results, like [sweep.open("results/other")].'
            )
        paths = [self.path, *(o.path if isinstance(o, Results) else o for o in merge)]
        found = front_of(paths, where, objectives, knee=knee, checked=checked, define=define)
        for note in filter(None, (*found.notes, found.failure)):
            log.warning("%s", note)
        if len(found.nearest):
            log.warning("The nearest are:\n%s", found.nearest)
        return found.points

    def decide(
        self,
        pay: float | None = None,
        *,
        cost: str | None = None,
        define: Mapping[str, str] | None = None,
    ) -> pl.DataFrame:
        """The efficient policies in order of cost, each with its `icer` and its `words`.

        `pay` is what one unit of the other objective is worth. With it, each policy also has its
        `net_benefit`, whether it is `best`, and its `probability_best`. `cost` names the outcome
        that is money, and `define` is as for `pareto`.
        """
        pay = None if pay is None else decision.checked_pay(pay)
        with view_of(self.path, define=define, cost=cost) as state:
            found = front(state)
            steps = ladder(state, found, cost)
        for note in (*found.notes, *decision.notes(steps, found)):
            log.warning("%s", note)
        return decision.step_table(steps, found, read_descriptions(self._folder), pay)

    def value_of_information(
        self, pay: float, *, cost: str | None = None, define: Mapping[str, str] | None = None
    ) -> pl.DataFrame:
        """What it would be worth to learn each uncertain parameter, and `all`, before choosing."""
        pay = decision.checked_pay(pay)
        with view_of(self.path, define=define, cost=cost) as state:
            found = front(state)
            steps = ladder(state, found, cost)
        for note in found.notes:
            log.warning("%s", note)
        return decision.information_table(steps, pay)

    def measure_effects(self, *, define: Mapping[str, str] | None = None) -> pl.DataFrame:
        """For each named policy, how its objectives change when one of its measures is dropped."""
        with state_of(self._folder) as state:
            found = front(state)
            trials = named_trials(found, usual_ladder(state, found))
            without = read_without(self._folder, state.plan)
        with view_of(self.path, define=define) as state:
            return measure_effects(state, without, trials)

    def scenarios(self) -> pl.DataFrame:
        """The baseline and the named scenarios, with the columns of `pareto`."""
        return front_of([self.path]).scenarios

    def trials(self) -> pl.DataFrame:
        """One row for each policy that the search has finished, with the search's figures."""
        with state_of(self._folder) as state:
            return trial_table(state)

    def runs(self) -> pl.LazyFrame:
        """One row for each run, in no particular order."""
        return self._folder.runs(self._folder.manifest().plan)

    def posterior(self) -> pl.DataFrame:
        """The draws of the fit, equally weighted, with a column for each fitted parameter."""
        fitted = Fitted.of(self._folder)
        for warning in fitted.warnings():
            log.warning("%s", warning)
        return fitted.posterior

    def status(self) -> dict[str, Any]:
        """How far the study has come, and whether its front is still improving."""
        running = self._folder.is_locked()
        with state_of(self._folder) as state:
            stopped = "finished" if state.ending else "interrupted"
            if state.fitted is not None and not state.ending and state.rows.is_empty():
                stopped = "fitted"
            reached = state.ending.reached if state.ending else Budget.of(state.plan)
            return {
                "state": "running" if running else stopped,
                "trials_done": state.trials_done,
                "trials_total": reached.trials if state.ending or not reached.runs else None,
                "runs_done": len(state.rows),
                "runs_budget": reached.runs,
                "runs_failed": state.rows["error"].count(),
                "checked": state.checked or state.exact,
                "runs_per_second": self._folder.recent_rate(),
                "convergence": convergence.verdict(state, convergence.hypervolumes(state)),
            }

    def convergence(self) -> pl.DataFrame:
        """The hypervolume of the search's front, from 0 to 1, by the number of trials."""
        with state_of(self._folder) as state:
            return convergence.hypervolumes(state)

    def importance(self) -> pl.DataFrame:
        """The share of each objective's variance over the space that each parameter causes.

        `total` counts its interactions and `alone` does not. They come from a forest fitted to
        the trials, and `fit` is its R² over that space, on runs that it did not see.
        """
        from sweep.analysis.importance import importance

        with state_of(self._folder) as state:
            return importance(state, trial_table(state))

    def to_optuna(self) -> "optuna.Study":
        """The searched trials as an Optuna study in memory, with the search's figures."""
        from sweep.search.export import to_optuna

        with state_of(self._folder) as state:
            return to_optuna(state.plan, trial_table(state), self._folder.manifest().name)

    def query(self, sql: str) -> pl.DataFrame:
        """Polars SQL over the tables `runs`, `trials`, `front` and, with a fit, `posterior`."""
        tables: dict[str, Callable[[], pl.DataFrame | pl.LazyFrame]] = {
            "runs": self.runs,
            "trials": self.trials,
            "front": self.pareto,
        }
        if self._folder.manifest().plan.fit is not None:
            tables["posterior"] = self.posterior
        named = {name: make() for name, make in tables.items() if re.search(rf"\b{name}\b", sql)}
        with self._folder.snapshot() as (_, runs):
            try:
                return pl.SQLContext(named).execute(checked_query(sql)).collect()
            except pl.exceptions.PolarsError as error:
                runs.null_count().collect()  # If a file is at fault, that gets named.
                cause = str(error).partition("\n\nResolved plan")[0].strip()
                *first, last = tables
                raise InputError(
                    f"The query fails: {cause}\nThe tables are {', '.join(first)} and {last}. Text "
                    "goes in 'single quotes'."
                ) from None

    def report(
        self,
        *,
        pay: float | None = None,
        cost: str | None = None,
        define: Mapping[str, str] | None = None,
    ) -> Location:
        """Write `report.html` in the results folder, and return its path. See `decide`."""
        from sweep.report.page import write_report

        return write_report(self._folder, pay=pay, cost=cost, define=define)


def open(path: str | os.PathLike[str]) -> Results:
    """Open a results folder. This never imports the study's model."""
    return Results(path)
