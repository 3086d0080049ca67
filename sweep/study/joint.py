"""`[uncertainties] table`: uncertain parameters that are drawn together, as whole rows."""

from bisect import bisect_right
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from itertools import accumulate
from typing import Any

import numpy as np
import polars as pl

from sweep.errors import suggest
from sweep.networks.readers import names
from sweep.networks.readers.grid import Cells
from sweep.networks.readers.read_log import quoted
from sweep.study.columns import Columns
from sweep.study.fit_keys import DataFile
from sweep.study.values import Plain

TABLE, WEIGHT = "table", "weight"
MOST_ROWS = 10_000
"""A longer table is thinned, since it is stored in the manifest and sent to every worker."""

_FLAGS = {"true": True, "false": False}


@dataclass(frozen=True)
class JointDraws:
    columns: dict[str, tuple[Plain, ...]]
    weights: tuple[float, ...] = ()
    """Empty if all rows are equally likely."""

    def row(self, share: float) -> dict[str, Any]:
        """The row at which this share of the weight is reached."""
        at = min(bisect_right(self._totals, share * self._totals[-1]), len(self._totals) - 1)
        return {name: values[at] for name, values in self.columns.items()}

    @property
    def digest(self) -> str:
        content = ascii((sorted(self.columns.items()), self.weights))
        return sha256(content.encode()).hexdigest()[:12]

    @cached_property
    def _totals(self) -> list[float]:
        return list(accumulate(self.weights or [1.0] * len(next(iter(self.columns.values())))))


def read_draws(file: str, known: Collection[str], *, takes_any: bool = False) -> JointDraws:
    """The columns that are `known` parameters. With `takes_any`, all that could be one."""

    parameters = list(known)

    def is_header(row: Cells) -> bool:
        return any(_parameter(cell or "", parameters) for cell in row)

    table = Columns.read(DataFile(file=file), is_header)
    read_log, columns, weights = table.read_log, {}, None
    unused = []
    for column in table.cells:
        if name := _parameter(column, parameters):
            columns[name] = _values(table, column)
        elif column.lower() in (WEIGHT, f"{WEIGHT}s"):
            weights = _weights(table, column)
        elif takes_any and column.isidentifier():
            columns[column] = _values(table, column)
        else:
            unused.append(column)
    hints = [hint for name in unused if (hint := suggest(name, known)).startswith("Did")]
    if not columns:
        hint = hints[0] if hints else suggest("", known)
        raise read_log.refusal(f"none of its columns is named as a parameter of the model. {hint}")
    if unused:
        read_log.note(" ".join([f"Not used, as no parameters: {', '.join(unused)}.", *hints]))
    rows = np.arange(len(table.lines)) if weights is None else np.flatnonzero(weights)
    if len(rows) > MOST_ROWS:
        read_log.note(f"Its {len(rows):,} rows were thinned evenly to {MOST_ROWS:,}.")
        totals = np.cumsum(np.ones(len(rows)) if weights is None else weights)
        rows = np.searchsorted(totals, (np.arange(MOST_ROWS) + 0.5) / MOST_ROWS * totals[-1])
        weights = None
    table.say_notes()
    return JointDraws(
        {name: tuple(values[at] for at in rows) for name, values in columns.items()},
        () if weights is None else tuple(weights[rows].tolist()),
    )


def _parameter(column: str, parameters: list[str]) -> str | None:
    """The one that a header names, as `Import Rate` names `import_rate`."""
    at = names.position("_".join(column.split()), parameters)
    return None if at is None else parameters[at]


def _values(table: Columns, column: str) -> list[Any]:
    cells, numbers = table.cells[column], table.numbers(column)
    if not numbers.count() and cells.count() == len(cells):
        return [_FLAGS.get(cell.lower(), cell) for cell in cells]
    _refuse_any(table, column, numbers.is_null(), "a number")
    is_whole = ((numbers % 1 == 0) & (numbers.abs() < 2**53)).all()
    return (numbers.cast(pl.Int64) if is_whole else numbers).to_list()


def _weights(table: Columns, column: str) -> np.ndarray[Any, Any]:
    numbers = table.numbers(column)
    _refuse_any(table, column, (numbers < 0).fill_null(True), "a number of 0 or more")
    if not (weights := numbers.to_numpy()).any():
        raise table.read_log.refusal(f"every {column} is 0. Correct them, or remove the column.")
    return np.asarray(weights / weights.max())


def _refuse_any(table: Columns, column: str, is_wrong: pl.Series, wanted: str) -> None:
    for at in is_wrong.arg_true().head(1):
        cell = table.cells[column][at]
        raise table.read_log.refusal(
            f"{quoted(column)} is {quoted(cell) if cell else 'empty'}, and must be {wanted}. "
            "Correct it, or remove the row.",
            table.lines[at],
        )
