"""The `[network]` table of a study."""

import os
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from sweep.networks.columns import Columns, PeopleColumns, Weight
from sweep.tables import Table

PathText = Annotated[
    str, BeforeValidator(lambda path: os.fspath(path) if isinstance(path, Path) else path)
]

GENERATOR_KEYS = (
    "generator",
    "nodes",
    "degree",
    "rewiring",
    "temperature",
    "exponent",
    "connectivity",
    "skew",
    "weights",
    "draws",
)
"""The keys that only a generated network has."""

PATH_KEYS = ("file", "people")


class NetworkSpec(Table):
    """Where a network comes from: a file, an object in memory, or a generator."""

    file: PathText | None = None
    graph: Any = Field(default=None, exclude=True)
    """In Python only: a network that is already in memory."""
    columns: Columns | None = None
    where: str | None = None
    """A condition in Polars SQL. Only the rows that meet it are read."""
    weight: Weight | None = None
    first_in_file: int | None = Field(default=None, ge=2)

    people: PathText | None = None
    people_columns: PeopleColumns | None = None

    generator: str | None = None
    nodes: int | None = Field(default=None, ge=2)
    degree: float | None = Field(default=None, gt=0)
    rewiring: float | None = Field(default=None, ge=0, le=1)
    temperature: float | None = Field(default=None, ge=0, lt=1)
    exponent: float | None = Field(default=None, gt=2)
    connectivity: float | None = Field(default=None, gt=0)
    skew: float | None = Field(default=None, ge=1)
    weights: str | None = None
    draws: int | None = Field(default=None, ge=1, le=10_000)

    workplaces: "NetworkSpec | None" = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if sum(source is not None for source in (self.file, self.graph, self.generator)) != 1:
            raise ValueError('needs either file = "contacts.csv" or generator = "social".')
        given = [key for key in type(self).model_fields if getattr(self, key) is not None]
        if self.generator is None:
            stray, needed = [key for key in given if key in GENERATOR_KEYS], "a generator"
        else:
            common = (*GENERATOR_KEYS, "people", "people_columns", "workplaces")
            stray, needed = [key for key in given if key not in common], "a file"
        if stray:
            raise ValueError(f"has {', '.join(stray)}, which only {needed} uses. Remove it.")
        if self.people_columns is not None and self.people is None:
            raise ValueError('has people_columns but no table of people. Add people = "FILE".')
        return self
