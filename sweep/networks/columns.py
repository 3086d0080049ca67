"""The keys of `[network]` that say what a file's columns are."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from sweep.errors import suggest
from sweep.tables import as_toml

ROLES = ("source", "target", "weight", "time")
"""What a column of contacts can be."""


def _columns(needed: tuple[str, ...], roles: tuple[str, ...]) -> BeforeValidator:
    """One message for a wrong value, where a union would give one for each of its members."""

    def check(value: Any) -> Any:
        if not isinstance(value, list | tuple | dict):
            raise ValueError(f"must be a list of names, such as {as_toml(needed)}.")
        names = list(value.values() if isinstance(value, dict) else value)
        if not all(isinstance(name, str) and name.strip() for name in names):
            raise ValueError(f"= {as_toml(value)} must hold only names, each in quotes.")
        if len({name.strip().lower() for name in names}) < len(names):
            raise ValueError(f"= {as_toml(value)} has a name twice. Give each column its own.")
        if not isinstance(value, dict):
            return names
        if unknown := [role for role in value if role not in roles]:
            raise ValueError(f"has the unknown key {unknown[0]}. {suggest(unknown[0], roles)}")
        if missing := [role for role in needed if role not in value]:
            raise ValueError(f"does not say which column is the {missing[0]}. Add it.")
        return value

    return BeforeValidator(check)


def _check_weight(value: Any) -> Any:
    if value is not False and not isinstance(value, str):
        raise ValueError(
            f"= {as_toml(value)} is not allowed. It must be a column's name in quotes, or false."
        )
    return value


Columns = Annotated[list[str] | dict[str, str], _columns(ROLES[:2], ROLES)]
"""A name for every column in order, or the header's name for each role."""
PeopleColumns = Annotated[list[str] | dict[str, str], _columns(("id",), ("id",))]
Weight = Annotated[str | Literal[False], BeforeValidator(_check_weight)]
