"""A front as it is asked for: maybe over other outcomes, or over several studies."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from sweep.analysis import choice
from sweep.analysis.definitions import chosen_again, with_definitions
from sweep.analysis.front import Front, front, in_order
from sweep.analysis.ladder import usual_money
from sweep.analysis.state import StudyState, state_of
from sweep.errors import InputError
from sweep.sql import first_line
from sweep.store.folder import Folder
from sweep.store.location import Location, locate
from sweep.study.criteria import judged_columns, non_dominated
from sweep.study.decisions import Selection
from sweep.study.file import draft_of
from sweep.study.resolve import outcome_problems


def front_of(
    paths: Sequence[str | os.PathLike[str]],
    where: str | None = None,
    objectives: Mapping[str, Any] | None = None,
    *,
    knee: bool = False,
    checked: bool = True,
    define: Mapping[str, str] | None = None,
) -> Front:
    """Several folders are merged over the objectives of the first."""
    fronts: dict[Location, tuple[str, Front]] = {}
    for path in map(locate, paths):
        if path.resolve() in fronts:
            continue
        with view_of(path, objectives, define) as state:
            found = front(state, where, checked=checked)
        fronts[path.resolve()] = str(path), found
        objectives = found.plan.objectives
    if len(fronts) > 1:
        found = _merged(list(fronts.values()))
    if knee and len(found.points):
        found = replace(found, points=found.points[choice.knee(found.points, found.plan)])
    return found


@contextmanager
def view_of(
    path: Location,
    objectives: Mapping[str, Any] | None = None,
    define: Mapping[str, str] | None = None,
    cost: str | None = None,
) -> Iterator[StudyState]:
    """A `cost` that is an outcome but no objective takes the place of the study's own money."""
    with state_of(Folder(path)) as own:
        state = own if define is None or define == {} else with_definitions(own, define)
        plan, money = state.plan, usual_money(own.plan)
        is_repriced = bool(state.definitions)
        if objectives is None and money and cost in {*plan.outcome_names} - {*plan.objectives}:
            objectives = {cost if k == money else k: goal for k, goal in plan.objectives.items()}
            is_repriced = True
        if objectives is not None or is_repriced:
            state = _with_objectives(
                state, plan.objectives if objectives is None else objectives, str(path)
            )
        try:
            yield chosen_again(own, state) if is_repriced else state
        except pl.exceptions.InvalidOperationError as error:
            if not state.definitions:
                raise
            raise InputError(f"--define cannot be computed: {first_line(error)}.") from None


def _with_objectives(own: StudyState, objectives: Mapping[str, Any], origin: str) -> StudyState:
    """The state as if the study had these `[objectives]`."""
    draft = draft_of({"model": "", "objectives": dict(objectives)}, "", origin)
    plan = replace(own.plan, objectives=draft.study.objectives)
    problems = [] if draft.problems else outcome_problems(plan)
    if draft.problems or problems:
        raise draft.refusal(*problems)
    for column in judged_columns(plan):
        if own.estimates is not None and column not in own.estimates.columns:
            raise draft.refusal(
                f"its trials have different numbers of replicates, and the search made no estimate "
                f"of {column}. Use the mean, or search for it with --out NEW --reuse {origin}."
            )
    decisions = own.decisions
    if plan != own.plan and own.ending is not None:  # Nothing was selected for these objectives.
        selection = Selection("exact" if own.exact else "unchecked", ())
        decisions = replace(decisions, ending=replace(own.ending, selection=selection))
    return StudyState(plan, own.runs, decisions, own.estimates, own.definitions, fitted=own.fitted)


def _merged(fronts: Sequence[tuple[str, Front]]) -> Front:
    """The best of several named fronts over the same objectives. Each keeps its own figures."""
    plans = [found.plan for _, found in fronts]
    columns = {column.name: column for plan in plans for column in plan.policy_columns}
    plan = replace(
        plans[0], columns=tuple(columns.values()), uncertainties={}, table=None, constraints={}
    )
    if any((other.model, other.axes) != (plan.model, plan.axes) for other in plans):
        plan = replace(plan, axes=(), measures=())  # One study's conditions are not another's.

    def together(part: str) -> pl.DataFrame:
        tables = []
        for name, found in fronts:
            table: pl.DataFrame = getattr(found, part)
            if "study" in table.columns:
                raise InputError(f"{name} has a column named study, which a merged front needs.")
            # What varies in one study may be fixed in another.
            fixed = {
                key: pl.lit(column.encode(found.plan.fixed[key]))
                for key, column in columns.items()
                if key in found.plan.fixed.keys() - {*table.columns, *found.plan.uncertain}
                if column.kind == "json" or not isinstance(found.plan.fixed[key], tuple)
            }
            tables.append(table.with_columns(**fixed).select(pl.lit(name).alias("study"), pl.all()))
        return pl.concat(tables, how="diagonal_relaxed")

    points = together("points")
    if len(points):
        kept = np.asarray(non_dominated(choice.scaled(points, plan)))
        points = in_order(points.filter(kept), plan)
    notes = [f"{name}: {note}" for name, f in fronts for note in (*f.notes, f.failure) if note]
    return Front(plan, points, together("scenarios"), together("nearest"), notes)
