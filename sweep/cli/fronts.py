"""Fronts and simulations as tables that fit the screen."""

import shlex
from collections.abc import Sequence
from typing import Any

import polars as pl
from rich.cells import cell_len

from sweep.analysis.choice import spread
from sweep.analysis.decision import step_table
from sweep.analysis.front import Front, front
from sweep.analysis.ladder import Ladder, usual_ladder
from sweep.analysis.state import state_of
from sweep.analysis.trials import idle_parameters
from sweep.cli.output import Figure, show_frame, show_table, width
from sweep.cli.policies import show_policies, show_steps
from sweep.errors import StoppedError
from sweep.notes import log
from sweep.store.descriptions import read_descriptions
from sweep.store.folder import Folder
from sweep.store.location import Location
from sweep.study.criteria import judged_columns
from sweep.study.plan import Plan
from sweep.study.samples import among
from sweep.wording import cell, with_interval

MOST_ROWS = 10
_GAP = 2

Column = tuple[str, list[Any]]


def show_front(
    front: Front,
    folder: Location,
    form: str,
    command: str,
    *,
    only_scenarios: bool = False,
    wide: bool = False,
    steps: Ladder | None = None,
) -> None:
    """`command` is the one that prints this front. With `steps`, a table has only those."""
    points = front.points

    def show(title: str, table: pl.DataFrame) -> None:
        if table.is_empty():
            print(f"{title} is empty.")
        elif wide:
            _show_wide(title, table, front.plan)
        else:
            show_policies(title, table, front.plan, folder)

    if form != "table":
        show_frame(front.scenarios if only_scenarios else points, form)
    elif only_scenarios:
        show("Scenarios", front.scenarios)
    else:
        shown = points if wide else points[spread(points, front.plan, MOST_ROWS)]
        whole = f"of its {len(points):,} policies"
        if steps is not None and len(steps.trials) > 1:
            steps = steps.thinned()
            shown = step_table(steps, front, read_descriptions(Folder(folder)))
            show_steps(
                f"The front: {len(shown)} efficient steps {whole}", shown, steps, front, folder
            )
        else:
            show("The front" + f": {len(shown)} {whole}" * (len(shown) < len(points)), shown)
        if len(front.nearest):
            show("Nearest to the constraints", front.nearest)
        if len(others := front.scenarios.filter(~among(shown["trial"]))):
            print()
            show("Scenarios", others)
        if not wide and len(shown) < len(points):
            log.info("For every policy and parameter: %s --wide, or --format csv", command)
    if front.assurance and not only_scenarios:
        log.info("%s", front.assurance)
    for note in front.notes:
        log.warning("%s", note)
    if front.failure and not only_scenarios:
        raise StoppedError(front.failure)


def show_own_front(folder: Location, form: str) -> None:
    with state_of(Folder(folder)) as state:
        found = front(state)
        steps = usual_ladder(state, found) if form == "table" and state.ending else None
    show_front(found, folder, form, shlex.join(["sweep", "pareto", str(folder)]), steps=steps)
    if steps is not None and len(steps.trials) > 1:
        money = ["--cost", steps.money] * (steps.money != "cost")
        command = shlex.join(["sweep", "decide", str(folder), *money])
        log.info("To choose among them: %s --pay AMOUNT", command)


def show_simulation(table: pl.DataFrame, form: str) -> None:
    """With few scenarios and many outcomes, each scenario gets a column."""
    if form != "table":
        show_frame(table, form)
        return
    bounds = {f"{name}_{end}" for name in table.columns for end in ("low", "high")}
    names = [name for name in table.columns if name not in {"scenario", "trial", *bounds}]
    rows = [_column(table, name)[1] for name in names]
    columns = [
        (
            scenario or f"trial {table['trial'][position]}",
            [Figure(cell(row[position])) for row in rows],
        )
        for position, scenario in enumerate(table["scenario"])
    ]
    _show_in_parts("Means with 95% intervals", [("", names)], columns)


def _show_wide(title: str, table: pl.DataFrame, plan: Plan) -> None:
    rows = list(table.iter_rows(named=True))
    key = ["study"] * (table.columns[0] == "study")
    labels = [Figure(row["trial"]) if row["scenario"] is None else row["scenario"] for row in rows]
    names = list(judged_columns(plan))
    if table["checked"].n_unique() > 1:
        names.append("checked")
    names += [column.name for column in plan.policy_columns]
    idle = idle_parameters(table, plan)
    columns = [
        (
            _stacked(name),
            [
                None if name in off else v
                for v, off in zip(_column(table, name)[1], idle, strict=True)
            ],
        )
        for name in (*key, *names)
    ]
    _show_in_parts(title, [("trial", labels), *columns[: len(key)]], columns[len(key) :])


def _column(table: pl.DataFrame, name: str) -> Column:
    if f"{name}_low" not in table.columns or f"{name}_high" not in table.columns:
        return name, table[name].to_list()
    rows = table.select(name, f"{name}_low", f"{name}_high").iter_rows()
    return name, [Figure(with_interval(*row)) for row in rows]


def _stacked(name: str) -> str:
    """A long name over several lines, so that its column stays narrow."""
    return name.replace("_", "_\n")


def _show_in_parts(title: str, keys: Sequence[Column], columns: Sequence[Column]) -> None:
    """Columns that do not fit go on in a table below, which repeats the keys."""

    def room(column: Column) -> int:
        return _GAP + max(map(cell_len, [*column[0].split("\n"), *map(cell, column[1])]))

    parts: list[list[Column]] = [[]]
    for column in columns:
        if parts[-1] and sum(map(room, (*keys, *parts[-1], column))) - _GAP > width():
            parts.append([])
        parts[-1].append(column)
    for position, part in enumerate(parts):
        header, values = zip(*keys, *part, strict=True)
        if position:
            print()
        show_table(header, zip(*values, strict=True), title="" if position else title)
