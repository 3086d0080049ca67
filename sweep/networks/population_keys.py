"""The keys of `[network]` that give a population's ages, households and contacts."""

import os
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, WrapValidator

from sweep.tables import Table, as_toml

OLDEST_BOUND = 130
LARGEST_HOUSEHOLD = 50

PathText = Annotated[
    str, BeforeValidator(lambda path: os.fspath(path) if isinstance(path, Path) else path)
]


def _as_list(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    return list(value) if isinstance(value, tuple | range) else value


def _check_bands(bands: list[int]) -> list[int]:
    in_order = all(low < high for low, high in pairwise([-1, *bands, OLDEST_BOUND + 1]))
    if not bands or not in_order:
        raise ValueError(
            f"= {as_toml(bands)} must be the age at which each band starts, youngest first, "
            "such as [0, 18, 65]."
        )
    return bands


def _check_sizes(shares: list[float]) -> list[float]:
    if not any(shares) or len(shares) > LARGEST_HOUSEHOLD:
        raise ValueError(
            f"must be the shares of households of 1, 2, ... people, up to {LARGEST_HOUSEHOLD}, "
            "such as [0.3, 0.35, 0.15, 0.15, 0.05]."
        )
    return shares


def _as_table(value: Any) -> Any:
    """A path alone stands for its table."""
    if isinstance(value, str | Path):
        return {"file": value}
    if not isinstance(value, dict | Table):
        raise ValueError(
            f"= {as_toml(value)} is not allowed. It must be a file's name in quotes, or a table "
            'such as { file = "book.xlsx", sheet = "Italy" }.'
        )
    return value


class TableFile(Table):
    """A table with a row for each band of ages."""

    file: PathText
    sheet: str | None = None
    bands: Annotated[list[int], BeforeValidator(_as_list), AfterValidator(_check_bands)] | None = (
        None
    )
    """The age at which each band starts, for a file that does not say."""


class PyramidFile(TableFile):
    column: str | None = None


AgesFile = Annotated[PyramidFile, BeforeValidator(_as_table)]
HouseholdSizes = Annotated[
    list[Annotated[float, Field(ge=0)]], BeforeValidator(_as_list), AfterValidator(_check_sizes)
]
# A union with `False` would give a message for each of its members.
_MatrixFile = Annotated[
    TableFile,
    WrapValidator(lambda value, check: False if value is False else check(_as_table(value))),
    PlainSerializer(lambda value: value and value.model_dump(exclude_none=True)),
]


class Matrices(Table):
    """Each layer's matrix of contacts, or `False` to leave the layer out."""

    home: _MatrixFile | None = None
    school: _MatrixFile | None = None
    work: _MatrixFile | None = None
    community: _MatrixFile | None = None
