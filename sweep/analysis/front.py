"""The Pareto front as it is reported: the stored choice, with its figures."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from sweep.analysis import caveats
from sweep.analysis.state import StudyState
from sweep.sql import condition
from sweep.store.rows import policy_frame
from sweep.study.criteria import (
    column_of,
    first_of_equals,
    losses,
    nearest_to_feasible,
    non_dominated,
    pareto_optimal,
    sign,
    violations,
)
from sweep.study.decisions import Selection
from sweep.study.plan import Plan
from sweep.study.samples import Trials, among


@dataclass(frozen=True)
class Front:
    """The front and the scenarios, one row to a policy, with what a reader must know."""

    plan: Plan
    points: pl.DataFrame
    scenarios: pl.DataFrame
    nearest: pl.DataFrame
    """The policies closest to the constraints, if none meets them."""
    notes: list[str] = field(default_factory=list)
    assurance: str = ""
    """How sure the selection was of the constraints."""
    failure: str = ""
    """The cause, if failed runs have left no front."""


def front(state: StudyState, where: str | None = None, *, checked: bool = True) -> Front:
    """With `checked` off, it is the search's own front with the search's own figures."""
    plan, search = state.plan, state.search
    selection = state.selection if checked else None
    if selection is not None and selection.figures != "checked":
        selection = None  # It is the search's own.
    if where is not None:
        table = _figures(state, None, selection)
        search = search.filter(
            among(table.filter(condition(where, table.schema, "where"))["trial"])
        )
    if selection is None:
        chosen = _best(search, plan)
    elif where is None:
        chosen = np.union1d(np.array(selection.front, np.int64), state.brought_up)
    else:
        passing = np.intersect1d(state.brought_up, search["trial"].to_numpy())
        chosen = np.union1d(_best_under_filter(state, selection, search), passing)
    failure = caveats.failure(state) if checked and not len(chosen) else ""
    nearest = chosen[:0]
    if plan.constraints and not len(chosen) and not failure:
        nearest = nearest_to_feasible(search["trial"].to_numpy(), violations(search, plan))
        if selection is not None and selection.nearest and where is None:
            nearest = np.array(selection.nearest, np.int64)
    table = _figures(state, np.concatenate([chosen, nearest, state.scenarios]), selection)
    points = in_order(table.filter(among(chosen)), plan)
    notes = list(caveats.notes(state, points, selection))
    if where is not None and search.is_empty():
        notes.append("No policy passes the filter.")
    if len(nearest):
        notes.append("No policy meets the constraints. Loosen them, or widen the search.")
    return Front(
        plan,
        points,
        table.filter(among(state.scenarios)),
        pl.DataFrame({"trial": nearest}).join(table, on="trial", maintain_order="left"),
        notes,
        caveats.assurance(plan, selection) if points["checked"].any() else "",
        failure,
    )


def in_order(table: pl.DataFrame, plan: Plan) -> pl.DataFrame:
    """From best to worst in the first objective."""
    keys = [pl.col(column_of(name, goal)) * sign(goal) for name, goal in plan.objectives.items()]
    return table.sort(*keys, "trial")


def _best(search: pl.DataFrame, plan: Plan) -> Trials:
    return np.asarray(search["trial"].to_numpy()[pareto_optimal(search, plan)])


def _best_under_filter(state: StudyState, selection: Selection, passing: pl.DataFrame) -> Trials:
    """The best candidates that pass, and the other trials that only the filter brings up."""
    plan, allowed = state.plan, set(passing["trial"])
    best = _best_candidates(selection, allowed, plan)
    own = passing.filter(pareto_optimal(passing, plan))
    brought_up = own["trial"].to_numpy()[first_of_equals(losses(own, plan))]
    considered = [*selection.candidates, *_best(state.search, plan)]
    kept = np.array([trial for trial in selection.front if trial in allowed], np.int64)
    if len(kept):  # Those that the front was thinned of are needed only where none of it passes.
        best = np.setdiff1d(best, _best_candidates(selection, selection.candidates, plan))
    return np.union1d(np.union1d(kept, best), np.setdiff1d(brought_up, considered))


def _best_candidates(selection: Selection, allowed: Collection[int], plan: Plan) -> Trials:
    judged = {t: score for t, score in selection.candidates.items() if score and t in allowed}
    scores = np.array(list(judged.values())).reshape(len(judged), len(plan.objectives))
    return np.array(list(judged), np.int64)[non_dominated(scores) & first_of_equals(scores)]


def _figures(state: StudyState, trials: Trials | None, selection: Selection | None) -> pl.DataFrame:
    """A row for each trial that succeeded: from the check if it measured it, else the search."""
    table = state.figures("search", trials).with_columns(checked=state.exact)
    if selection is not None:
        measured = np.union1d(np.array(selection.front, np.int64), state.scenarios)
        measured = np.intersect1d(measured, table["trial"])
        fresh = state.figures("check", measured).with_columns(checked=True)
        table = pl.concat([table.filter(~among(measured)), fresh])
    runs = state.runs if trials is None else state.runs.filter(among(trials))
    policies = policy_frame(state.plan, runs.filter(pl.col("replicate") == 0)).collect()
    first = ("trial", "scenario", "checked", "replicates")
    joined = policies.join(table, on="trial", maintain_order="left")
    return joined.select(*first, pl.exclude(first))
