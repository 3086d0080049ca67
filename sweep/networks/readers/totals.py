"""Rows of totals, which spreadsheets put among the contacts."""

import re
from dataclasses import replace

import polars as pl

from sweep.networks.readers.grid import Grid, is_plain
from sweep.networks.readers.numbers import MISSING
from sweep.networks.readers.read_log import ReadLog, amount, quoted

_TOTAL = r"(?i)^(?:(?:grand |sub-? ?)?total(?:s|e)?|(?:row |col |column )?sums?|summe|gesamt):?$"
_SAMPLE_ROWS = 1000
_LEAST_ROWS = 3


def is_total(cell: str | None) -> bool:
    return re.match(_TOTAL, cell or "") is not None


def without_totals(body: Grid, read_log: ReadLog) -> Grid:
    """Less the rows that say `Total` among dates, numbers or codes, and a last row of sums."""
    height = body.frame.height
    marked = [
        column.str.contains(_TOTAL).fill_null(False)
        for column in body.columns
        if column.dtype == pl.String and str(column.max()) >= "A" and _is_coded(column)
    ]
    totals = pl.DataFrame(marked).max_horizontal().arg_true().to_list() if marked else []
    if height - 1 not in totals and _ends_with_sums(body):
        totals.append(height - 1)
    if not totals or len(totals) == height:
        return body
    cells = ", ".join(str(cell) for cell in body.row(totals[0]) if cell is not None)
    read_log.note(
        f"Skipped {amount(len(totals), 'row')} of totals, from {read_log.unit} "
        f"{body.line(totals[0])}: {quoted(cells)}."
    )
    return replace(body, frame=body.frame.filter(~pl.int_range(height).is_in(totals)))


def _is_coded(column: pl.Series) -> bool:
    """Whether all its cells but those of totals have a digit, so that a word stands out."""
    cells = column.head(_SAMPLE_ROWS).drop_nulls()
    cells = cells.filter(~cells.str.contains(_TOTAL))
    return len(cells) > 0 and bool(cells.str.contains(r"\d").all())


def _ends_with_sums(body: Grid) -> bool:
    """One sum can be chance. It takes a second, or a word that stands out, in any language."""
    if body.frame.height <= _LEAST_ROWS:
        return False
    columns = [column for column in body.columns if is_plain(column)]
    words = [column for column in columns if _ends_with_odd_word(column)]
    last = body.row(-1)
    is_summary = None in last or str(body.frame.height - 1) in last
    if is_summary and any(is_total(column[-1]) for column in words):
        return True
    sums = sum(map(_ends_with_sum, columns))
    return sums >= 2 or (sums == 1 and bool(words))


def _ends_with_odd_word(column: pl.Series) -> bool:
    word, above = column[-1], column.head(-1)
    if not isinstance(word, str) or re.search(r"\d", word) or word.lower() in MISSING:
        return False
    return (is_total(word) or _is_coded(above)) and not (above == word).any()


def _ends_with_sum(column: pl.Series) -> bool:
    def numbers(cells: pl.Series) -> pl.Series:
        return cells.cast(pl.String).str.replace(",", ".").cast(pl.Float64, strict=False)

    last, above = numbers(column.tail(1))[0], column.head(-1)
    start = numbers(above.head(_SAMPLE_ROWS))
    if last is None or (start > 0).sum() < _LEAST_ROWS or start.sum() > 1.001 * last:
        return False
    return bool(abs(numbers(above).sum() - last) <= 1e-6 * last)
