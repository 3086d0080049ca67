"""All that the report shows, as plain data."""

import copy
import math
import shlex
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np
import polars as pl

from sweep.analysis import convergence
from sweep.analysis.choice import spread
from sweep.analysis.front import Front, front
from sweep.analysis.ladder import Ladder, ladder, usual_ladder, usual_money
from sweep.analysis.measures import measure_effects
from sweep.analysis.named import effect_of, named_trials, picks
from sweep.analysis.state import StudyState
from sweep.analysis.trials import trial_table
from sweep.analysis.words import OTHERS, default_prices, spoken, topics
from sweep.errors import InputError
from sweep.networks.spec import paths_in
from sweep.report.cells import for_plots
from sweep.report.decision import shown_decision
from sweep.report.fit import shown_fit
from sweep.report.policies import outcomes_by_group, shown_policies, titles_of, what_carries
from sweep.report.population import population
from sweep.store.curves import BAND, INTERVENTIONS, read_curves
from sweep.store.descriptions import read_descriptions
from sweep.store.folder import Folder
from sweep.store.manifest import Manifest
from sweep.store.without import read_without
from sweep.study.axis import Axis
from sweep.study.criteria import column_of
from sweep.study.decisions import Budget
from sweep.study.plan import Plan
from sweep.study.samples import among
from sweep.study.schema import MOST_TRIALS
from sweep.study.space import Space
from sweep.tables import as_toml

MOST_TRIED = 3000
MOST_POINTS = 600
"""More marks than these would slow the page, and look no different."""
MOST_CURVES = 150
MOST_ERRORS = 10
MOST_GRID_POINTS = 200_000
MOST_GRID_LINES, MOST_GRID_STEPS = 6, 200
WIDE_RANGE = 30
"""A front whose costs span this factor gets an axis that stretches its cheap end."""
MOST_DECADES = 5


def shown_points(found: Front, named: Sequence[int], count: int) -> pl.DataFrame:
    """A spread of the front that has the named policies in it."""
    kept = found.points["trial"].gather(spread(found.points, found.plan, count)).to_list()
    return found.points.filter(among([*named, *kept]))


def trials_with_curves(found: Front, steps: Ladder | None) -> list[int]:
    points = shown_points(found, named_trials(found, steps), MOST_CURVES)
    tables = points, found.scenarios[:MOST_CURVES], found.nearest
    return sorted({trial for table in tables for trial in table["trial"]})


def content(
    folder: Folder, manifest: Manifest, state: StudyState, pay: float | None, cost: str | None
) -> dict[str, Any]:
    """With `pay` or `cost`, a study that allows no decision is refused."""
    plan, found, trials = state.plan, front(state), trial_table(state)
    is_asked = pay is not None or cost is not None
    steps = ladder(state, found, cost) if is_asked else usual_ladder(state, found)
    described, people = read_descriptions(folder), population(folder, manifest)
    decision, named = None, named_trials(found, steps)
    if steps is not None and (is_asked or len(steps.trials) > 1):
        decision = shown_decision(steps, found, described, pay)
        named += decision["trials"]
    points = shown_points(found, named, MOST_POINTS)
    policies = pl.concat([points, found.scenarios, found.nearest]).unique(
        "trial", maintain_order=True
    )
    tried = trials.filter(pl.col("scenario").is_null(), pl.col("error").is_null())
    sample = tried.gather_every(-(-len(tried) // MOST_TRIED) or 1)
    goals = [column_of(*objective) for objective in plan.objectives.items()]
    volumes = convergence.hypervolumes(state)
    importance, without_importance = _importance(state, trials)
    groups = [name for name, _ in people["groups"]] if people else []
    by_group = outcomes_by_group(plan, groups)
    without = read_without(folder, manifest.plan)
    effects = measure_effects(state, without, policies["trial"].to_list())
    is_only_fit = state.fitted is not None and state.rows.is_empty()
    assumed = [] if state.rows.is_empty() else topics(state, manifest.study, described)
    notes = [*found.notes, found.failure, default_prices(assumed)]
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
        "is_only_fit": is_only_fit,
        "notes": [] if is_only_fit else list(filter(None, notes)),
        "assurance": found.assurance,
        "picks": [] if decision else list(picks(found)),
        "topics": assumed,
        "other_topic": OTHERS,
        "verdict": convergence.verdict(state, volumes),
        "failures": list(_failures(state)),
        "study": "\n".join(_study_lines(_as_repeatable(manifest))),
        "budget": _budget_flags(state),
        "versions": manifest.versions,
        "without_importance": without_importance,
        "band": BAND,
        "data": {
            "name": manifest.name,
            "objectives": goals,
            "stretch": _stretch(found, steps.money if steps else usual_money(plan)),
            "titles": titles_of(plan),
            "levers": [axis.name for axis in plan.axes],
            "policies": list(shown_policies(state, policies, described, by_group)),
            "carries": what_carries(effects, steps.effect if steps else effect_of(found)),
            "groups": list(map(spoken, groups)),
            "by_group": list(by_group),
            "front": points["trial"].to_list(),
            "decision": decision,
            "fit": state.fitted and shown_fit(state.fitted),
            "tried": for_plots(sample.select("trial", *goals)),
            "curves": _curves(folder, policies["trial"]),
            "infected_is_share": not manifest.returns_course,
            "importance": importance,
            "convergence": for_plots(volumes),
            "grid": _grid(plan, tried, goals),
            "population": people,
        },
    }


def _stretch(found: Front, money: str | None) -> dict[str, Any] | None:
    """The axis that is logarithmic above `unit` and straight below, so that it still holds 0."""
    objectives = found.plan.objectives
    money = money or next(iter(objectives))
    key = column_of(money, objectives[money])
    costs = found.points[key].filter(found.points[key] > 0).to_numpy()
    if len(objectives) < 2 or not len(costs) or costs.max() < WIDE_RANGE * costs.min():
        return None
    unit = 10.0 ** math.floor(math.log10(max(costs.min(), costs.max() / 10**MOST_DECADES)))
    # Evenly spread costs that merely start near 0 read better on a straight axis.
    is_crowded = np.quantile(costs, 0.25) < costs.max() / WIDE_RANGE
    return {"key": key, "unit": unit, "on": bool(is_crowded)}


def _budget_flags(state: StudyState) -> str:
    plan = state.plan
    reached = state.ending.reached if state.ending else Budget.of(plan)
    if not reached.runs:
        return f" --trials {reached.trials}" if plan.axes else ""
    is_capped = plan.trials < min(plan.space_size, MOST_TRIALS)
    return f" --runs {reached.runs}" + f" --trials {plan.trials}" * is_capped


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
        curve = for_plots(rows.select("day", "mean", "low", "high"))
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


def _as_repeatable(manifest: Manifest) -> dict[str, Any]:
    """A report is passed around, and the paths of this machine mean nothing elsewhere."""
    table = copy.deepcopy(manifest.study)
    files = [(table, "model"), *paths_in(table.get("network"))]
    if manifest.plan.table is not None:
        files.append((table["uncertainties"], "table"))
    if manifest.plan.fit is not None:
        data = table["fit"]["file"]
        files.append((data if isinstance(data, dict) else table["fit"], "file"))
        table["fit"]["runs"] = manifest.plan.fit.runs
    for holder, key in files:
        if isinstance(holder.get(key), str):
            holder[key] = PurePath(holder[key]).name
    return table


def _study_lines(study: dict[str, Any]) -> Iterator[str]:
    """The study as a file."""
    yield from (f"{k} = {as_toml(value)}" for k, value in study.items() if type(value) is not dict)
    for name, table in study.items():
        if isinstance(table, dict) and table:
            yield f"\n[{name}]"
            yield from (as_toml({key: value})[2:-2] for key, value in table.items())
