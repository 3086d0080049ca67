"""The `[network]` table of a study."""

import os
from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from sweep.networks.columns import Columns, PeopleColumns, Weight
from sweep.networks.population_keys import AgesFile, HouseholdSizes, Matrices, PathText
from sweep.tables import Table

GENERATOR_KEYS = (
    "generator",
    "nodes",
    "degree",
    "rewiring",
    "temperature",
    "exponent",
    "connectivity",
    "skew",
    "ages",
    "household_sizes",
    "contacts",
    "weights",
    "draws",
)
"""The keys that only a generated network has."""

PEOPLE_KEYS = ("people", "people_columns", "groups", "workplaces")
"""The keys that go with any source of ties."""

_PATH_KEYS = ("file", "people")


def _as_table(source: Any) -> Any:
    """A path or a graph alone stands for its table."""
    if isinstance(source, dict | NetworkSpec):
        return source
    return {"file" if isinstance(source, str | os.PathLike) else "graph": source}


class NetworkSpec(Table):
    """Where a network comes from: a file, an object in memory, a generator, or layers."""

    file: PathText | None = None
    graph: Any = Field(default=None, exclude=True)
    """In Python only: a network that is already in memory."""
    columns: Columns | None = None
    where: str | None = None
    """A condition in Polars SQL. Only the rows that meet it are read."""
    weight: Weight | None = None
    first_in_file: int | None = Field(default=None, ge=2)
    layer: str | None = None
    """The column that splits the ties into layers."""
    layers: dict[str, Annotated["NetworkSpec", BeforeValidator(_as_table)]] | None = None

    people: PathText | None = None
    people_columns: PeopleColumns | None = None
    groups: dict[str, str] | None = None
    """Conditions in Polars SQL on attributes of people."""

    generator: str | None = None
    nodes: int | None = Field(default=None, ge=2)
    degree: float | None = Field(default=None, gt=0)
    rewiring: float | None = Field(default=None, ge=0, le=1)
    temperature: float | None = Field(default=None, ge=0, lt=1)
    exponent: float | None = Field(default=None, gt=2)
    connectivity: float | None = Field(default=None, gt=0)
    skew: float | None = Field(default=None, ge=1)
    ages: AgesFile | None = None
    household_sizes: HouseholdSizes | None = None
    contacts: Matrices | None = None
    weights: str | None = None
    draws: int | None = Field(default=None, ge=1, le=10_000)

    workplaces: "NetworkSpec | None" = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        sources = (self.file, self.graph, self.generator)
        if self.layers is None and sum(source is not None for source in sources) != 1:
            raise ValueError('needs either file = "contacts.csv" or generator = "social".')
        given = [key for key in type(self).model_fields if getattr(self, key) is not None]
        if self.layers is not None:
            self._check_layers(self.layers, given)
            stray, needed = [], ""
        elif self.generator is None:
            stray, needed = [key for key in given if key in GENERATOR_KEYS], "a generator"
        else:
            common = (*GENERATOR_KEYS, *PEOPLE_KEYS)
            stray, needed = [key for key in given if key not in common], "a file"
        if stray:
            raise ValueError(f"has {', '.join(stray)}, which only {needed} uses. Remove it.")
        if self.people_columns is not None and self.people is None:
            raise ValueError('has people_columns but no table of people. Add people = "FILE".')
        return self

    @staticmethod
    def _check_layers(layers: dict[str, "NetworkSpec"], given: list[str]) -> None:
        if not layers or not all(name.strip() for name in layers):
            raise ValueError("needs a name and a table for each layer: [network.layers.home].")
        if stray := [key for key in given if key not in (*PEOPLE_KEYS, "layers", "nodes", "draws")]:
            raise ValueError(
                f"has both layers and {', '.join(stray)}. Each layer has its own source, so move "
                "that under [network.layers.NAME]."
            )
        has_generator = any(layer.generator for layer in layers.values())
        if not has_generator and (stray := [key for key in given if key in GENERATOR_KEYS]):
            raise ValueError(f"has {', '.join(stray)}, which only a generator uses. Remove it.")


def paths_in(table: Any) -> Iterator[tuple[dict[str, Any], str]]:
    """Each place in a raw `[network]` table that holds a path, as its inner table and its key.

    The table need not be valid, so the value there may be no text.
    """
    if not isinstance(table, dict):
        return
    yield from ((table, key) for key in _PATH_KEYS if key in table)
    yield from paths_in(table.get("workplaces"))
    places = [(table, "ages")] if "ages" in table else []
    for key in ("layers", "contacts"):
        if isinstance(inner := table.get(key), dict):
            places += [(inner, name) for name in inner]
    for holder, key in places:
        if isinstance(holder[key], dict):
            yield from paths_in(holder[key])
        elif isinstance(holder[key], str):
            yield holder, key
