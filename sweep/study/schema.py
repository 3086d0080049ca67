"""A study as a typed object. A study file is one way to write it."""

import os
import re
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from sweep.errors import InputError
from sweep.model import Model
from sweep.networks.spec import NetworkSpec
from sweep.study.fit_keys import Fit
from sweep.study.joint import TABLE
from sweep.study.uncertainty import Uncertainty
from sweep.study.values import Plain, Setting
from sweep.tables import Table, as_toml, problems_of

MOST_REPLICATES = 1_000_000
"""Also the distance between the ranges of replicates that search, select and check use."""

MOST_TRIALS = 10_000_000
MOST_RUNS = 1_000_000_000

SAMPLERS = {
    "grid": False,
    "lhs": False,
    "nsga2": True,
    "random": False,
    "sobol": False,
    "tpe": True,
}
"""Each module of `sweep.search.samplers`, and whether it learns from results."""


def _statistic(name: str) -> str:
    if not re.fullmatch(r"mean|p[1-9]\d?", name):
        raise ValueError(f'= "{name}" is not allowed. Use "mean", or a percentile "p1" to "p99".')
    return name


Statistic = Annotated[str, AfterValidator(_statistic)]


class Objective(Table):
    goal: Literal["minimize", "maximize"]
    statistic: Statistic = "mean"


class Constraint(Table):
    min: float | None = None
    max: float | None = None
    statistic: Statistic = "mean"

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("has no bound. Give min or max, as in { max = 0.2 }.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"has min = {self.min} above max = {self.max}. Swap them.")
        return self


class Search(Table):
    sampler: Literal[*SAMPLERS] = "nsga2"  # type: ignore[valid-type]
    trials: int | None = Field(default=None, ge=1, le=MOST_TRIALS)
    runs: int | None = Field(default=None, ge=1, le=MOST_RUNS)
    where: str | None = None
    batch_size: int = Field(default=64, ge=1, le=100_000)
    check_replicates: int = Field(default=64, ge=0, le=MOST_REPLICATES)
    run_timeout: float | None = Field(default=None, gt=0)

    @property
    def learns(self) -> bool:
        """A sampler that needs no results may run any distance ahead of them."""
        return SAMPLERS[self.sampler]


class Resources(Table):
    cpus: float = Field(default=1.0, gt=0)
    memory_gb: float | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _whole_above_one(self) -> Self:
        if self.cpus > 1 and self.cpus % 1:
            raise ValueError(f"has cpus = {self.cpus}. Above 1, Ray takes only whole numbers.")
        return self


def _model(model: Any) -> Any:
    if not (isinstance(model, str | Model) or callable(model)):
        raise ValueError(f'= {as_toml(model)} is not a model. Use "sir" or "my_model.py:simulate".')
    return model


def _network(network: Any) -> Any:
    """A path or a graph alone stands for its table."""
    if network is None or isinstance(network, dict | NetworkSpec):
        return network
    is_path = isinstance(network, str) or hasattr(network, "__fspath__")
    return {"file" if is_path else "graph": network}


def _uncertainty(value: Any) -> Any:
    """A path is that of a table of draws. A union would give a message for each member."""
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    return Uncertainty.model_validate(value)


def _only_one_file(entries: dict[str, Uncertainty | str]) -> dict[str, Uncertainty | str]:
    for name in (name for name in entries if isinstance(entries[name], str) and name != TABLE):
        raise ValueError(
            f"has {name} = {as_toml(entries[name])}. Give a distribution, or name a file of draws "
            f"as {TABLE}."
        )
    return entries


def _objective(objective: Any) -> Any:
    return {"goal": objective} if isinstance(objective, str) else objective


class Study(Table):
    """A model, a network, the policies to try and what makes one better than another.

    Its arguments are the keys of a study file. `model` may also be a function or a `Model`, and
    `network` a path, a NetworkX graph, a SciPy sparse matrix or a data frame.
    """

    model: Annotated[Any, BeforeValidator(_model)]
    seed: int = 0
    replicates: int = Field(default=8, ge=1, le=MOST_REPLICATES)
    network: Annotated[NetworkSpec | None, BeforeValidator(_network)] = None
    disease: dict[str, Any] | None = None
    parameters: dict[str, Setting] = {}
    uncertainties: Annotated[
        dict[str, Annotated[Uncertainty | str, BeforeValidator(_uncertainty)]],
        AfterValidator(_only_one_file),
    ] = {}
    fit: Fit | None = None
    scenarios: dict[str, dict[str, Plain]] = {}
    outcomes: dict[str, str] = {}
    objectives: dict[str, Annotated[Objective, BeforeValidator(_objective)]] = Field(
        default={"cost": Objective(goal="minimize"), "infection_load": Objective(goal="minimize")},
        min_length=1,
    )
    constraints: dict[str, Constraint] = {}
    search: Search = Search()
    resources: Resources = Resources()

    if not TYPE_CHECKING:

        def __init__(self, **keys: Any) -> None:
            try:
                super().__init__(**keys)
            except ValidationError as error:
                raise InputError(*problems_of(error)) from None

        __init__.__pydantic_base_init__ = True  # Else `model_validate` would call it too.


def distributions(study: Study) -> dict[str, Uncertainty]:
    """The uncertainties that are drawn one by one."""
    return {k: v for k, v in study.uncertainties.items() if isinstance(v, Uncertainty)}
