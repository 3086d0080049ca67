"""NumPy arrays among a study's values. They are stored as lists, and reach the model as arrays."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sweep.model import Parameter


class Array(tuple[Any, ...]):
    """An array's values, which compare and are stored as a list's are."""

    dtype: str

    @classmethod
    def of(cls, values: tuple[Any, ...], dtype: np.dtype[Any]) -> "Array":
        array = cls(values)
        array.dtype = "str" if dtype.kind == "U" else dtype.name
        return array


def array_types(
    possible: Mapping[str, tuple[Any, ...]], declared: Mapping[str, Parameter]
) -> dict[str, str]:
    """The type of each array, by its parameter and its place in that, as in `contacts/0`.

    A parameter that is declared as a list gets a tuple, whatever was given.
    """
    types: dict[str, str] = {}
    for name, values in possible.items():
        for value in values if declared[name].type is not tuple else ():
            for place, dtype in _arrays_in(value, name):
                other = types.setdefault(place, dtype)
                types[place] = dtype if other == dtype else np.result_type(other, dtype).name
    return types


def with_arrays(value: Any, place: str, types: Mapping[str, str]) -> Any:
    """Runs share them, so they are read-only."""
    if isinstance(value, tuple) and place in types:
        array = np.array(value)
        # Another choice of the same parameter may be a list of finer numbers.
        if array.dtype.kind != "f" or np.dtype(types[place]).kind not in "biu" or not array.size:
            array = np.array(value, types[place])
        array.flags.writeable = False
        return array
    if not any(other.startswith(f"{place}/") for other in types):
        return value
    if isinstance(value, dict):
        return {key: with_arrays(item, f"{place}/{key}", types) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(with_arrays(item, f"{place}/{n}", types) for n, item in enumerate(value))
    return value


def _arrays_in(value: Any, place: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, Array):
        yield place, value.dtype
    elif isinstance(value, dict | tuple):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _arrays_in(item, f"{place}/{key}")
