"""Parameters that differ between people: an attribute's name, or a table of values by one."""

import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sweep.model import Network, Parameter, Setup, allowed, limits, suggest

ByAttribute: TypeAlias = Mapping[str, Any]
"""`by` names the attribute. Each other key is a band's lower bound, or a category."""
Personal: TypeAlias = str | ByAttribute

_BY = "by"
_TRUTHS = {"false": 0.0, "true": 1.0}
"""As a table of people stores them."""


def is_personal(value: object) -> bool:
    """Whether a parameter's value gives each person their own number."""
    return isinstance(value, str | Mapping)


def per_person(value: float | Personal, network: Network) -> NDArray[np.float64]:
    """A number for each person: the one given, their attribute, or the table's for it."""
    if isinstance(value, str):
        return network.attributes[value]
    if not isinstance(value, Mapping):
        return np.full(network.people, float(value))
    own, table = network.attributes[value[_BY]], _entries(value)
    if own.dtype == object:
        return np.array([table[category] for category in own], np.float64)
    bounds, numbers = np.array(sorted((_bound(key), one) for key, one in table.items())).T
    return np.asarray(numbers[np.searchsorted(bounds, own, side="right") - 1])


def check_attributes(
    setup: Setup, parameter: Parameter, *, numeric: bool = True, complete: bool = True
) -> Iterator[str]:
    """Problems with the attributes that a study names for this parameter.

    A parameter with choices is a priority, which may also name a group. An attribute that need not
    be `complete` may be missing for some people.
    """
    network, key = setup.networks[0], f"parameters.{parameter.name}"
    groups = list(network.groups) if parameter.choices else []
    for name in groups:
        if name in parameter.choices:
            yield f'network.groups: the name "{name}" is also a priority. Rename it.'
    named = [*map(str, parameter.choices), *groups]
    for value in setup.possible[parameter.name]:
        if isinstance(value, Mapping):
            yield from _check_table(key, value, parameter, network)
        elif isinstance(value, str) and value not in named:
            start = f'{key} = "{value}"'
            if value in network.attributes:
                if complete:
                    yield from _check_named(start, value, parameter, network, numeric=numeric)
            else:
                kind = "known, nor" if parameter.choices else "a value of its type, nor"
                hint = _hint(value, named, network)
                yield f"{start} is not {kind} an attribute of people. {hint}"


def _check_named(
    start: str, name: str, parameter: Parameter, network: Network, *, numeric: bool
) -> Iterator[str]:
    values = network.attributes[name]
    if numeric and values.dtype == object:
        yield f"{start} names an attribute that holds text. Name one that holds numbers."
    elif missing := _missing(start, name, network):
        yield missing
    elif numeric and (wrong := _is_outside(values, parameter)).any():
        yield (
            f"{start} is {values[wrong.argmax()]:g} for {network.labels[wrong.argmax()]}. "
            f"It must be {_range(parameter)}."
        )


def _check_table(
    key: str, table: ByAttribute, parameter: Parameter, network: Network
) -> Iterator[str]:
    name, entries = table[_BY], _entries(table)
    start = f'{key}.by = "{name}"'
    # A priority's scores are the only values whose range the study does not know.
    wrong = [band for band, value in entries.items() if _is_outside(np.array(value), parameter)]
    if name not in network.attributes:
        yield f"{start} is not an attribute of people. {_hint(name, [], network)}"
    elif wrong:
        band = wrong[0]
        yield f"{key}.{band} = {entries[band]} is not allowed. It must be {_range(parameter)}."
    elif missing := _missing(start, name, network):
        yield missing
    elif network.attributes[name].dtype == object:
        yield from _check_categories(key, name, list(entries), network)
    else:
        yield from _check_bands(key, name, list(entries), network)


def _check_categories(key: str, name: str, given: list[str], network: Network) -> Iterator[str]:
    present = sorted(set(network.attributes[name].tolist()))
    idle = [category for category in given if category not in present]
    if lacking := [category for category in present if category not in given]:
        listed = ", ".join(f'"{one}"' for one in lacking[:5]) + ", ..." * (len(lacking) > 5)
        hint = f' Nobody has "{idle[0]}". {suggest(idle[0], lacking[:20])}' if idle else ""
        yield f"{key} has no value for those whose {name} is {listed}. Add one.{hint}"
    elif idle:
        warnings.warn(
            f"{key} has a value for {', '.join(idle)}, which is nobody's {name}.", stacklevel=2
        )


def _check_bands(key: str, name: str, given: list[str], network: Network) -> Iterator[str]:
    values, bounds = network.attributes[name], [_bound(band) for band in given]
    if words := [band for band, bound in zip(given, bounds, strict=True) if math.isnan(bound)]:
        yield (
            f'{key} has the key "{words[0]}", but {name} holds numbers. Give only the number at '
            f'which each band starts, as in {{ by = "{name}", 0 = ..., 60 = ... }}.'
        )
    elif twice := [bound for bound in bounds if bounds.count(bound) > 1]:
        yield f"{key} has two bands that start at {twice[0]:g}. Keep one."
    elif below := int((values < min(bounds)).sum()):
        yield (
            f"{key} starts at {min(bounds):g}, and has no value for {below} people whose {name} is "
            f"lower. Add a band that starts at {values.min():g} or below."
        )


def _entries(table: ByAttribute) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key != _BY}


def _bound(key: str) -> float:
    """NaN if the key is no number."""
    try:
        return float(_TRUTHS.get(key.lower(), key))
    except ValueError:
        return math.nan


def _missing(start: str, name: str, network: Network) -> str:
    """The problem, if some people lack this attribute."""
    values = network.attributes[name]
    is_text = values.dtype == object
    missing = np.array([value is None for value in values]) if is_text else np.isnan(values)
    if not missing.any():
        return ""
    return (
        f"{start} is missing for {missing.sum()} people, such as "
        f"{network.labels[missing.argmax()]}. Give everyone a value."
    )


def _is_outside(values: NDArray[np.float64], parameter: Parameter) -> NDArray[np.bool_]:
    low, high = limits(parameter)
    return np.asarray((values < low) | (values > high) | ~np.isfinite(values))


def _range(parameter: Parameter) -> str:
    if parameter.choices:  # A priority takes scores.
        return "a number" if parameter.low is None else f"a number of at least {parameter.low:g}"
    return allowed(parameter).partition(", or")[0]


def _hint(name: object, named: list[str], network: Network) -> str:
    known = [*named, *network.attributes]
    return suggest(name, known) if known else 'Add people = "FILE" under [network].'
