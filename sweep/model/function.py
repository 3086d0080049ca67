"""A plain function as a model."""

import inspect
import math
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.model.courses import split_course
from sweep.model.declarations import Parameter
from sweep.model.protocol import Course, Model, Run, Setup, Simulator

_TYPES = (bool, int, float, str)


class FunctionModel(Model):
    """`function(network, rng, *, name: type = default, ...)` returns a dict of outcomes.

    Arrays in that dict are no outcomes, but the run's course over time.
    """

    tables = {"network": False}

    def __init__(self, function: Callable[..., Mapping[str, float]]) -> None:
        self._function = function
        self.__doc__ = inspect.getdoc(function) or ""
        arguments = list(inspect.signature(function).parameters.values())
        if len(arguments) < 2 or any(a.kind > a.POSITIONAL_OR_KEYWORD for a in arguments[:2]):
            name = getattr(function, "__name__", "simulate")
            raise InputError(
                f"model: {name} must take the network and a random generator first, as in "
                f"def {name}(network, rng, *, beta: float = 0.1)."
            )
        named = [a for a in arguments[2:] if a.kind not in (a.VAR_POSITIONAL, a.VAR_KEYWORD)]
        self.parameters = tuple(_parameter(argument, function) for argument in named)
        self.takes_keywords = any(a.kind == a.VAR_KEYWORD for a in arguments)
        self._plain_defaults = {
            a.name for a in named if _is_plain(a.default) and type(a.default) is not dict
        }

    def people(self, setup: Setup) -> int:
        return 1  # Its courses are compared as they are.

    def prepare(self, setup: Setup, precomputed: None) -> Simulator:
        return _Calls(self._function, setup, self._plain_defaults)


class _Calls(Simulator):
    def __init__(
        self, function: Callable[..., Mapping[str, float]], setup: Setup, plain_defaults: set[str]
    ) -> None:
        self._function, self._plain_defaults = function, plain_defaults
        self._networks = setup.networks or (None,)

    def simulate(self, runs: Sequence[Run]) -> list[Mapping[str, float]]:
        return [self._call(run)[0] for run in runs]

    def courses(self, runs: Sequence[Run]) -> list[Course] | None:
        courses = [self._call(run)[1] or {} for run in runs]
        return courses if any(courses) else None

    def _call(self, run: Run) -> tuple[Mapping[str, float], Course | None]:
        # Where the study sets no value, the function's own default holds. A dict is the run's own.
        arguments = {
            name: dict(value) if isinstance(value, dict) else value
            for name, value in run.values.items()
            if value is not None or name in self._plain_defaults
        }
        network = self._networks[run.replicate % len(self._networks)]
        rng = run.rng("model")
        before = _position(rng)
        outcomes, course = split_course(self._function(network, rng, **arguments))
        self._gave_course |= course is not None
        if _position(rng) == before:
            run._drawn.clear()
        return outcomes, course


def _position(rng: np.random.Generator) -> object:
    """It changes with every draw, and with every generator spawned."""
    return rng.bit_generator.state, getattr(rng.bit_generator.seed_seq, "n_children_spawned", 0)


def _is_plain(default: object) -> bool:
    """Whether a study could have written it. Other defaults are left to the function."""
    if type(default) is dict:
        return bool(default) and all(
            type(part) is str and type(item) is not dict and _is_plain(item)
            for part, item in default.items()
        )
    if isinstance(default, tuple):
        return type(default) is tuple and all(
            type(item) in _TYPES and _is_plain(item) for item in default
        )
    default = default.item() if isinstance(default, np.generic) else default
    return type(default) in _TYPES and not (
        isinstance(default, float) and not math.isfinite(default)
    )


def _parameter(argument: inspect.Parameter, function: Callable[..., Any]) -> Parameter:
    hint = _hint(argument, function)
    default = argument.default if _is_plain(argument.default) else None
    if isinstance(default, dict) or (typing.get_origin(hint) or hint) in (dict, Mapping):
        return Parameter(argument.name, dict, default, required=argument.default is argument.empty)
    default = default.item() if isinstance(default, np.generic) else default
    choices = typing.get_args(hint) if typing.get_origin(hint) is typing.Literal else ()
    if hint in _TYPES:
        kind = hint
    elif hint is argument.empty and type(default) in (bool, float, str):
        kind = type(default)
    else:  # An untyped 0 may well stand for a real number.
        kind = object
    if kind is float and isinstance(default, int):
        default = float(default)
    required = argument.default is argument.empty
    return Parameter(argument.name, kind, default, choices=choices, required=required)


def _hint(argument: inspect.Parameter, function: Callable[..., Any]) -> Any:
    """The argument's type, without `| None`. One hint that cannot be read spoils no other."""
    if argument.annotation is argument.empty:
        return argument.empty
    holder = types.SimpleNamespace(__annotations__={"hint": argument.annotation})
    try:
        names = getattr(inspect.unwrap(function), "__globals__", {})
        hint = typing.get_type_hints(holder, names)["hint"]
    except (NameError, TypeError, SyntaxError, AttributeError):
        return argument.empty
    if typing.get_origin(hint) in (typing.Union, types.UnionType):
        members = set(typing.get_args(hint)) - {type(None)}
        return members.pop() if len(members) == 1 else object
    return hint
