"""From columns of cells to attributes of people."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sweep.networks.readers.grid import is_plain
from sweep.networks.readers.labels import lookalikes
from sweep.networks.readers.numbers import as_numbers, is_missing
from sweep.networks.readers.read_log import ReadLog, examples, quoted

_TRUTHS = {"true": 1.0, "false": 0.0}


def attributes_of(
    columns: Mapping[str, pl.Series],
    owners: NDArray[np.integer],
    people: int,
    lines: pl.Series,
    separator: str,
    read_log: ReadLog,
) -> dict[str, NDArray[Any]]:
    """Row k of each column belongs to the person `owners[k]`. The others' values are missing."""
    attributes = {}
    unusable = []
    for name, cells in columns.items():
        if not is_plain(cells):
            unusable.append(name)
            continue
        values = _typed(name, cells, lines, separator, read_log)
        if values.dtype == pl.String:
            attributes[name] = np.full(people, None, object)
        else:
            attributes[name] = np.full(people, np.nan)
        attributes[name][owners] = values.to_numpy()
    if unusable:
        read_log.note(f"Not used, since they are neither numbers nor text: {examples(unusable)}.")
    return attributes


def _typed(
    name: str, cells: pl.Series, lines: pl.Series, separator: str, read_log: ReadLog
) -> pl.Series:
    """Floats if every cell that is not missing is a number, and else text."""
    if cells.dtype.is_integer() or not cells.dtype.is_numeric():
        cells = cells.cast(pl.String)
    numbers = as_numbers(cells, lines, separator, read_log)
    if cells.dtype != pl.String:
        return numbers
    missing = is_missing(cells)
    truths = cells.str.to_lowercase().replace_strict(_TRUTHS, default=None)
    if (truths.is_not_null() | missing).all():
        return truths.cast(pl.Float64)
    words = (numbers.is_null() & ~missing).arg_true()
    # As floats, long codes such as those of households would run together.
    if words.is_empty() and not cells.str.contains(r"^[0-9]{16,}$").any():
        return numbers
    if 0 < len(words) <= numbers.count():
        place = "" if lines[words[0]] is None else f" on {read_log.unit} {lines[words[0]]}"
        read_log.note(f"{name} is text, since {quoted(cells[words[0]])}{place} is not a number.")
    texts = cells.str.normalize("NFC")
    if len(alike := lookalikes(texts.drop_nulls().unique())):
        read_log.note(f"{name} has values that are kept apart but look alike: {examples(alike)}.")
    return texts
