"""One searched parameter."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from sweep.study.values import Options


@dataclass(frozen=True)
class Axis:
    """Either `choices`, or numbers from `low` to `high`. Whole numbers always have a step."""

    name: str
    choices: Options | None = None
    low: float = 0.0
    high: float = 0.0
    step: float | None = None
    log: bool = False
    whole: bool = False
    when: str | None = None
    """An SQL condition on other parameters. Where it does not hold, this one is at its default."""
    share_of: str | None = None
    """The parameter whose parts sum to 1, if this is one of them."""

    @cached_property
    def size(self) -> int | None:
        """The number of values, or `None` for a continuum."""
        if self.choices is not None:
            return len(self.choices)
        if self.step is None:
            return None
        low, high, step = self._exact
        # An end that was worked out in floats may fall short of the last step in its last digit.
        slack = min(
            Fraction(math.ulp(max(abs(self.low), abs(self.high)))) / step, Fraction(1, 1000)
        )
        return math.floor((high - low) / step + max(slack, Fraction(1, 10**9))) + 1

    @cached_property
    def _exact(self) -> tuple[Fraction, ...]:
        """`low`, `high` and `step` as they were written."""
        return tuple(Fraction(repr(number)) for number in (self.low, self.high, self.step))

    @cached_property
    def _numerators(self) -> tuple[int, int, int]:
        """Those of `low` and `step`, and their common denominator."""
        low, _, step = self._exact
        unit = math.lcm(low.denominator, step.denominator)
        return int(low * unit), int(step * unit), unit

    def nth(self, index: int) -> Any:
        """A value of a finite axis. Steps are added in decimal, so 3 × 0.1 is 0.3."""
        if self.choices is not None:
            return self.choices[index]
        low, step, unit = self._numerators
        value = low + int(index) * step
        if self.whole:  # The largest 64-bit integer, as a float, is one more than that.
            return value // unit - (value == 2**63 * unit)
        return min(value / unit, self.high)

    def at(self, share: float) -> Any:
        """The value at this share of the way. Uniform shares give uniform values."""
        if self.log:
            margin = 0.5 * self.whole
            low, high = self.low - margin, self.high + margin
            if math.isinf(high / low):
                return self.nearest(low ** (1 - share) * high**share)
            return self.nearest(low * (high / low) ** share)
        if self.size is not None:
            return self.nth(min(int(share * self.size), self.size - 1))
        return self.nearest(self.low + share * (self.high - self.low))

    def nearest(self, number: float) -> Any:
        """The value of a numeric axis that is nearest to a number."""
        if self.step is None or self.size is None:
            return min(max(float(number), self.low), self.high)
        return self.nth(min(max(round((number - self.low) / self.step), 0), self.size - 1))

    def place_of(self, value: Any) -> float:
        """From 0 to 1: where the `closest` value lies."""
        value = self.closest(value)
        if self.choices is not None:
            return self.choices.index(value) / max(1, len(self.choices) - 1)
        if self.log and math.isinf(self.high / self.low):
            low = math.log(self.low)
            return (math.log(value) - low) / (math.log(self.high) - low)
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return float(value - self.low) / (self.high - self.low)

    def closest(self, value: Any) -> Any:
        """The axis's own value for any that its parameter can have, such as its default."""
        is_number = type(value) in (int, float)
        if self.choices is None:
            return self.nearest(value if is_number else self.low)
        if value in self.choices:
            return self.choices[self.choices.index(value)]
        if is_number and self._is_ordered:
            return min(self.choices, key=lambda choice: abs(choice - value))
        return self.choices[0]

    @property
    def ends(self) -> tuple[Any, Any]:
        """The lowest and the highest value, or else the first and the last choice."""
        values = sorted(self.extremes) if self._is_ordered else self.extremes
        return values[0], values[-1]

    @property
    def _is_ordered(self) -> bool:
        return all(isinstance(value, int | float) for value in self.extremes)

    @property
    def extremes(self) -> tuple[Any, ...]:
        """The choices, or the lowest and the highest value."""
        return self.choices or (self.nearest(self.low), self.nearest(self.high))
