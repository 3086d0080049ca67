"""`--define`: a study's results with outcomes added or replaced, as at other prices."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from sweep.analysis.state import StudyState
from sweep.errors import InputError
from sweep.model import Outcome
from sweep.study.criteria import figures_of, first_of_equals, losses, pareto_optimal
from sweep.study.decisions import Selection
from sweep.study.derived import check_definition, names_in, with_definition
from sweep.study.plan import Plan
from sweep.study.samples import Samples, Trials, among


def with_definitions(own: StudyState, define: Mapping[str, str]) -> StudyState:
    """The stored runs with these outcomes. Nothing is chosen again yet: see `chosen_again`."""
    if not isinstance(define, Mapping) or not all(
        isinstance(text, str) for pair in define.items() for text in pair
    ):
        raise InputError('define is like {"cost": "cost + 8000 * admissions"}.')
    if not own.plan.outcomes:
        raise InputError("No run is stored yet, so there is nothing to define outcomes from.")
    plan, runs, estimates = own.plan, own.runs, own.estimates
    definitions = list(_with_dependents(define, plan))
    for name, text in definitions:
        check_definition(name, text, plan, plan.outcome_names, f"--define {name}")
        if name not in plan.outcome_names:
            plan = replace(plan, outcomes=(*plan.outcomes, Outcome(name, text)))
            if problems := list(plan.name_collisions()):
                raise InputError(*problems)
        after = with_definition(runs, name, text, plan)
        if estimates is not None:
            estimates = _estimated(own, estimates, runs, after, (name, text), plan)
        runs = after
    return StudyState(plan, runs, own.decisions, estimates, tuple(definitions), fitted=own.fitted)


def chosen_again(own: StudyState, new: StudyState) -> StudyState:
    """With a front for the new outcomes, which keeps what it can of the check.

    The checked policies are compared on the runs that chose them, never on the check's. Others
    that only the new outcomes bring to the search's front join them unchecked.
    """
    plan, changed = new.plan, {name for name, _ in new.definitions}
    if own.ending is None or (
        plan.objectives == own.plan.objectives and not changed & {*plan.judged}
    ):
        return new
    selection, brought_up = Selection("exact" if own.exact else "unchecked", ()), own.scenarios[:0]
    if own.checked and own.selection is not None:
        selection = _among_the_checked(own.selection, new, changed)
        known = [*own.selection.candidates, *own.selection.front, *_search_front(own)]
        if changed & {*plan.constraints}:  # Those once ruled out may pass now.
            known = list(own.selection.front)
        brought_up = np.setdiff1d(
            _search_front(new), np.array([*known, *selection.front], np.int64)
        )
    decisions = replace(own.decisions, ending=replace(own.ending, selection=selection))
    return StudyState(
        plan, new.runs, decisions, new.estimates, new.definitions, brought_up, new.fitted
    )


def _with_dependents(define: Mapping[str, str], plan: Plan) -> Iterator[tuple[str, str]]:
    """After each definition, those of the study's `[outcomes]` that follow from it."""
    derived = dict(plan.derived)
    for name, text in define.items():
        yield name, text
        derived.pop(name, None)
        changed = {name}
        for other, its_text in derived.items():
            if changed.intersection(names_in(its_text)):
                changed.add(other)
                yield other, its_text


def _among_the_checked(stored: Selection, new: StudyState, changed: set[str]) -> Selection:
    # The selection has confirmed the other constraints for its front, but not for scenarios.
    touched = {name: bound for name, bound in new.plan.constraints.items() if name in changed}
    trials = np.array(stored.front, np.int64)
    if touched == new.plan.constraints:
        trials = np.union1d(trials, new.figures("check", new.scenarios)["trial"].to_numpy())
        trials = np.intersect1d(trials, new.search["trial"].to_numpy())
    plan = replace(new.plan, constraints=touched)
    samples = Samples.of(new.runs_of(trials), new.choosing_replicates(trials), plan.judged)
    samples = samples.take(np.isnan(np.hstack(list(samples.values.values()))).sum(axis=1) == 0)
    figures = figures_of(samples, plan)
    scores = losses(figures, plan)
    best = pareto_optimal(figures, plan) & first_of_equals(scores)
    judged = dict(zip(samples.trials[best].tolist(), map(tuple, scores[best]), strict=True))
    confidence = None if touched else stored.confidence
    return replace(stored, front=tuple(judged), candidates=dict(judged), confidence=confidence)


def _search_front(state: StudyState) -> Trials:
    best = state.search.filter(pareto_optimal(state.search, state.plan))
    return np.asarray(best["trial"].to_numpy()[first_of_equals(losses(best, state.plan))])


def _estimated(
    own: StudyState,
    estimates: pl.DataFrame,
    before: pl.LazyFrame,
    after: pl.LazyFrame,
    definition: tuple[str, str],
    plan: Plan,
) -> pl.DataFrame:
    """A race's estimate of a new outcome: its raw mean, moved as the race moved its ingredients.

    For a sum of outcomes at fixed prices, that is the same sum of their estimates.
    """
    name, text = definition
    used = [n for n in names_in(text) if n in before.collect_schema()]
    outcomes = [n for n in used if n in plan.outcome_names]
    counting = (
        pl.col("phase") == "search",
        pl.col("error").is_null(),
        ~among(own.decisions.dropped_replicates, "replicate"),
    )

    def by_trial(rows: pl.LazyFrame, *columns: pl.Expr) -> pl.DataFrame:
        found = rows.filter(*counting).sort("trial", "replicate").collect()
        found = found.group_by("trial").agg(pl.col("error").first(), *columns)
        return estimates.select("trial").join(found, "trial", "left", maintain_order="left")

    raw = by_trial(
        before, *(pl.col(n).mean() if n in outcomes else pl.col(n).first() for n in used)
    )
    moved = raw.with_columns(estimates[n] for n in outcomes if n in estimates.columns)
    at_estimates, at_means = (with_definition(x, name, text, plan)[name] for x in (moved, raw))
    estimate = by_trial(after, pl.col(name).mean())[name] + (at_estimates - at_means).fill_null(0)
    stale = [f"{name}_p{percent}" for percent in range(1, 100)]
    return estimates.drop(set(stale) - plan.own_columns, strict=False).with_columns(estimate)
