"""Checking the conditions on a study's space: `when`, `[search] where` and a model's measures."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

from sweep.errors import InputError
from sweep.model import Measure
from sweep.sql import columns_in
from sweep.streams import stream
from sweep.study.plan import Plan
from sweep.study.space import Space
from sweep.tables import as_toml

TRIED_BLOCKS, BLOCK = 20, 1000
"""How many random points may all break `[search] where` before it is refused."""


def usable_measures(plan: Plan, measures: Iterable[Measure]) -> tuple[Measure, ...]:
    """With a lever's parts in its place, and their sum in a condition.

    A measure that hangs on an uncertainty is never idle.
    """
    usable = []
    for measure in measures:
        levers: dict[str, Any] = {}
        for name, end in measure.levers.items():
            parts = [f"{name}_{part}" for part in plan.parts.get(name, ())]
            levers |= dict.fromkeys(parts or [name], end)
        if unknown := sorted(levers.keys() - plan.fixed.keys()):
            raise InputError(
                f"model: the measure {measure.name} has the lever {unknown[0]}, which is not one "
                "of its parameters. Mend its name."
            )
        when = measure.when
        for name, own in plan.parts.items():
            total = " + ".join(f'"{name}_{part}"' for part in own).replace("\\", "\\\\")
            when = re.sub(rf'(?<![\w"]){re.escape(name)}\b', f"({total})", when)
        key = f"model: the measure {measure.name} has when"
        varying = {c.name for c in plan.columns if c.kind == "json" or c.name in plan.uncertain}
        if not varying.intersection(columns_in(when, key)):
            Space(plan).condition(when, key)
            usable.append(replace(measure, levers=levers, when=when, words=None))
    return tuple(usable)


def rule_problems(plan: Plan, without_default: Collection[str]) -> list[str]:
    if not plan.axes and plan.search.where:
        return ["search.where has no use: this study searches nothing. Remove it."]
    problems = list(dict.fromkeys(_condition_problems(plan, without_default)))
    if problems or not plan.search.where:
        return problems
    space, rng = Space(plan), stream(plan.seed, None, "where")
    for _ in range(TRIED_BLOCKS):
        points = [space.at(place) for place in rng.random((BLOCK, len(plan.axes))).tolist()]
        if any(space.policies(points)):
            return []
    return [
        f"search.where = {as_toml(plan.search.where)} holds for none of "
        f"{TRIED_BLOCKS * BLOCK:,} random policies. Loosen it, or narrow the ranges to fit it. For "
        "values that must sum to 1, use shares."
    ]


def _condition_problems(plan: Plan, without_default: Collection[str]) -> Iterator[str]:
    space, needs = Space(plan), {}
    rules = [(a.name, f"parameters.{a.share_of or a.name}.when", a.when) for a in plan.axes]
    for name, key, text in (*rules, ("", "search.where", plan.search.where)):
        if text is None:
            continue
        try:
            if uncertain := sorted({*plan.uncertain} & {*columns_in(text, key)}):
                yield f"{key} names {uncertain[0]}, which is uncertain and so no part of a policy."
            else:
                needs[name] = space.condition(text, key)[1]
        except InputError as error:
            yield from error.problems
        if name in without_default:
            yield f"{key} needs a default to fall back on, and the model has none. Give it one."
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        circle = " -> ".join(error.args[1])
        yield f"parameters: the conditions under `when` depend on each other ({circle}). Drop one."
