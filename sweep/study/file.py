"""Study files, and the overrides that `--set` makes to them."""

import copy
import inspect
import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from sweep.errors import InputError
from sweep.networks.generators import GENERATORS
from sweep.networks.spec import GENERATOR_KEYS, PEOPLE_KEYS, paths_in
from sweep.study.schema import Study
from sweep.tables import problems_of
from sweep.text import read_text

_NETWORK_TABLES = (("network",), ("network", "workplaces"))


@dataclass(frozen=True)
class Draft:
    """A study as it was read, with its name and any mistakes in its form.

    It keeps as much as is valid, so that mistakes against the model are reported in the same go.
    """

    study: Study
    name: str
    """The default name of its results folder."""
    origin: str = ""
    """The file, for messages."""
    problems: tuple[str, ...] = ()
    left_out: frozenset[str] = frozenset()
    """The dotted keys that were too wrong to keep."""

    def refusal(self, *more: str) -> InputError:
        return _refusal(self.origin, [*self.problems, *more])


def read_study(path: Path, overrides: Sequence[str] = ()) -> Draft:
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a study file. To go on: sweep resume {path}")
    try:
        table = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text needs quotes, and a path's backslashes need "
            "single quotes. `sweep new sir` prints an example."
        ) from None
    _locate_paths(table, path.parent)
    changes = apply_overrides(table, overrides)
    suffix = f"-{sha256(repr(sorted(changes.items())).encode()).hexdigest()[:6]}" if changes else ""
    return draft_of(table, path.stem + suffix, str(path))


def apply_overrides(table: dict[str, Any], overrides: Sequence[str]) -> dict[tuple[str, ...], Any]:
    """Change a study's table in place, and return the changes by key."""
    changes = dict(map(_parse_override, overrides))
    for keys, value in changes.items():
        is_network = keys[:-1] in _NETWORK_TABLES or keys[:-2] == ("network", "layers")
        if is_network and (network := _table_at(table, keys[:-1])):
            _make_way(network, keys[-1], value)
    for keys, value in changes.items():
        holder = table
        for key in keys[:-1]:
            if not isinstance(holder.get(key), dict):
                holder[key] = {}
            holder = holder[key]
        holder[keys[-1]] = value
    return changes


def draft_of(table: dict[str, Any], name: str, origin: str = "") -> Draft:
    try:
        return Draft(Study.model_validate(table), name, origin)
    except ValidationError as error:
        problems, places = problems_of(error), [details["loc"] for details in error.errors()]
    rest = {key: copy.copy(value) for key, value in table.items()}
    left_out = set()
    for place in places:
        section, inner = str(place[0]), place[1:2]
        if inner and section != "network" and isinstance(rest.get(section), dict):
            rest[section].pop(inner[0], None)
            left_out.add(f"{section}.{inner[0]}")
        else:
            rest.pop(section, None)
            left_out.add(section)
    if rest.get("objectives") == {}:
        del rest["objectives"]
    try:
        return Draft(Study.model_validate(rest), name, origin, tuple(problems), frozenset(left_out))
    except ValidationError:
        raise _refusal(origin, problems) from None


def _refusal(origin: str, problems: Sequence[str]) -> InputError:
    return InputError(
        *(f"{origin}: {text}" if origin else text for text in dict.fromkeys(problems))
    )


def _parse_override(text: str) -> tuple[tuple[str, ...], Any]:
    key, equals, written = text.partition("=")
    try:
        nested = tomllib.loads(f"{key} = 0")
    except tomllib.TOMLDecodeError:
        equals = ""
    if not equals or not nested:
        raise InputError(f"--set {text} is not KEY=VALUE. Write it like --set parameters.beta=0.9")
    keys: tuple[str, ...] = ()
    while isinstance(nested, dict):
        ((name, nested),) = nested.items()
        keys += (name,)
    try:
        value = tomllib.loads(f"value = {written}")["value"]
    except tomllib.TOMLDecodeError:
        value = written
    # A path is text even where it reads as a number.
    holder: dict[str, Any] = {keys[-1]: written}
    table = holder
    for name in reversed(keys[:-1]):
        table = {name: table}
    if isinstance(value, str | dict | bool) or not list(_paths(table)):
        holder[keys[-1]] = value
    _locate_paths(table, Path.cwd())
    return keys, holder[keys[-1]]


def _make_way(network: dict[str, Any], key: str, value: Any) -> None:
    """A new source of the network replaces the old one, with the keys that only it had."""
    if key == "file":
        stale = {*GENERATOR_KEYS, "layers"}
    elif key == "generator" and isinstance(value, str) and value in GENERATORS:
        kept = {*inspect.signature(GENERATORS[value]).parameters, "weights", "draws"}
        stale = set(network) - kept - set(PEOPLE_KEYS)
    else:
        return
    for name in stale:
        network.pop(name, None)


def _paths(table: dict[str, Any]) -> Iterator[tuple[dict[str, Any], str]]:
    """Each place in a study's table that holds a path, as its inner table and its key."""
    if re.search(r"\.py(:|$)", str(table.get("model"))):
        yield table, "model"
    yield from paths_in(table.get("network"))
    for *keys, key in (("fit", "file"), ("fit", "file", "file"), ("uncertainties", "table")):
        holder = _table_at(table, tuple(keys)) or {}
        if key in holder and not isinstance(holder[key], dict):
            yield holder, key


def _locate_paths(table: dict[str, Any], folder: Path) -> None:
    """Make each path absolute. A value of the wrong type stays as it is."""
    for holder, key in _paths(table):
        if isinstance(holder[key], str):
            holder[key] = _located(holder[key], folder)


def _located(value: str, folder: Path) -> str:
    path = folder / Path(value).expanduser()
    if "\\" in value and not path.exists():  # written on Windows
        path = folder / value.replace("\\", "/")
    return str(path.absolute())


def _table_at(table: Any, keys: tuple[str, ...]) -> dict[str, Any] | None:
    for key in keys:
        table = table.get(key) if isinstance(table, dict) else None
    return table if isinstance(table, dict) else None
