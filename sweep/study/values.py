"""What a parameter may be set to in a study: a value, a range, choices, shares or named parts."""

import math
import sys
from fractions import Fraction
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationError, model_validator

from sweep.study.arrays import Array
from sweep.tables import Table, as_toml, problems_of


class FrozenDict(dict[str, Any]):
    """A table as a value. It is hashable, as all values are, and nothing changes it."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def plain(value: Any) -> Any:
    """A value that JSON and Parquet can hold, with lists as tuples."""
    if isinstance(value, dict):
        return FrozenDict({str(key): plain(item) for key, item in value.items()})
    if isinstance(value, Array):
        return value
    if isinstance(value, np.ndarray) and value.ndim:
        rows = value if value.ndim > 1 else value.tolist()
        return Array.of(tuple(map(plain, rows)), value.dtype)
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return tuple(map(plain, value))
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"= {value} is not allowed. Give a finite number.")
    if value is None or isinstance(value, bool | int | float | str):
        return value
    raise ValueError(
        f"= {as_toml(value)} is not a plain value. Give a number, text, true or false, or a list."
    )


def _number(value: Any) -> Any:
    value = plain(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"= {as_toml(value)} is not allowed. It must be a number.")
    return value


def _options(value: Any) -> Any:
    options = plain(value)
    if not isinstance(options, tuple) or not options:
        raise ValueError(f"= {as_toml(value)} is not allowed. List at least one value: [1, 2].")
    return tuple(options)


Plain = Annotated[Any, BeforeValidator(plain)]
Number = Annotated[int | float, BeforeValidator(_number)]
Options = Annotated[tuple[Any, ...], BeforeValidator(_options)]


class Range(Table):
    """Numbers to search, with both ends included."""

    low: Number
    high: Number
    step: Number | None = Field(default=None, gt=0)
    log: bool = False
    when: str | None = None

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.low >= self.high:
            raise ValueError(
                f"has low = {self.low}, which is not below high = {self.high}. "
                "Swap them, or give a plain value."
            )
        if self.log and self.step is not None:
            raise ValueError("has both log and step. Keep one, or list the values as choices.")
        if self.log and self.low <= 0:
            raise ValueError(f"has log = true with low = {self.low}. Raise low above 0.")
        if self.step is not None and self.step > (self.high - self.low) * (1 + 1e-9):
            raise ValueError(f"has step = {self.step}, which is wider than its range. Lower it.")
        if problem := self._beyond_floats():
            raise ValueError(f"{problem}. Search a smaller number, and scale it in the model.")
        return self

    def _beyond_floats(self) -> str:
        """The search holds numbers as 64-bit floats."""
        if max(abs(self.low), abs(self.high), self.high - self.low) > sys.float_info.max:
            return "spans more than a 64-bit number can hold"
        if (self.high - self.low) / (self.step or 1) > sys.float_info.max:
            return f"has step = {self.step}, which makes too many values to count"
        for end in (self.low, self.high):
            if abs(Fraction(repr(float(end))) - Fraction(repr(end))) > (self.high - self.low) / 1e9:
                return f"ends at {end}, which has too many digits for so narrow a range"
        return ""


class Choices(Table):
    """Listed values to search."""

    choices: Options
    when: str | None = None

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if len(set(self.choices)) < len(self.choices):
            raise ValueError(f"has a choice twice in {as_toml(self.choices)}. Remove the repeat.")
        return self


class Shares(Table):
    """Named parts that sum to 1, all searched."""

    shares: Options
    step: Number | None = Field(default=None, gt=0, le=1)
    when: str | None = None

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        names = {name for name in self.shares if isinstance(name, str)}
        if len(names) < max(len(self.shares), 2):
            raise ValueError(
                f"has shares = {as_toml(self.shares)}. List two or more different names in quotes."
            )
        if self.step is not None and not math.isclose(round(1 / self.step) * self.step, 1):
            raise ValueError(f"has step = {self.step}, which does not divide 1. Try 0.1 or 0.25.")
        return self


def _setting(value: Any, *, inside: bool = False) -> Any:
    if not isinstance(value, dict):
        return value if isinstance(value, Range | Choices | Shares) else plain(value)
    if "by" not in value:
        kinds: dict[str, type[Table]] = {"choices": Choices, "shares": Shares}
        for key, kind in (kinds | dict.fromkeys(("low", "high", "step", "log"), Range)).items():
            if key in value:
                return kind.model_validate(value)
        if inside or not value:
            return Range.model_validate(value)
        if keys := [key for key in value if not isinstance(key, str)]:
            raise ValueError(f"has the key {keys[0]}, but parts are named by text. Quote it.")
    parts = {}
    for name, part in value.items():
        try:
            is_band = "by" in value and not (
                isinstance(part, dict) and {"low", "choices"} & set(part)
            )
            parts[str(name)] = plain(part) if is_band else _setting(part, inside=True)
        except ValidationError as error:
            raise ValueError(f"has a wrong part {name}: {' '.join(problems_of(error))}") from None
    return FrozenDict(parts)


Setting = Annotated[Any, BeforeValidator(lambda value: _setting(value))]
"""A `Range`, `Choices`, `Shares`, a plain value, or a table of these by name."""
