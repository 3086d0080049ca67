"""An age pyramid, from a table as a census publishes it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sweep.errors import suggest
from sweep.networks.population.bands import (
    YEARS,
    Bands,
    is_numbering,
    named_bands,
    pairwise_to,
    parse_label,
    unnamed_bands,
)
from sweep.networks.population.cells import is_remark, numbers_in, read_grid, rows_of, skip
from sweep.networks.population_keys import PyramidFile
from sweep.networks.readers.account import Account, examples, quoted
from sweep.networks.readers.grid import Cells, filled

END_OF_LIFE = 101
"""An open band thins out evenly, and has nobody of this age."""

_AMOUNT = re.compile(r"[-+]?[\d.,][\d.,'\u2019\s]*(?:[eE][-+]?\d+)?%?")
_TOTAL = re.compile(r"(?:grand )?(?:total[e]?|all|sum|both)\b.*", re.IGNORECASE)
_AGE = re.compile(r"(?:^|[\W_])age|^group|^band", re.IGNORECASE)
_MALE = re.compile(r"m|(?:pop\w*?)?[ _]?(?:males?|men)", re.IGNORECASE)
_FEMALE = re.compile(r"[fw]|(?:pop\w*?)?[ _]?(?:females?|women)", re.IGNORECASE)
_ALL_PEOPLE = re.compile(
    r"(?:pop)?total.*|both.*|all|pop|population|value|count|people|persons|n", re.I
)


@dataclass(frozen=True)
class Pyramid:
    bands: Bands
    shares: NDArray[np.float64]

    def by_year(self) -> NDArray[np.float64]:
        """The shares, spread over each band's years."""
        years = np.zeros(YEARS)
        bounds = pairwise_to(self.bands.starts, self.bands.end)
        for (start, end), share in zip(bounds, self.shares, strict=True):
            spread = np.ones(end - start) if end else np.arange(max(END_OF_LIFE - start, 1), 0, -1)
            years[start : start + len(spread)] = share * spread / spread.sum()
        return years


def read_pyramid(source: PyramidFile, account: Account) -> Pyramid:
    grid = read_grid(source, account)
    header, rows, lines = _header_and_rows(*_upright(*rows_of(grid)), account)
    columns = list(zip(*rows, strict=True))
    ages = _age_column(header, columns, source)
    values = sum(
        numbers_in(
            [c and c.removesuffix("%").strip() for c in columns[at]], lines, grid.separator, account
        )
        for at in _value_columns(header, columns, ages, source.column, account)
    )
    assert isinstance(values, np.ndarray)
    if ages is None or source.bands is not None:
        bands = unnamed_bands(len(rows), source.bands, account)
    else:
        bands, order = named_bands(columns[ages], lines, account)
        values = values[order]
    if not values.any():
        raise account.refusal("it has nobody of any age. Check the file.")
    account.note(f"Read {bands}{' from no names' * (ages is None and source.bands is None)}.")
    if bands.starts[0] > 0:
        account.note(f"It starts at age {bands.starts[0]}, so nobody is younger.")
    values = values / values.max()
    return Pyramid(bands, values / values.sum())


def _upright(rows: list[Cells], lines: list[int]) -> tuple[list[Cells], list[int]]:
    """A table with its ages along the top is turned."""
    if len(rows[0]) <= max(len(rows), 3) and len(rows) > 1:
        return rows, lines
    full = [at for at, row in enumerate(rows) if 2 * len(filled(row)) > len(row)]
    if not full or (len(full) > 2 and 2 * _labels_in(rows[full[0]]) <= len(rows[0])):
        return rows, lines
    if len(full) > 1 and _labels_in([row[0] for row in rows]) > _labels_in(rows[full[0]]):
        return rows, lines
    turned: list[Cells] = list(zip(*(rows[at] for at in full), strict=True))
    return turned, [lines[full[0]]] * len(turned)


def _header_and_rows(
    rows: list[Cells], lines: list[int], account: Account
) -> tuple[Cells, list[Cells], list[int]]:
    """Without titles, totals and the remarks underneath."""
    usual = sorted(len(filled(row)) for row in rows)[len(rows) // 2]
    is_labelled = 2 * sum(not _is_amount(row[0]) for row in rows) > len(rows)

    def is_data(row: Cells) -> bool:
        has_age = usual == 1 or any(map(parse_label, row[:-1]))
        return any(map(_is_amount, row)) and has_age and not _is_total(row)

    found = [at for at, row in enumerate(rows) if is_data(row) and len(filled(row)) >= usual]
    if not found and is_labelled:  # The names of its bands are not ages.
        found = [at for at, row in enumerate(rows) if _is_amount(row[-1])]
    if not found:
        raise account.refusal("it has no numbers of people. Give rows such as 0-4,18500.")
    first, end = found[0], len(rows)
    while first and is_data(rows[first - 1]):
        first -= 1
    while end > found[-1] + 1 and is_remark(rows[end - 1]):
        end -= 1
    above = [at for at in range(first) if not _is_total(rows[at], with_number=True)]
    has_header = bool(above) and len(filled(rows[above[-1]])) >= max(usual - 1, 1)
    header = rows[above.pop()] if has_header else [None] * len(rows[0])
    skip([rows[at] for at in above], [lines[at] for at in above], account)
    totals = [at for at in range(end) if _is_total(rows[at], with_number=True)]
    for at in (*totals, *range(end, len(rows))):
        account.note(f"Skipped {account.unit} {lines[at]}: {quoted(' '.join(filled(rows[at])))}.")
    kept = [at for at in range(first, end) if at not in totals]
    return header, [rows[at] for at in kept], [lines[at] for at in kept]


def _age_column(header: Cells, columns: Sequence[Cells], source: PyramidFile) -> int | None:
    """The one whose header or cells say so, or else the first that could be."""
    if len(columns) == 1:
        return None

    def evidence(at: int) -> tuple[bool, bool, bool]:
        cells = columns[at]
        has_words = sum(not _is_amount(cell) for cell in cells if parse_label(cell)) > 0
        return has_words, bool(_AGE.search(header[at] or "")), not is_numbering(cells)

    varied = [at for at, cells in enumerate(columns) if len(set(cells)) > 1 or len(cells) == 1]
    could_be = [at for at in varied if 2 * _labels_in(columns[at]) > len(columns[at])]
    could_be = [at for at in could_be if at < len(columns) - 1 or any(evidence(at)[:2])]
    if not could_be:
        is_named = [at for at in varied if not any(map(_is_amount, columns[at]))]
        return is_named[0] if is_named and source.bands is None else None
    best = max(could_be, key=evidence)
    # A data frame's own numbering of 16 rows does not mean the ages 0 to 15.
    return None if not any(evidence(best)) and len(columns[best]) < 30 else best


def _value_columns(
    header: Cells, columns: Sequence[Cells], ages: int | None, wanted: str | None, account: Account
) -> list[int]:
    """The column of people, or those of men and women."""
    names = {at: name for at, name in enumerate(header) if name and at != ages}
    if wanted is not None:
        if found := [at for at in names if names[at].lower() == wanted.strip().lower()]:
            return found[:1]
        hint = suggest(wanted, names.values())
        raise account.refusal(f"column = {quoted(wanted)} is not in its header. {hint}")
    numeric = [
        at
        for at, cells in enumerate(columns)
        if at != ages and 2 * sum(map(_is_amount, cells)) >= len(cells)
    ]
    if len(numeric) > 1:  # A year or a row's number is no count of people, nor is a second age.
        numeric = [
            at
            for at in numeric
            if (len(set(columns[at])) > 1 or _ALL_PEOPLE.fullmatch(names.get(at, "")))
            and not is_numbering(columns[at])
            and not _AGE.search(names.get(at, ""))
        ] or numeric
    totals, men, women = (
        [at for at in numeric if pattern.fullmatch(names.get(at, ""))]
        for pattern in (_ALL_PEOPLE, _MALE, _FEMALE)
    )
    if len(numeric) == 1:
        return numeric
    if len(totals) == 1:
        account.note(f"Read the column {quoted(names[totals[0]])}.")
        return totals
    if len(men) == len(women) == 1:
        account.note(f"Added up {quoted(names[men[0]])} and {quoted(names[women[0]])}.")
        return men + women
    if not numeric:
        raise account.refusal("it has no numbers of people. Give rows such as 0-4,18500.")
    named = [names[at] for at in numeric if at in names]
    if len(named) < len(numeric):
        raise account.refusal("it has several columns of numbers. Keep one, or give it a header.")
    raise account.refusal(
        f"it has the columns {examples(named)}. Name the one that counts people: "
        f'{{ file = "...", column = {quoted(named[-1])} }}.'
    )


def _is_amount(cell: str | None) -> bool:
    return cell is not None and _AMOUNT.fullmatch(cell) is not None


def _is_total(row: Cells, *, with_number: bool = False) -> bool:
    is_named = any(map(_TOTAL.fullmatch, filled(row[:-1]))) and not any(
        parse_label(cell) and not _is_amount(cell) for cell in row
    )
    return is_named and (not with_number or _is_amount(filled(row)[-1]))


def _labels_in(cells: Cells) -> int:
    return sum(parse_label(cell) is not None for cell in cells)
