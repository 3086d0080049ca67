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
        if not isinstance(value, dict):
            _check_names(list(value), value)
            return list(value)
        if unknown := [role for role in value if role not in roles]:
            raise ValueError(f"has the unknown key {unknown[0]}. {suggest(unknown[0], roles)}")
        given = {role.removesuffix("s") for role in value}
        if missing := [role for role in needed if role not in given]:
            raise ValueError(f"does not say which column is the {missing[0]}. Add it.")
        _check_roles(value)
        return value

    return BeforeValidator(check)


def _check_names(names: list[Any], value: Any) -> None:
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise ValueError(f"= {as_toml(value)} must hold only names, each in quotes.")
    if len({name.strip().lower() for name in names}) < len(names):
        raise ValueError(f"= {as_toml(value)} has a name twice. Give each column its own.")


def _check_roles(value: dict[str, Any]) -> None:
    parts = {role: listed(names) for role, names in value.items()}
    for role, names in parts.items():
        _check_names(names, value)
        if role in ("weight", "time") and not isinstance(value[role], str):
            raise ValueError(f"has a list as the {role}. Name one column.")
    # Two ends may share a part of their labels, such as the household.
    _check_names([" + ".join(names) for names in parts.values()], value)
    if "targets" in parts:
        if "target" in parts or "weight" in parts or parts["source"][1:]:
            raise ValueError("has targets, which goes with one source and no target or weight.")
        _check_names(parts["source"] + parts["targets"], value)
    elif len(parts.get("source", ())) != len(parts.get("target", ())):
        raise ValueError(
            "needs as many columns for the source's label as for the target's. For a row that "
            "names several contacts, write targets = [...]."
        )


def listed(names: str | list[str]) -> list[str]:
    """The columns that have a role."""
    return names if isinstance(names, list) else [names]


def named_in(columns: list[str] | dict[str, str | list[str]] | None) -> list[str]:
    """Every name that `columns` or `people_columns` gives."""
    if isinstance(columns, dict):
        return [name for names in columns.values() for name in listed(names)]
    return columns or []


def _check_weight(value: Any) -> Any:
    if value is not False and not isinstance(value, str):
        raise ValueError(
            f"= {as_toml(value)} is not allowed. It must be a column's name in quotes, or false."
        )
    return value


_Names = list[str] | dict[str, str | list[str]]
Columns = Annotated[_Names, _columns(ROLES[:2], (*ROLES, "targets"))]
"""A name for every column in order, or the header's name for each role.

A list of names as `source`, `target` or `id` makes one label. `targets` are several people.
"""
PeopleColumns = Annotated[_Names, _columns(("id",), ("id",))]
Weight = Annotated[str | Literal[False], BeforeValidator(_check_weight)]
