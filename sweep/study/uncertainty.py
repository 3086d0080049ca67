"""Parameters that are not ours to choose. Each replicate draws them once, for every policy."""

import math
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from sweep.study.values import Options
from sweep.tables import Table

_KEYS = {
    "uniform": ("low", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
    "triangular": ("low", "mode", "high"),
    "exponential": ("mean",),
    "choices": ("choices",),
}
FARTHEST_SDS = 6.0
"""A normal is cut off here, so that a model can be told the extremes that it may meet."""
FARTHEST_MEANS = 20.0
"""So is an exponential, with about as little of it beyond."""


class Uncertainty(Table):
    """A distribution. `mean` and `sd` are those of the value itself, also for a lognormal."""

    distribution: Literal[
        "uniform", "normal", "lognormal", "triangular", "exponential", "choices"
    ] = "choices"
    low: float | None = None
    high: float | None = None
    mode: float | None = None
    mean: float | None = None
    sd: float | None = Field(default=None, gt=0)
    choices: Options | None = None

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        given = self.model_dump(exclude={"distribution"}, exclude_none=True)
        needed = _KEYS[self.distribution]
        optional = {"low", "high"} if "mean" in needed else set()
        if "distribution" not in self.model_fields_set and self.choices is None:
            raise ValueError(f"needs a distribution: one of {', '.join(_KEYS)}.")
        if not set(needed) <= set(given) <= set(needed) | optional:
            raise ValueError(
                f'has {", ".join(given) or "no keys"}, but "{self.distribution}" takes '
                f"{', '.join(needed)}. Give just those."
            )
        low, high = given.get("low", -math.inf), given.get("high", math.inf)
        if low >= high:
            raise ValueError(f"has low = {low}, which is not below high = {high}. Swap them.")
        for key in ("mode", "mean"):
            if key in given and not low <= given[key] <= high:
                raise ValueError(f"has {key} = {given[key]}. Put it between low and high.")
        if self.distribution in ("lognormal", "exponential") and given["mean"] <= 0:
            raise ValueError(f'has mean = {self.mean}. "{self.distribution}" needs one above 0.')
        return self

    def within(self, low: float, high: float) -> Self:
        """Cut off at these bounds, where it has none of its own."""
        bounds = {"low": low, "high": high} if self.choices is None else {}
        unset = {end: x for end, x in bounds.items() if getattr(self, end) is None}
        return self.model_copy(update={k: float(x) for k, x in unset.items() if math.isfinite(x)})

    def quantile(self, share: float, *, whole: bool = False) -> Any:
        """The value below which this share of draws lies."""
        keys = self.model_dump(exclude_none=True)
        if self.choices is not None:
            return self.choices[min(int(share * len(self.choices)), len(self.choices) - 1)]
        low, high = keys.get("low", -math.inf), keys.get("high", math.inf)
        if self.distribution == "uniform":
            if whole:
                return min(math.floor(low + share * (high - low + 1)), int(high))
            value = low + share * (high - low)
        elif self.distribution == "triangular":
            width, rising = high - low, keys["mode"] - low
            if share * width < rising:
                value = low + math.sqrt(share * width * rising)
            else:
                value = high - math.sqrt((1 - share) * width * (width - rising))
        elif self.distribution == "exponential":
            low = max(low, 0.0)
            span = min((high - low) / keys["mean"], FARTHEST_MEANS)
            value = low - keys["mean"] * math.log1p(share * math.expm1(-span))
        else:
            value = self._bell_quantile(share, keys["mean"], keys["sd"], low, high)
        value = min(max(value, low), high)
        return round(value) if whole else value

    def _bell_quantile(
        self, share: float, mean: float, sd: float, low: float, high: float
    ) -> float:
        from statistics import NormalDist

        logarithmic = self.distribution == "lognormal"
        if logarithmic:
            variance = math.log1p((sd / mean) ** 2)
            mean, sd = math.log(mean) - variance / 2, math.sqrt(variance)
            low, high = (math.log(end) if end > 0 else -math.inf for end in (low, high))
        bell = NormalDist(mean, sd)
        farthest = mean - FARTHEST_SDS * sd, mean + FARTHEST_SDS * sd
        start, end = (bell.cdf(min(max(x, farthest[0]), farthest[1])) for x in (low, high))
        value = bell.inv_cdf(start + share * (end - start))
        return math.exp(value) if logarithmic else value
