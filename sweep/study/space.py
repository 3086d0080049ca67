"""The policies that a search may try: its axes, and the rules between them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
import polars as pl

from sweep.model import Measure
from sweep.sql import columns_in, condition
from sweep.study.plan import Plan, Point, Policy
from sweep.study.samples import Flags
from sweep.study.shares import count_of_splits, nth_split, summing_to_one

LARGEST_LISTED = 1_000_000

_TYPES = {bool: pl.Boolean, int: pl.Int64, float: pl.Float64, str: pl.String}
_IDLE = "idle"


class Space:
    """Samplers propose any point between the axes' ends. This makes a policy of it."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self.axes = plan, plan.axes
        self._places = {axis.name: place for place, axis in enumerate(plan.axes)}
        self._conditions: dict[str, tuple[pl.Expr, list[str]]] = {}
        groups: dict[str, list[int]] = {}
        for place, axis in enumerate(plan.axes):
            groups.setdefault(axis.share_of or axis.name, []).append(place)
        self._groups = list(groups.values())
        """The places of the axes that change together: one, or the shares of a parameter."""
        self.shares = [group for group in self._groups if plan.axes[group[0]].share_of]

    @property
    def has_rules(self) -> bool:
        """Whether some points are no policy, or the same policy as others."""
        plan = self._plan
        return bool(plan.search.where or self._measures or any(axis.when for axis in plan.axes))

    @property
    def can_be_listed(self) -> bool:
        """Whether there are few enough points to go through all."""
        return self._plan.space_size <= LARGEST_LISTED

    def at(self, cube: Sequence[float]) -> Point:
        """The point at a place in the unit cube. Uniform places give uniform points."""
        point = [axis.at(place) for axis, place in zip(self.axes, cube, strict=True)]
        for group in self.shares:
            for place in group:  # Exponential weights, once scaled, are uniform over all splits.
                point[place] = -math.log1p(-min(cube[place], 1 - 1e-12))
        return self._with_whole_shares(point)

    def nth(self, number: int) -> Point:
        """A point of a finite space. The last axis changes fastest."""
        point: list[Any] = [None] * len(self.axes)
        for group in reversed(self._groups):
            axis = self.axes[group[0]]
            steps = (axis.size or 1) - 1
            number, index = divmod(
                number, count_of_splits(steps, len(group)) if axis.share_of else steps + 1
            )
            indices = nth_split(index, steps, len(group)) if axis.share_of else [index]
            for place, its_index in zip(group, indices, strict=True):
                point[place] = axis.nth(its_index)
        return tuple(point)

    def policies(self, points: Sequence[Point]) -> Iterator[tuple[Point, Point]]:
        """The points that keep `[search] where`, each as it is run and with its `keys`."""
        points = self._applying_when([self._with_whole_shares(point) for point in points])
        if (where := self._plan.search.where) and points:
            allowed = self._holds(where, self._columns(points), len(points), unknown=False)
            points = [point for point, keeps in zip(points, allowed, strict=True) if keeps]
        return zip(points, self.keys(points), strict=True)

    def keys(self, points: Sequence[Point]) -> Sequence[Point]:
        """Equal for points that differ only in levers which are not in use."""
        if not self._measures or not points:
            return points
        columns, keys = self._columns(points), [list(point) for point in points]
        for measure in self._measures:
            places = [self._places[name] for name in measure.levers if name in self._places]
            for row in np.flatnonzero(~self._holds(measure.when, columns, len(points))):
                for place in places:
                    keys[row][place] = _IDLE
        return list(map(tuple, keys))

    def idle(self, policies: Sequence[Policy]) -> list[set[str]]:
        """For each policy, the parameters whose values mean nothing.

        The lever whose 0 turns a measure off is not among them: it is the reason.
        """
        fixed = self._plan.fixed
        names = {name for policy in policies for name in policy}
        columns = {name: [p.get(name, fixed[name]) for p in policies] for name in names}
        found: list[set[str]] = [set() for _ in policies]
        for measure in self._plan.measures:
            switches = columns_in(measure.when, "when")
            for row in np.flatnonzero(~self._holds(measure.when, columns, len(policies))).tolist():
                values = fixed | dict(policies[row])
                found[row] |= {n for n in measure.levers if n not in switches or values[n]}
        for axis in (axis for axis in self.axes if axis.when):
            holds = self._holds(axis.when or "", columns, len(policies), unknown=False)
            for policy, idle, is_on in zip(policies, found, holds, strict=True):
                # A scenario may set it all the same.
                if not is_on and policy.get(axis.name, fixed[axis.name]) == fixed[axis.name]:
                    idle.add(axis.name)
        return found

    def in_force(self, policies: Sequence[Policy]) -> list[list[str]]:
        """For each policy, the names of the measures whose conditions hold."""
        fixed = self._plan.fixed
        names = {name for policy in policies for name in policy}
        columns = {name: [p.get(name, fixed[name]) for p in policies] for name in names}
        holds = {m.name: self._holds(m.when, columns, len(policies)) for m in self._plan.measures}
        return [[name for name in holds if holds[name][row]] for row in range(len(policies))]

    def point_of(self, policy: Policy) -> Point | None:
        """The point that stands for a scenario, if the search could have proposed it."""
        fixed, (idle,) = self._plan.fixed, self.idle([policy])
        values = fixed | dict(policy)
        closest = tuple(axis.closest(values[axis.name]) for axis in self.axes)
        for point, _ in self.policies([closest]):
            found = fixed | dict(zip(self._places, point, strict=True))
            (also_idle,) = self.idle([found])
            if all(found[name] == values[name] for name in values.keys() - idle - also_idle):
                return point if self._same_measures(found, values) else None
        return None

    def condition(self, text: str, key: str = "when") -> tuple[pl.Expr, list[str]]:
        """A condition on the parameters, and the names that it uses. Raises `InputError`."""
        if text not in self._conditions:
            self._conditions[text] = condition(text, self._schema, key), columns_in(text, key)
        return self._conditions[text]

    @cached_property
    def _measures(self) -> list[Measure]:
        """Those that have a searched lever."""
        return [m for m in self._plan.measures if self._places.keys() & m.levers.keys()]

    @cached_property
    def _schema(self) -> dict[str, Any]:
        """The type of each parameter that holds one plain value for a whole trial."""
        plan = self._plan
        schema = {
            name: _TYPES.get(type(value), pl.Float64)
            for name, value in plan.fixed.items()
            if value is None or type(value) in _TYPES
        }
        for column in plan.columns:
            schema.pop(column.name, None)
            if column.kind != "json" and column.name not in plan.uncertain:
                (schema[column.name],) = (v for k, v in _TYPES.items() if k.__name__ == column.kind)
        return schema

    def _columns(self, points: Sequence[Point]) -> dict[str, Sequence[Any]]:
        return dict(zip(self._places, zip(*points, strict=True), strict=True))

    def _holds(
        self, text: str, columns: Mapping[str, Sequence[Any]], count: int, *, unknown: bool = True
    ) -> Flags:
        """A parameter that is not among the `columns` has its fixed value."""
        expression, names = self.condition(text)
        fixed = self._plan.fixed
        frame = pl.DataFrame(
            pl.Series(
                name, columns.get(name, [fixed[name]] * count), self._schema[name], strict=False
            )
            for name in names
        )
        return np.broadcast_to(frame.select(expression.fill_null(unknown)).to_series(), count)

    def _same_measures(self, one: Policy, other: Policy) -> bool:
        columns = {name: (one[name], other[name]) for name in one}
        return all(len(set(self._holds(m.when, columns, 2))) == 1 for m in self._plan.measures)

    def _with_whole_shares(self, point: Sequence[Any]) -> Point:
        values = list(point)
        for group in self.shares:
            split = summing_to_one([values[place] for place in group], self.axes[group[0]])
            for place, share in zip(group, split, strict=True):
                values[place] = share
        return tuple(values)

    def _applying_when(self, points: list[Point]) -> list[Point]:
        """A parameter is at its default where its condition does not hold."""
        whens = {axis.name: axis.when for axis in self.axes if axis.when}
        if not whens or not points:
            return points
        columns = self._columns(points)
        needs = {name: self.condition(when)[1] for name, when in whens.items()}
        for name in filter(whens.__contains__, TopologicalSorter(needs).static_order()):
            holds, default = (
                self._holds(whens[name], columns, len(points), unknown=False),
                self._plan.fixed[name],
            )
            columns[name] = [
                v if on else default for v, on in zip(columns[name], holds, strict=True)
            ]
        return list(zip(*columns.values(), strict=True))
