"""What the report shows of each policy: its words, its figures, and what carries it."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from sweep.analysis.estimates import estimates
from sweep.analysis.measures import effects_in_words
from sweep.analysis.state import StudyState
from sweep.analysis.trials import idle_parameters
from sweep.analysis.words import in_words, spoken
from sweep.report.cells import Cell, estimate, figure
from sweep.study.criteria import column_of, judged_columns
from sweep.study.descriptions import Descriptions
from sweep.study.plan import Plan
from sweep.study.samples import Samples
from sweep.wording import cell

Titles: TypeAlias = dict[str, dict[str, str]]


def titles_of(plan: Plan) -> Titles:
    """Each column's name in words, and its unit."""
    titles = {c.name: {"name": spoken(c.name), "unit": c.unit} for c in plan.columns}
    for outcome in plan.outcomes:
        titles[outcome.name] = {"name": spoken(outcome.name), "unit": outcome.unit}
    for name in {*judged_columns(plan), *plan.objectives} - titles.keys():
        base, _, statistic = name.rpartition("_")
        is_percentile = base in titles
        words = f"{spoken(base)}, {statistic}" if is_percentile else spoken(name)
        titles[name] = {"name": words, "unit": titles[base]["unit"] if is_percentile else ""}
    return titles | {"trial": {"name": "trial", "unit": ""}}


def outcomes_by_group(plan: Plan, groups: Sequence[str]) -> dict[str, list[str]]:
    """For each outcome that every group has its own of, the names of those."""
    found = {name: [f"{name}_{group}" for group in groups] for name in plan.outcome_names}
    return {name: own for name, own in found.items() if own and {*own} <= found.keys()}


def shown_policies(
    state: StudyState,
    table: pl.DataFrame,
    described: Descriptions,
    by_group: dict[str, list[str]],
) -> Iterator[dict[str, Any]]:
    plan, titles = state.plan, titles_of(state.plan)
    goals = [column_of(*objective) for objective in plan.objectives.items()]
    plotted = ["trial", *goals, *(f"{name}_{end}" for name in goals for end in ("low", "high"))]
    plotted += [axis.name for axis in plan.axes]
    of_groups = [name for own in by_group.values() for name in own]
    others = dict.fromkeys([*judged_columns(plan), *plan.outcome_names])
    others = {name: None for name in others if name not in {*goals, *of_groups}}
    intervals = _checked_intervals(state, table, of_groups)

    def line(name: str, value: Cell, more: str = "") -> tuple[str, Cell, str]:
        return titles[name]["name"] + more, value, titles[name]["unit"]

    for row, idle, words in zip(
        table.iter_rows(named=True),
        idle_parameters(table, plan),
        in_words(table, plan, described),
        strict=True,
    ):
        changes = [
            line(name, figure(row, f"{name}_change"), " against baseline")
            for name in plan.objectives
            if row[f"{name}_change"]
        ]
        bounded = intervals.get(row["trial"], {}) | row
        yield {
            "trial": row["trial"],
            "scenario": row["scenario"],
            "label": row["scenario"] or f"Trial {row['trial']}",
            "words": words,
            "unused": sorted(idle),
            "values": {name: row[name] for name in plotted},
            "objectives": [line(name, figure(row, name)) for name in goals],
            "outcomes": changes + [line(name, figure(row, name)) for name in others],
            "groups": {name: [figure(bounded, n) for n in own] for name, own in by_group.items()},
            "parameters": [
                line(c.name, Cell("") if c.name in idle else _parameter(row[c.name]))
                for c in plan.policy_columns
            ],
        }


def what_carries(effects: pl.DataFrame, effect: str) -> dict[int, list[str]]:
    """By trial, a sentence for each of its measures."""
    groups = effects.group_by("trial", maintain_order=True)
    return {trial: effects_in_words(rows, effect) for (trial,), rows in groups}


def _parameter(value: Any) -> Cell:
    shown = estimate(value) if type(value) in (int, float) else Cell("")
    return shown._replace(text=cell(value))


def _checked_intervals(
    state: StudyState, table: pl.DataFrame, names: Sequence[str]
) -> dict[int, dict[str, Any]]:
    """For these outcomes. A front has intervals only for its objectives and constraints."""
    if not (names and state.checked):
        return {}
    trials = np.asarray(table.filter("checked")["trial"].to_numpy())
    samples = Samples.of(state.runs_of(trials), state.measuring_replicates(trials), names)
    rows = estimates(samples, state.plan, bounded=names).iter_rows(named=True)
    return {row["trial"]: row for row in rows}
