"""A matrix of contacts by age, from a table as a survey publishes it."""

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
from sweep.networks.population.cells import is_remark, numbers_in, read_grid, rows_of, skip
from sweep.networks.population_keys import TableFile
from sweep.networks.readers.account import Account, amount, quoted
from sweep.networks.readers.grid import Cells, filled, is_number

MOST_CONTACTS = 500
"""A day, for the people of one band. Above this, a matrix holds something else."""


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


def read_matrix(source: TableFile, pyramid: Bands | None, account: Account) -> Matrix:
    """A matrix that does not name its bands has the pyramid's, if it has as many."""
    grid = read_grid(source, account)
    rows, lines = _without_prose(*rows_of(grid), account)
    top, left = _names(rows, account)
    body = [row[left is not None :] for row in rows[top is not None :]]
    body_lines, size = lines[top is not None :], len(body)
    cells = list(chain.from_iterable(body))
    values = numbers_in(cells, np.repeat(body_lines, size).tolist(), grid.separator, account)
    contacts = values.reshape(size, size)
    named = [
        named_bands(names, at, account)
        for names, at in ((left, body_lines), (top, lines[:1] * size))
        if names is not None and not is_numbering(names) and source.bands is None
    ]
    if named:
        (bands, down), (across_bands, across) = named[0], named[-1]
        if bands.starts != across_bands.starts:
            raise account.refusal(
                f"its rows have {bands}, and its columns {across_bands}. Give both the same bands."
            )
        contacts = contacts[np.ix_(down, across)]
        account.note(f"Read {bands}.")
    else:
        has_as_many = pyramid is not None and len(pyramid) == size
        starts = source.bands or (pyramid.starts if pyramid and has_as_many else None)
        bands = unnamed_bands(size, starts, account)
        if source.bands is None:
            account.note(f"It names no ages, and was read as {bands}.")
    _check_scale(contacts, bands, account)
    return Matrix(bands, contacts)


def _without_prose(
    rows: list[Cells], lines: list[int], account: Account
) -> tuple[list[Cells], list[int]]:
    """Without a title above or remarks below, and the columns that only they fill."""
    usual = sorted(len(filled(row)) for row in rows)[len(rows) // 2]
    first, end = 0, len(rows)
    while (
        first < end - 1 and is_remark(rows[first]) and len(filled(rows[first])) < max(usual - 1, 2)
    ):
        first += 1
    while end > first + 1 and is_remark(rows[end - 1]):
        end -= 1
    skip([*rows[:first], *rows[end:]], [*lines[:first], *lines[end:]], account)
    columns = [column for column in zip(*rows[first:end], strict=True) if any(column)]
    return list(zip(*columns, strict=True)), lines[first:end]


def _names(rows: list[Cells], account: Account) -> tuple[Cells | None, Cells | None]:
    """Those along the top and those down the left, if it has them."""
    height, width = len(rows), len(rows[0])
    top, left = rows[0], [row[0] for row in rows]
    if height == width + 1 and _are_names(top):
        return top, None
    if height == width - 1 and _are_names(left):
        return None, left
    if height == width > 1 and _are_names(left[1:]):
        # R writes no corner, so its names end a cell early.
        above = top[:-1] if top[-1] is None else top[1:]
        if _are_names(above) and (width > 3 or not all(map(is_number, top))):
            return above, left[1:]
    if height == width:
        return None, None
    raise account.refusal(
        f"it has {amount(height, 'row')} and {amount(width, 'column')}, starting "
        f"{quoted(' | '.join(filled(top)))}. A matrix has a row and a column for each band of "
        "ages, and no totals."
    )


def _are_names(cells: Cells) -> bool:
    """Mostly words, or else ages that rise, which a row of contacts hardly ever is."""
    if 2 * sum(not is_number(cell) for cell in filled(cells)) > len(cells):
        return True
    labels = [parse_label(cell) for cell in cells if not is_number(cell) or _is_whole(cell)]
    starts = [label.first for label in labels if label]
    return len(starts) == len(cells) and starts == sorted(set(starts))


def _is_whole(cell: str | None) -> bool:
    return (cell or "").removesuffix(".0").isdigit()


def _check_scale(contacts: NDArray[np.float64], bands: Bands, account: Account) -> None:
    if not contacts.any():
        raise account.refusal("it has no contacts. To leave the layer out, write false for it.")
    with np.errstate(over="ignore"):
        daily = contacts.sum(axis=1)
    if daily.max() > MOST_CONTACTS:
        raise account.refusal(
            f"people aged {bands.names[daily.argmax()]} would have {daily.max():,.0f} contacts a "
            "day. Give each person's mean contacts a day, and not a whole band's."
        )
