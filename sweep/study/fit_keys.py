"""The keys of `[fit]`."""

import os
from contextlib import suppress
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sweep.networks.population_keys import PathText
from sweep.study.uncertainty import Uncertainty
from sweep.study.values import Plain
from sweep.tables import Table, as_toml

FEWEST_FIT_RUNS, MOST_FIT_RUNS = 100, 5_000_000

Noise = Literal["poisson", "negative_binomial", "normal"]

NOISE_TERMS = {"reported": 1.0, "overdispersion": float("inf"), "sd": float("inf")}
"""What a series may give or fit, with its highest value. The lowest is 0."""


def _number_or_prior(value: Any) -> Any:
    """A union would give a message for each of its members."""
    if isinstance(value, dict):
        return Uncertainty.model_validate(value)
    if value is None or isinstance(value, Uncertainty):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < 1e300:
        raise ValueError(
            f"= {as_toml(value)} is not allowed. Give a number above 0, or a distribution to fit."
        )
    return float(value)


def _date(value: Any) -> Any:
    if isinstance(value, str):
        with suppress(ValueError):
            return date.fromisoformat(value)
    if value is not None and not isinstance(value, date):
        raise ValueError(f"= {as_toml(value)} is not a date. Write it like 2021-03-01.")
    return value.date() if isinstance(value, datetime) else value


Term = Annotated[float | Uncertainty | None, BeforeValidator(_number_or_prior)]


class Series(Table):
    """A column of the data, and how it relates to a course of the model."""

    course: str
    noise: Noise
    reported: Term = None
    overdispersion: Term = None
    sd: Term = None

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.noise == "normal" and self.sd is None:
            raise ValueError('has noise = "normal" and no sd. Give a number, or a distribution.')
        for key, noise in (("sd", "normal"), ("overdispersion", "negative_binomial")):
            if getattr(self, key) is not None and self.noise != noise:
                raise ValueError(f'has {key}, which only noise = "{noise}" takes. Change one.')
        for key, most in NOISE_TERMS.items():
            term = getattr(self, key)
            given = [term]
            if isinstance(term, Uncertainty):
                given = [term.low, term.high, term.mean, *(term.choices or ())]
            for value in given:
                if value is not None and not (type(value) in (int, float) and 0 <= value <= most):
                    allowed = "a share from 0 to 1" if most == 1 else "a number of at least 0"
                    raise ValueError(f"has {as_toml(value)} in {key}, which must be {allowed}.")
        return self


class DataFile(Table):
    file: PathText
    sheet: str | None = None


def _data_file(value: Any) -> Any:
    """A path alone stands for its table."""
    if isinstance(value, str | os.PathLike):
        return {"file": os.fspath(value)}
    if not isinstance(value, dict | DataFile):
        raise ValueError(f"= {as_toml(value)} is not allowed. Give a file's name in quotes.")
    return value


class Fit(Table):
    file: Annotated[DataFile, BeforeValidator(_data_file)]
    start: Annotated[date | None, BeforeValidator(_date)] = None
    runs: int = Field(default=10_000, ge=FEWEST_FIT_RUNS, le=MOST_FIT_RUNS)
    series: dict[str, Series] = Field(min_length=1)
    measures: dict[str, Plain] = {}
