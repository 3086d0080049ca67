"""Axes and scored policies in Optuna's terms."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from sweep.search.sampler import Scored
from sweep.study.axis import Axis
from sweep.study.plan import Plan, Point
from sweep.tables import as_toml

MOST_STEPS = 1e6
"""From 0 to a range's end. Optuna wants a value within 1e-8 steps of its grid."""


@contextmanager
def quiet() -> Iterator[None]:
    """Optuna announces every study that it makes, and every operator that is still new."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


class OptunaAdapter:
    """Translates between our points and Optuna's parameters."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._scaled = {axis.name for axis in plan.axes if _is_extreme(axis)}
        self.space = {axis.name: _distribution(axis) for axis in plan.axes}

    def params(self, point: Point) -> dict[str, Any]:
        """A default that `when` has put outside its axis becomes the closest value inside."""
        values = zip(self._plan.axes, point, strict=True)
        return {axis.name: self.param(axis, value) for axis, value in values}

    def point(self, params: Mapping[str, Any]) -> Point:
        return tuple(self.value(axis, params[axis.name]) for axis in self._plan.axes)

    def value(self, axis: Axis, param: Any) -> Any:
        return axis.at(param) if axis.name in self._scaled else _value(axis, param)

    def param(self, axis: Axis, value: Any) -> Any:
        if axis.name in self._scaled:
            return min(max(axis.place_of(value), 0.0), 1.0)
        return _label(axis.closest(value) if axis.when else value)

    def study(
        self, sampler: optuna.samplers.BaseSampler, scored: Scored, attributes: dict[str, Any]
    ) -> optuna.Study:
        """A fresh study in memory that knows these policies. One for each batch keeps cost flat."""
        directions: list[Any] = ["minimize"] * len(self._plan.objectives)
        with quiet():
            study = optuna.create_study(directions=directions, sampler=sampler)
        rows = zip(scored.points, scored.losses.tolist(), scored.violations.tolist(), strict=True)
        study.add_trials(
            optuna.trial.create_trial(
                params=self.params(point),
                distributions=self.space,
                values=losses,
                constraints={"violation": violation} if self._plan.constraints else None,
                system_attrs=dict(attributes),
            )
            for point, losses, violation in rows
        )
        return study


def _is_extreme(axis: Axis) -> bool:
    """Whether Optuna's arithmetic would fail on it, so that it gets places from 0 to 1 instead."""
    if axis.choices is not None:
        return False
    largest = max(abs(axis.low), abs(axis.high))
    if axis.step is not None and largest / axis.step > (1e15 if axis.whole else MOST_STEPS):
        return True
    smallest = axis.low if axis.log else axis.high - axis.low
    return largest > 1e100 or smallest < 1e-10 or axis.high - axis.low < 1e-9 * largest


def _distribution(axis: Axis) -> BaseDistribution:
    if _is_extreme(axis):
        return FloatDistribution(0, 1)
    if axis.choices is not None:
        return CategoricalDistribution([_label(choice) for choice in axis.choices])
    low, high = axis.extremes
    if axis.whole:
        return IntDistribution(low, high, log=axis.log, step=int(axis.step or 1))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It doubts that a step such as 1/3 divides the range.
        distribution = FloatDistribution(low, high, log=axis.log, step=axis.step)
    distribution.high = high
    return distribution


def _label(value: Any) -> Any:
    """Optuna's choices cannot be lists or tables."""
    return as_toml(value) if isinstance(value, tuple | dict) else value


def _value(axis: Axis, param: Any) -> Any:
    if axis.choices is None:
        return axis.nearest(param)
    return next(choice for choice in axis.choices if _label(choice) == param)
