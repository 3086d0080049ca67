"""All that the report shows, as plain data."""

import copy
import shlex
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import numpy as np
import polars as pl

from sweep.analysis import convergence
from sweep.analysis.choice import spread
from sweep.analysis.front import Front, front
from sweep.analysis.state import StudyState
from sweep.analysis.trials import idle_parameters, trial_table
from sweep.errors import InputError
from sweep.networks.spec import paths_in
from sweep.report.population import population
from sweep.report.words import effect_of, picks, policy_in_words, spoken, unused_levers
from sweep.store.curves import BAND, INTERVENTIONS, read_curves
from sweep.store.folder import Folder
from sweep.store.manifest import Manifest
from sweep.study.axis import Axis
from sweep.study.criteria import column_of, judged_columns
from sweep.study.decisions import Budget
from sweep.study.plan import Plan
from sweep.study.samples import among
from sweep.study.schema import MOST_TRIALS
from sweep.study.space import Space
from sweep.tables import as_toml
from sweep.wording import cell, with_interval

MOST_TRIED = 3000
MOST_POINTS = 600
"""More marks than these would slow the page, and look no different."""
MOST_CURVES = 150
MOST_ERRORS = 10
MOST_GRID_POINTS = 200_000
MOST_GRID_LINES, MOST_GRID_STEPS = 6, 200


def shown_points(found: Front, count: int) -> pl.DataFrame:
    """A spread of the front that has the picks in it."""
    picked = [t for _, t in picks(found.points, found.scenarios, found.plan) if t is not None]
    kept = found.points["trial"].gather(spread(found.points, found.plan, count)).to_list()
    return found.points.filter(among(np.array([*picked, *kept], np.int64)))


def trials_with_curves(found: Front, ladder: object) -> list[int]:
    tables = shown_points(found, MOST_CURVES), found.scenarios[:MOST_CURVES], found.nearest
    return sorted({trial for table in tables for trial in table["trial"]})


def content(folder: Folder, manifest: Manifest, state: StudyState) -> dict[str, Any]:
    plan, found, trials = state.plan, front(state), trial_table(state)
    points = shown_points(found, MOST_POINTS)
    policies = pl.concat([points, found.scenarios, found.nearest]).unique(
        "trial", maintain_order=True
    )
    tried = trials.filter(pl.col("scenario").is_null(), pl.col("error").is_null())
    sample = tried.gather_every(-(-len(tried) // MOST_TRIED) or 1)
    goals = [column_of(*objective) for objective in plan.objectives.items()]
    volumes = convergence.hypervolumes(state)
    titles = _titles(plan)
    importance, without_importance = _importance(state, trials)
    described = zip(policies.iter_rows(named=True), idle_parameters(policies, plan), strict=True)
    return {
        "name": manifest.name,
        "folder": shlex.quote(str(folder.path)),
        "plan": plan,
        "counts": {
            "trials": state.trials_done,
            "runs": len(state.rows),
            "front": len(found.points),
            "points_shown": len(points),
            "tried_shown": len(sample),
            "tried": len(tried),
        },
        "checked": state.checked,
        "exact": state.exact,
        "notes": [*found.notes, found.failure] if found.failure else found.notes,
        "assurance": found.assurance,
        "picks": list(picks(found.points, found.scenarios, plan)),
        "verdict": convergence.verdict(state, volumes),
        "failures": list(_failures(state)),
        "study": "\n".join(_study_lines(_without_folders(manifest.study))),
        "budget": _budget_flags(state),
        "versions": manifest.versions,
        "without_importance": without_importance,
        "band": BAND,
        "data": {
            "objectives": goals,
            "effect": column_of(effect_of(plan), plan.objectives[effect_of(plan)]),
            "titles": titles,
            "levers": [axis.name for axis in plan.axes],
            "policies": [_policy(row, idle, plan, titles) for row, idle in described],
            "front": points["trial"].to_list(),
            "tried": _columns(sample.select("trial", *goals)),
            "curves": _curves(folder, policies["trial"]),
            "infected_is_share": not manifest.returns_course,
            "importance": importance,
            "convergence": _columns(volumes),
            "grid": _grid(plan, tried, goals),
            "population": population(folder, manifest),
        },
    }


def _budget_flags(state: StudyState) -> str:
    plan = state.plan
    reached = state.ending.reached if state.ending else Budget.of(plan)
    if not reached.runs:
        return f" --trials {reached.trials}" if plan.axes else ""
    is_capped = plan.trials < min(plan.space_size, MOST_TRIALS)
    return f" --runs {reached.runs}" + f" --trials {plan.trials}" * is_capped


def _titles(plan: Plan) -> dict[str, dict[str, str]]:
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


def _policy(
    row: dict[str, Any], idle: set[str], plan: Plan, titles: dict[str, dict[str, str]]
) -> dict[str, Any]:
    def figure(name: str) -> str:
        return with_interval(row[name], row.get(f"{name}_low"), row.get(f"{name}_high"))

    def lines(names: list[str], text: Any) -> list[list[str]]:
        return [[titles[name]["name"], text(name), titles[name]["unit"]] for name in names]

    judged, unused = judged_columns(plan), unused_levers(row, plan) | idle
    goals = [column_of(*objective) for objective in plan.objectives.items()]
    bounds = [f"{name}_{end}" for name in goals for end in ("low", "high")]
    changes = [
        [
            f"{spoken(name)} against baseline",
            figure(f"{name}_change"),
            titles[name]["unit"],
        ]
        for name in plan.objectives
        if row[f"{name}_change"]
    ]
    return {
        "trial": row["trial"],
        "scenario": row["scenario"],
        "label": row["scenario"] or f"Trial {row['trial']}",
        "words": policy_in_words(row, plan, idle),
        "unused": sorted(unused),
        "values": {k: row[k] for k in ("trial", *goals, *bounds, *(a.name for a in plan.axes))},
        "objectives": lines(goals, figure),
        "outcomes": changes
        + lines(
            [n for n in dict.fromkeys([*judged, *plan.outcome_names]) if n not in goals], figure
        ),
        "parameters": lines(
            [c.name for c in plan.policy_columns],
            lambda name: "" if name in unused else cell(row[name]),
        ),
    }


def _columns(table: pl.DataFrame) -> dict[str, list[Any]]:
    """With no more digits than a plot can show."""
    return {
        column.name: [float(f"{x:.6g}") for x in column]
        if column.dtype.is_float()
        else list(column)
        for column in table
    }


def _curves(folder: Folder, trials: pl.Series) -> dict[int, dict[str, Any]]:
    stored = read_curves(folder).filter(pl.col("day").is_not_null(), among(trials.to_numpy()))
    curves: dict[int, dict[str, Any]] = {}
    for (trial, course), rows in stored.group_by("trial", "course", maintain_order=True):
        days = rows["day"].to_list()
        spans = [
            [name, days[start], days[min(end, len(days) - 1)]]
            for name in INTERVENTIONS
            for start, end in np.flatnonzero(np.diff(np.r_[0, rows[name] >= 0.5, 0])).reshape(-1, 2)
        ]
        curve = _columns(rows.select("day", "mean", "low", "high"))
        curves.setdefault(trial, {"spans": spans, "courses": []})["courses"].append([course, curve])
    return curves


def _importance(state: StudyState, trials: pl.DataFrame) -> tuple[list[dict[str, Any]], str]:
    """Its rows, or why there are none."""
    if not state.plan.axes or len(state.plan.axes) + len(state.plan.uncertain) < 2:
        return [], ""
    from sweep.analysis.importance import importance

    try:
        return importance(state, trials).to_dicts(), ""
    except InputError as error:
        return [], str(error)


def _grid(plan: Plan, tried: pl.DataFrame, goals: list[str]) -> dict[str, Any] | None:
    """Each objective over the two longest axes, averaged over any others."""
    if plan.search.sampler != "grid" or tried.is_empty():
        return None
    across, *others = sorted(plan.axes, key=lambda a: (a.choices is not None, -(a.size or 0)))
    axes = [across, *others[:1]]
    steps = [_steps(axis, plan) for axis in axes]
    cells = (
        _with_repeats(plan, tried, goals)
        .group_by(axis.name for axis in axes)
        .agg(pl.col(goals).mean())
    )
    means = {tuple(row[: len(axes)]): row[len(axes) :] for row in cells.iter_rows()}
    rows = [(step,) for step in steps[1]] if others else [()]
    missing = [None] * len(goals)
    return {
        "across": across.name,
        "by": others[0].name if others else None,
        "averaged": [spoken(axis.name) for axis in others[1:]],
        "x": steps[0],
        "y": steps[1] if others else [""],
        "as_lines": len(rows) <= MOST_GRID_LINES,
        "values": {
            name: [[means.get((x, *row), missing)[n] for x in steps[0]] for row in rows]
            for n, name in enumerate(goals)
        },
    }


def _with_repeats(plan: Plan, tried: pl.DataFrame, goals: list[str]) -> pl.DataFrame:
    """A row for each point of the grid, with the figures of the trial that stood for it."""
    space = Space(plan)
    if not space.has_rules or plan.space_size > MOST_GRID_POINTS:
        return tried
    keys = space.keys([plan.point_of(row) for row in tried.iter_rows(named=True)])
    positions = {key: position for position, key in enumerate(keys)}
    points = [space.nth(number) for number in range(int(plan.space_size))]
    found = [
        (point, positions[key])
        for point, key in zip(points, space.keys(points), strict=True)
        if key in positions
    ]
    columns = {column.name: column for column in plan.columns}
    values = {
        axis.name: [columns[axis.name].encode(point[place]) for point, _ in found]
        for place, axis in enumerate(plan.axes)
    }
    repeats = tried.select(goals)[[position for _, position in found]]
    repeats = pl.DataFrame(values, tried.select(list(values)).schema).hstack(repeats)
    return pl.concat([tried.select(repeats.columns), repeats]).unique(list(values))


def _steps(axis: Axis, plan: Plan) -> list[Any]:
    (column,) = (column for column in plan.columns if column.name == axis.name)
    size = axis.size or 1
    return [column.encode(axis.nth(n)) for n in range(0, size, -(-size // MOST_GRID_STEPS))]


def _failures(state: StudyState) -> Iterator[tuple[Any, ...]]:
    """(error, runs, first trial), the most frequent first."""
    failed = state.rows.filter(pl.col("error").is_not_null())
    groups = failed.group_by("error").agg(runs=pl.len(), trial=pl.col("trial").min())
    return groups.sort("runs", "error", descending=[True, False]).head(MOST_ERRORS).iter_rows()


def _without_folders(table: dict[str, Any]) -> dict[str, Any]:
    """A report is passed around, and the paths of this machine mean nothing elsewhere."""
    table = copy.deepcopy(table)
    for holder, key in [(table, "model"), *paths_in(table.get("network"))]:
        holder[key] = PurePath(holder[key]).name
    return table


def _study_lines(study: dict[str, Any]) -> Iterator[str]:
    """The study as a file."""
    yield from (f"{k} = {as_toml(value)}" for k, value in study.items() if type(value) is not dict)
    for name, table in study.items():
        if isinstance(table, dict) and table:
            yield f"\n[{name}]"
            yield from (as_toml({key: value})[2:-2] for key, value in table.items())
