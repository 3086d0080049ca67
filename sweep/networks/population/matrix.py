"""A matrix of contacts by age, from a table as a survey publishes it."""

import re
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from sweep.networks.population.bands import (
    Bands,
    is_numbering,
    named_bands,
    parse_label,
    unnamed_bands,
)
from sweep.networks.population.cells import (
    is_remark,
    is_total,
    note_skipped,
    numbers_in,
    read_grid,
    rows_of,
)
from sweep.networks.population_keys import TableFile
from sweep.networks.readers.grid import Cells, filled, is_number
from sweep.networks.readers.read_log import ReadLog, amount, quoted

MOST_CONTACTS = 500
"""A day, for the people of one band. Above this, a matrix holds something else."""

_WHOLE = re.compile(r"\d+(?:\.0+)?")


@dataclass(frozen=True)
class Matrix:
    bands: Bands
    contacts: NDArray[np.float64]
    """The mean contacts a day of a person in the row's band with people in the column's."""

    def totals(
        self, people: NDArray[np.integer], among: NDArray[np.integer]
    ) -> NDArray[np.float64]:
        """All contacts a day between each two years of age, with both directions averaged.

        `people` counts everyone by year. A band's contacts are shared out over those that `among`
        counts, who must include someone of each band that has people.
        """
        members = self.bands.members
        sizes, weights = people @ members, among @ members
        by_band = sizes[:, None] * self.contacts
        shares = members * among[:, None] / np.maximum(weights, 1)
        return np.asarray(shares @ ((by_band + by_band.T) / 2) @ shares.T)


def read_matrix(source: TableFile, pyramid: Bands | None, read_log: ReadLog) -> Matrix:
    """A matrix that does not name its bands has the pyramid's, if it has as many."""
    grid = read_grid(source, read_log)
    table = _Table(*rows_of(grid))
    table.drop_prose(read_log)
    table.take_names(read_log)
    size, width = len(table.rows), len(table.rows[0]) if table.rows else 0
    if size != width or not size:
        raise read_log.refusal(
            f"it has {amount(size, 'row')} and {amount(width, 'column')} of numbers. A matrix has "
            "a row and a column for each band of ages, and nothing else."
        )
    cells, lines = list(chain.from_iterable(table.rows)), np.repeat(table.lines, size).tolist()
    contacts = numbers_in(cells, lines, grid.separator, read_log).reshape(size, size)
    sides = [(table.left, table.lines), (table.top, [table.top_line] * size)]
    named = [
        named_bands(names, at, read_log)
        for names, at in sides
        if names is not None and not is_numbering(names) and source.bands is None
    ]
    if named:
        bands, contacts = _in_order(named, contacts, read_log)
        read_log.note(f"Read {bands}.")
    else:
        has_as_many = pyramid is not None and len(pyramid) == size
        starts = source.bands or (pyramid.starts if pyramid and has_as_many else None)
        bands = unnamed_bands(size, starts, read_log)
        if source.bands is None:
            read_log.note(f"It names no ages, and was read as {bands}.")
    _check_scale(contacts, bands, read_log)
    return Matrix(bands, contacts)


@dataclass
class _Table:
    """Cells, from which all but the numbers is taken step by step."""

    rows: list[Cells]
    lines: list[int]
    top: Cells | None = None
    top_line: int = 0
    left: Cells | None = None

    def drop_prose(self, read_log: ReadLog) -> None:
        """A title above, totals and remarks below, and the columns that only they fill."""
        usual = sorted(len(filled(row)) for row in self.rows)[len(self.rows) // 2]

        def is_title(row: Cells) -> bool:
            return is_remark(row) and len(filled(row)) < max(usual - 1, 2)

        for end, is_dropped in (
            (0, is_title),
            (-1, lambda row: is_remark(row) or is_total(row[0])),
        ):
            while len(self.rows) > 1 and is_dropped(self.rows[end]):
                note_skipped(self.rows.pop(end), self.lines.pop(end), read_log)
        self._keep_columns([at for at, cells in enumerate(self._columns()) if any(cells)])

    def take_names(self, read_log: ReadLog) -> None:
        first = self.rows[0]
        if len(self.rows) == len(first) and first[-1] is None and _are_names(first[:-1]):
            first = (None, *first[:-1])  # R writes no corner, so its names end a cell early.
        # Of only a few numbers, whole ones that rise may be contacts by chance.
        has_corner = _are_names(first[1:]) and (len(first) > 3 or not is_number(first[0]))
        is_square = len(self.rows) == len(first)
        if has_corner or (not is_square and _are_names(first)):
            self.top, self.top_line = first, self.lines.pop(0)
            self.rows.pop(0)
        columns, top = self._columns(), self.top or [None] * len(first)
        spare = [at for at, cells in enumerate(columns) if _are_words(cells) or is_total(top[at])]
        if len(columns) - len(spare) > len(self.rows) and _are_names(columns[0]):
            spare = sorted({0, *spare})
        named = [at for at in spare if not is_total(top[at]) and len(set(columns[at])) > 1]
        left = max(named, key=lambda at: _ages_named(columns[at]), default=None)
        self.left = None if left is None else columns[left]
        for at in spare:
            if at != left:
                read_log.note(f"Skipped the column {quoted(top[at] or at + 1)}.")
        self._keep_columns([at for at in range(len(columns)) if at not in spare])

    def _columns(self) -> list[Cells]:
        return list(zip(*self.rows, strict=True))

    def _keep_columns(self, kept: list[int]) -> None:
        self.rows = [[row[at] for at in kept] for row in self.rows]
        self.top = self.top and [self.top[at] for at in kept]


def _in_order(
    named: list[tuple[Bands, list[int]]], contacts: NDArray[np.float64], read_log: ReadLog
) -> tuple[Bands, NDArray[np.float64]]:
    """`named` is for the rows and the columns, or for one side that then stands for both."""
    (bands, down), (across_bands, across) = named[0], named[-1]
    if bands.starts != across_bands.starts:
        raise read_log.refusal(
            f"its rows have {bands}, and its columns {across_bands}. Give both the same bands."
        )
    if len(named) == 1 and down != sorted(down):
        raise read_log.refusal(
            "its bands are out of order, and are not named on both sides. Put the youngest first."
        )
    return bands, contacts[np.ix_(down, across)]


def _are_words(cells: Cells) -> bool:
    return 2 * sum(not is_number(cell) for cell in filled(cells)) > len(cells)


def _are_names(cells: Cells) -> bool:
    """Mostly words, or else ages that rise, which a row of contacts hardly ever is."""
    if _are_words(cells):
        return True
    whole = [cell for cell in filled(cells) if not is_number(cell) or _WHOLE.fullmatch(cell)]
    starts = [label.first for label in map(parse_label, whole) if label]
    return len(starts) == len(cells) > 1 and starts == sorted(set(starts))


def _ages_named(cells: Cells) -> int:
    return 0 if is_numbering(cells) else sum(parse_label(cell) is not None for cell in cells)


def _check_scale(contacts: NDArray[np.float64], bands: Bands, read_log: ReadLog) -> None:
    if not contacts.any():
        raise read_log.refusal("it has no contacts. To leave the layer out, write false for it.")
    with np.errstate(over="ignore"):
        daily = contacts.sum(axis=1)
    if daily.max() > MOST_CONTACTS:
        raise read_log.refusal(
            f"people aged {bands.names[daily.argmax()]} would have {daily.max():,.0f} contacts a "
            "day. Give each person's mean contacts a day, and not a whole band's."
        )
