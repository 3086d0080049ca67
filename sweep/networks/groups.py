"""Groups of people, from conditions on their attributes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sweep.errors import InputError, suggest
from sweep.networks.network import OTHERS, Network, Reading
from sweep.networks.readers.read_log import amount, quoted
from sweep.sql import columns_in, condition, first_line
from sweep.tables import as_toml

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_KEYS = ("by", "choices", "distribution", "high", "log", "low", "shares", "step", "when")
"""Those of a parameter's table, in which a group's name can be a key too."""
_SUFFIX = re.compile(r"(?:.*_)?(low|high|change)|(mean|median|min|max|sd|p\d+)")
"""What results add to an outcome's name, as they add a group's."""

Groups = dict[str, NDArray[np.bool_]]


def with_groups(readings: Sequence[Reading], conditions: Mapping[str, str]) -> list[Reading]:
    """Every draw gets the same names, so `others` is in all or in none."""
    if problems := list(_name_problems(list(conditions), readings[0].network)):
        raise InputError(*problems)
    found = [_groups(reading.network, conditions) for reading in readings]
    has_others = any(groups[OTHERS].any() for groups, _ in found)
    grouped = []
    for reading, (groups, notes) in zip(readings, found, strict=True):
        if not has_others:
            del groups[OTHERS]
        network = replace(reading.network, groups=groups)
        grouped.append(replace(reading, network=network, notes=(*reading.notes, *notes)))
    return grouped


def _name_problems(names: list[str], network: Network) -> Iterator[str]:
    folded = [name.lower() for name in names]
    for name, low in zip(names, folded, strict=True):
        if not _NAME.fullmatch(name):
            cause = "must be letters, digits and _, from a letter, since it ends names of columns"
        elif low == OTHERS:
            cause = "is the name of those who are in no group"
        elif low in _KEYS:
            cause = "is a key of a parameter's table"
        elif _SUFFIX.fullmatch(low):
            cause = "would be taken for the ending of another column of results"
        elif low in map(str.lower, network.attributes):
            cause = "is also an attribute of people"
        elif folded.count(low) > 1:
            cause = "differs from another group only in case"
        else:
            continue
        yield f"network.groups: the name {quoted(name)} {cause}. Rename it."


def _groups(network: Network, conditions: Mapping[str, str]) -> tuple[Groups, list[str]]:
    groups: Groups = {}
    problems: list[str] = []
    undecided = np.zeros(network.people, bool)
    for name, text in conditions.items():
        try:
            meets = _meets(network, text, f"network.groups.{name}")
        except InputError as error:
            problems += error.problems
            continue
        groups[name] = meets.fill_null(False).to_numpy()
        undecided |= meets.is_null().to_numpy()
    for one, other in combinations(groups, 2):
        if (both := groups[one] & groups[other]).any():
            problems.append(
                f"network.groups: {one} and {other} share "
                f"{amount(int(both.sum()), 'person', 'people')}, such as "
                f"{quoted(network.labels[both.argmax()])}. Groups may not overlap, so narrow one."
            )
    if problems:
        raise InputError(*problems)
    groups[OTHERS] = ~np.any(list(groups.values()), axis=0)
    unknown = int((undecided & groups[OTHERS]).sum())
    note = (
        f"The group {OTHERS} has {amount(unknown, 'person', 'people')} without a value that the "
        "groups' conditions need."
    )
    return groups, [note] if unknown else []


def _meets(network: Network, text: str, key: str) -> pl.Series:
    """Whether each person meets the condition, or null if they lack a value that decides it."""
    start = f"{key} = {as_toml(text)}"
    if not (names := columns_in(text, key)):
        raise InputError(f'{start} names no attribute of people. Write it like "age >= 65".')
    columns = {}
    for name in names:
        values = network.attributes.get(name, network.attributes.get(name.lower()))
        if values is None:
            hint = suggest(name, network.attributes)
            if not network.attributes:
                hint = 'Add people = "FILE" under [network].'
            elif f'"{name}"' in text or re.search(rf"=\s*{re.escape(name)}\b", text):
                hint += f" Text takes single quotes: '{name}'."
            raise InputError(f"{start} names {name}, which is not an attribute of people. {hint}")
        if values.dtype == object:
            columns[name] = pl.Series(values.tolist(), dtype=pl.String)
        else:
            columns[name] = pl.Series(values, nan_to_null=True)
    people = pl.DataFrame(columns)
    try:
        meets = people.with_columns(condition(text, people.schema, key).alias(key))[key]
    except pl.exceptions.PolarsError as error:
        raise InputError(f"{start} fails: {first_line(error)}.") from None
    if not meets.any():
        raise InputError(f"{start} holds for nobody. Loosen it, or remove the group.")
    return meets
