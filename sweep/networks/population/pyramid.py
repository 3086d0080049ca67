"""An age pyramid, from a table as a census publishes it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sweep.errors import suggest
from sweep.networks.population.bands import (
    SINGLE_YEAR_COUNTS,
    YEARS,
    Bands,
    is_numbering,
    named_bands,
    pairwise_to,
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
from sweep.networks.population_keys import PyramidFile
from sweep.networks.readers.grid import Cells, filled
from sweep.networks.readers.numbers import is_missing
from sweep.networks.readers.read_log import ReadLog, examples, quoted

END_OF_LIFE = 101
"""An open band thins out evenly, and has nobody of this age."""

_AMOUNT = re.compile(r"[-+]?[\d.,][\d.,'\u2019\s]*(?:[eE][-+]?\d+)?%?")
_IN_THOUSANDS = re.compile(r"0|[1-9]\d{0,2}(?:,\d{3})*")
_AGE = re.compile(r"(?:^|[\W_])age(?:s?\b|_|gr)|^group|^band", re.IGNORECASE)
_MALE = re.compile(r"m|(?:pop\w*?)?[ _]?(?:males?|men)", re.IGNORECASE)
_FEMALE = re.compile(r"[fw]|(?:pop\w*?)?[ _]?(?:females?|women)", re.IGNORECASE)
_EVERYONE = re.compile(
    r"(?:pop)?total.*|both.*|all|pop|population|value|count|people|persons|n", re.IGNORECASE
)
_NO_PEOPLE = "it has no numbers of people. Give a row for each band of ages, such as 0-4,18500."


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


def read_pyramid(source: PyramidFile, read_log: ReadLog) -> Pyramid:
    grid = read_grid(source, read_log)
    rows, lines = _upright(*rows_of(grid))
    ages = _age_column(rows)
    header, rows, lines = _header_and_body(rows, lines, ages, read_log)
    columns = list(zip(*rows, strict=True))
    counted = _people_columns(header, columns, ages, source.column, read_log)
    values = _amounts([columns[at] for at in counted], lines, grid.separator, read_log)
    names: Cells | None = None if ages is None else columns[ages]
    if names and (sexes := _rows_by_sex(columns, names)):
        read_log.note("Added up the rows of men and women.")
        values = np.concatenate([values[:, own] for own in sexes])
        names, lines = [names[at] for at in sexes[0]], [lines[at] for at in sexes[0]]
    if names is None or source.bands is not None:
        bands = unnamed_bands(len(lines), source.bands, read_log)
    else:
        bands, order = named_bands(names, lines, read_log)
        values = values[:, order]
    if not values.any():
        raise read_log.refusal("it has nobody of any age. Check the file.")
    is_guess = ages is None and source.bands is None
    read_log.note(f"It names no ages, and was read as {bands}." if is_guess else f"Read {bands}.")
    if bands.starts[0] > 0:
        read_log.note(f"It starts at age {bands.starts[0]}, so nobody is younger.")
    people = (values / values.max()).sum(axis=0)
    return Pyramid(bands, people / people.sum())


def _upright(rows: list[Cells], lines: list[int]) -> tuple[list[Cells], list[int]]:
    """A table with its ages along the top is turned."""
    full = [at for at, row in enumerate(rows) if 2 * len(filled(row)) > len(row)]
    if not full or len(rows[0]) < 3 or len(full) > 2 * len(rows[0]):
        return rows, lines
    across, down = _ages_in(rows[full[0]]), max(map(_ages_in, zip(*rows, strict=True)))
    is_one_row = len(full) == 1 and all(map(_is_amount, filled(rows[full[0]])))
    if not is_one_row and (len(full) == 1 or across <= max(down, 2)):
        return rows, lines
    turned: list[Cells] = list(zip(*(rows[at] for at in full), strict=True))
    return turned, [lines[full[0]]] * len(turned)


def _age_column(rows: Sequence[Cells]) -> int | None:
    """Of the columns that hold ages, the one whose cells or header say so, or else the first."""
    columns = list(zip(*rows, strict=True))

    def evidence(at: int) -> tuple[bool, bool, bool]:
        cells = filled(columns[at])
        has_bands = any(parse_label(cell) and not _is_amount(cell) for cell in cells)
        numbers = [cell for cell in cells if parse_label(cell)]
        # A data frame's own numbering of 16 rows does not mean the ages 0 to 15.
        is_index = is_numbering(numbers) and len(numbers) not in SINGLE_YEAR_COUNTS
        could_be_ages = at < len(columns) - 1 and not is_index
        return has_bands, any(map(_AGE.search, cells)), could_be_ages

    amounts = sum(any(map(_is_amount, row)) for row in rows)
    found = [
        at
        for at, cells in enumerate(columns)
        if 2 * sum(parse_label(cell) is not None for cell in cells) > amounts
        if _ages_in(cells) > 1 or amounts == 1
    ]
    best = max(found, key=evidence, default=None)
    if best is None and len(columns) > 1:  # Bands with names such as "children".
        words = [at for at, cells in enumerate(columns) if not any(map(_is_amount, cells))]
        return next((at for at in words if len(set(filled(columns[at]))) > 2), None)
    return best if best is not None and any(evidence(best)) else None


def _header_and_body(
    rows: list[Cells], lines: list[int], ages: int | None, read_log: ReadLog
) -> tuple[Cells, list[Cells], list[int]]:
    """Without titles, totals and the remarks underneath."""
    totals = [at for at, row in enumerate(rows) if is_total(row[ages or 0])]
    totals = [at for at in totals if any(map(_is_amount, rows[at]))]
    has_age = [at for at, row in enumerate(rows) if ages is not None and parse_label(row[ages])]
    has_amount = [at for at, row in enumerate(rows) if _is_amount(row[-1]) and at not in totals]
    if not (found := has_age or has_amount):
        raise read_log.refusal(_NO_PEOPLE)
    first, end = found[0], len(rows)
    while end > found[-1] + 1 and (end - 1 in totals or is_remark(rows[end - 1])):
        end -= 1
    above = [at for at in range(first) if at not in totals]
    while above and not _could_be_header(rows[above[-1]], ages):  # a row with a faulty cell
        first = above.pop()
    top = max(reversed(above), key=lambda at: len(set(filled(rows[at]))), default=None)
    body = [at for at in range(first, end) if at not in totals]
    for at in sorted(set(range(len(rows))) - {top, *body}):
        note_skipped(rows[at], lines[at], read_log)
    header = [None] * len(rows[0]) if top is None else rows[top]
    return header, [rows[at] for at in body], [lines[at] for at in body]


def _could_be_header(row: Cells, ages: int | None) -> bool:
    """The only numbers in a header are years, and a data frame's 0 for a column with no name."""
    if ages is None and row[-1] and is_missing(pl.Series([row[-1]])).item():
        return False
    return all(re.fullmatch(r"0|(?:19|20)\d\d", cell) for cell in filled(row) if _is_amount(cell))


def _people_columns(
    header: Cells, columns: Sequence[Cells], ages: int | None, wanted: str | None, read_log: ReadLog
) -> list[int]:
    """The column of people, or those of men and women."""
    names = {at: name for at, name in enumerate(header) if name and at != ages}
    if wanted is not None:
        if found := [at for at in names if names[at].lower() == wanted.strip().lower()]:
            return found[:1]
        hint = suggest(wanted, names.values())
        raise read_log.refusal(f"column = {quoted(wanted)} is not in its header. {hint}")
    numeric = [
        at
        for at, cells in enumerate(columns)
        if at != ages and 2 * sum(map(_is_amount, cells)) >= len(cells)
        if not _AGE.search(names.get(at, ""))
    ]
    if ages is None or len(numeric) > 1:
        numeric = [at for at in numeric if len(columns[at]) < 4 or not is_numbering(columns[at])]
    everyone, men, women = (
        [at for at in numeric if kind.fullmatch(names.get(at, ""))]
        for kind in (_EVERYONE, _MALE, _FEMALE)
    )
    # A column that never changes is a year or a code, unless its name says otherwise.
    numeric = [at for at in numeric if len(set(columns[at])) > 1] or numeric
    if not numeric:
        raise read_log.refusal(_NO_PEOPLE)
    if len(everyone) != 1 and len(men) == len(women) == 1:
        read_log.note(f"Added up {quoted(names[men[0]])} and {quoted(names[women[0]])}.")
        return men + women
    if len(chosen := everyone if len(everyone) == 1 else numeric) == 1:
        if len(numeric) > 1 or men or women:
            read_log.note(f"Read the column {quoted(names.get(chosen[0], chosen[0] + 1))}.")
        return chosen
    if not names.keys() >= set(numeric):
        raise read_log.refusal("it has several columns of numbers. Keep one, or give it a header.")
    raise read_log.refusal(
        f"it has the columns {examples(names[at] for at in numeric)}. Name the one that counts "
        f'people: {{ file = "...", column = {quoted(names[numeric[-1]])} }}.'
    )


def _rows_by_sex(columns: Sequence[Cells], ages: Cells) -> list[list[int]]:
    """The men's rows and the women's, if a column says which is which and their ages match."""
    for cells in columns:
        men, women = (
            [at for at, cell in enumerate(cells) if sex.fullmatch(cell or "")]
            for sex in (_MALE, _FEMALE)
        )
        is_paired = [ages[at] for at in men] == [ages[at] for at in women]
        if is_paired and 2 * len(men) == len(cells):
            return [men, women]
    return []


def _amounts(
    columns: Sequence[Cells], lines: list[int], separator: str, read_log: ReadLog
) -> NDArray[np.float64]:
    """By column and row."""
    cells = [cell and cell.removesuffix("%").strip() for column in columns for cell in column]
    if all(_IN_THOUSANDS.fullmatch(cell or "") for cell in cells):
        # Were these commas decimal ones, every cell would have one, and the shares be the same.
        cells = [cell and cell.replace(",", "") for cell in cells]
    return numbers_in(cells, lines * len(columns), separator, read_log).reshape(len(columns), -1)


def _is_amount(cell: str | None) -> bool:
    return cell is not None and _AMOUNT.fullmatch(cell) is not None


def _ages_in(cells: Cells) -> int:
    """How many different ages or bands they could name."""
    return len(set(map(parse_label, cells)) - {None})
