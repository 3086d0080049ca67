"""The policies that a learning search tries first, since they mark the ends of a front."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

from sweep.model import Measure
from sweep.sql import columns_in
from sweep.study.plan import Plan, Point

MOST_AXES_FOR_ALL_CORNERS = 3
MOST_ALONE = 14


def starting_points(plan: Plan) -> Iterator[Point]:
    """The most telling first. Some may repeat, or break the study's rules."""
    searched = {axis.name for axis in plan.axes}
    measures = [measure for measure in plan.measures if searched & measure.levers.keys()]
    if not measures:
        yield from _corners(plan)
        return
    yield _strongest(plan, measures)
    for measure in measures:
        needed = set(columns_in(measure.when, "when"))
        yield _strongest(plan, [m for m in measures if m is measure or needed & m.levers.keys()])
    yield _strongest(plan, [])


def _strongest(plan: Plan, measures: Iterable[Measure]) -> Point:
    """These measures at full strength, and every other lever as near its default as it can be."""
    ends = {name: end for measure in measures for name, end in measure.levers.items()}
    return tuple(
        axis.ends[ends[axis.name] == "high"]
        if ends.get(axis.name)
        else axis.closest(plan.fixed[axis.name])
        for axis in plan.axes
    )


def _corners(plan: Plan) -> Iterator[Point]:
    """Both far corners, and then each parameter alone at its high end, or else all corners."""
    low, high = (tuple(axis.ends[end] for axis in plan.axes) for end in (0, 1))
    yield from (high, low)
    if len(low) <= MOST_AXES_FOR_ALL_CORNERS:
        yield from product(*zip(low, high, strict=True))
        return
    for place in range(min(len(low), MOST_ALONE)):
        alone: list[Any] = list(low)
        alone[place] = high[place]
        yield tuple(alone)
