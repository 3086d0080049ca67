"""From labels as they are written to people in order."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sweep.networks.readers import limits
from sweep.networks.readers.grid import BLANKS, is_plain
from sweep.networks.readers.numbers import MISSING
from sweep.networks.readers.read_log import ReadLog, amount, examples, quoted

_INTEGER = r"^[-+]?[0-9]{1,100}$"
_DIGITS = r"^[0-9\uff10-\uff19]+$"
_AS_FLOAT = r"^-?(?:0|[1-9][0-9]{0,17})(?:\.0+|(?:\.[0-9]+)?[eE]\+[01]?[0-9])?$"
_EXCEL_ROUNDS_FROM = 10**11
"""From here Excel writes 1.23457E+11, and the other digits are lost."""


def number_people(
    columns: Sequence[pl.Series], read_log: ReadLog
) -> tuple[NDArray[Any], list[NDArray[np.int32]]]:
    """Everyone's label in order, and each column as indices into them. No cell may be null."""
    integers = _plain_integers(columns)
    if integers is not None:
        return _number_integers(integers)
    # A categorical hashes each cell once, and leaves the rest to be done on distinct labels.
    coded = pl.concat([as_text(column) for column in columns]).cast(
        pl.Categorical(pl.Categories.random())
    )
    written = coded.unique()
    read_log.afford(limits.MEMORY_PER_TEXT_LABEL * len(written))
    meant = canonical(written.cast(pl.String), read_log)
    labels = _in_order(meant.unique())
    codes = written.to_physical().to_numpy()
    person = np.zeros(codes.max(initial=0) + 1, np.int32)
    person[codes] = meant.replace_strict(labels, np.arange(len(labels))).to_numpy()
    breaks = np.cumsum([len(column) for column in columns[:-1]], dtype=np.int64)
    indices = np.split(person[coded.to_physical().to_numpy()], breaks)
    whole = labels.cast(pl.Int64, strict=False)
    if whole.cast(pl.String).equals(labels):
        return whole.to_numpy().copy(), indices
    return np.array(labels.to_list(), dtype=object), indices


def as_text(column: pl.Series) -> pl.Series:
    if column.dtype.is_float():
        column = column.fill_nan(None)
    return column.cast(pl.String)


def bare(column: pl.Series) -> pl.Series:
    """As text, without the `.0` that pandas gives whole numbers in a column with gaps."""
    return as_text(column).str.replace(r"^(-?\d+)\.0$", "${1}")


def joined(parts: Sequence[pl.Series], read_log: ReadLog) -> pl.Series:
    """One label from several columns, such as `E-1` from a household and a member's number."""
    if len(parts) == 1:
        return parts[0]
    if not all(map(is_plain, parts)):
        raise read_log.refusal("a part of its labels is no number or text. Use other columns.")
    quiet = ReadLog(read_log.origin)
    cells = pl.DataFrame({str(at): canonical(bare(part), quiet) for at, part in enumerate(parts)})
    cells = cells.select(pl.when(~pl.all().str.to_lowercase().is_in(MISSING)).then(pl.all()))
    labels = cells.select(pl.concat_str(pl.all(), separator="-")).to_series()
    if labels.drop_nulls().n_unique() < cells.drop_nulls().n_unique():
        raise read_log.refusal(
            "different people get the same label when its parts are joined by a hyphen. Remove "
            "the hyphens inside the parts."
        )
    return labels


def canonical(written: pl.Series, read_log: ReadLog) -> pl.Series:
    """Labels less what their writer did not choose: padding, Unicode's forms, a float's `.0`."""
    labels = written.str.strip_chars(BLANKS).str.normalize("NFC")
    # East Asian keyboards can type digits at full width.
    labels = labels.str.normalize("NFKC").zip_with(labels.str.contains(_DIGITS), labels)
    floats = labels.filter(labels.str.contains(r"[.+]"))
    if floats.is_empty() or not labels.str.contains(_AS_FLOAT).all():
        return labels
    values = {text: Decimal(text) for text in floats.unique().sort()}
    if any(value != value.to_integral_value() for value in values.values()):
        return labels
    for text, value in values.items():
        if value >= _EXCEL_ROUNDS_FROM and len(value.as_tuple().digits) <= value.adjusted():
            raise read_log.refusal(
                f"the label {quoted(text)} has lost digits, so people may have been merged. "
                "Export the file again with its labels formatted as text."
            )
    read_log.note(f"Labels such as {quoted(next(iter(values)))} were read as whole numbers.")
    return labels.replace({text: str(int(value)) for text, value in values.items()})


def note_oddities(labels: NDArray[Any], read_log: ReadLog) -> None:
    """Point out labels that are kept as written, but may not be people of their own."""
    if labels.dtype != object:
        if 0 < (negative := int((labels < 0).sum())) <= min(3, len(labels) // 3):
            read_log.note(
                f"{examples(labels[:negative])} counted as people. If a negative label means "
                'nobody, add where = "source >= 0 AND target >= 0".'
            )
        return
    texts = pl.Series("label", labels.tolist(), pl.String)
    words = texts.filter(~texts.str.contains(_INTEGER))
    if 0 < len(words) <= min(5, len(texts) // 3):
        read_log.note(f"Labels are whole numbers except {examples(words)}, counted as people too.")
    alike = lookalikes(texts)
    read_log.count(
        "lookalike_labels",
        len(alike),
        f"{amount(len(alike), 'label')} differ only in case, punctuation or leading zeros, and "
        f"are different people: {examples(alike, 6)}. "
        "If they are the same, write them alike.",
    )


def lookalikes(distinct: pl.Series) -> pl.Series:
    """Those of the texts that could be slips for one another, side by side."""
    forms = loosely(distinct)
    alike = pl.DataFrame({"form": forms, "text": distinct}).filter(forms.is_duplicated())
    return alike.sort("form", "text")["text"]


def loosely(labels: pl.Series) -> pl.Series:
    """A form that is the same for labels that a reader would take for the same."""
    folded = labels.str.normalize("NFKC").str.to_lowercase()
    return folded.str.replace_all(r"^0+\B|\.0+$|[\s\p{C}]|[.,;]$", "")


def _plain_integers(columns: Sequence[pl.Series]) -> list[NDArray[np.int64]] | None:
    """The columns as integers, if each is written as Python would: not `007` or `+7`."""
    integers = []
    for column in columns:
        if column.dtype != pl.String and not column.dtype.is_integer():
            return None
        whole = column.cast(pl.Int64, strict=False)
        if whole.has_nulls():
            return None
        if column.dtype == pl.String:
            odd = column < "1"  # those that start with a zero or a sign
            if not whole.filter(odd).cast(pl.String).equals(column.filter(odd)):
                return None
        integers.append(whole.to_numpy())
    return integers


def _number_integers(
    columns: list[NDArray[np.int64]],
) -> tuple[NDArray[np.int64], list[NDArray[np.int32]]]:
    low = min((int(column.min()) for column in columns if len(column)), default=0)
    high = max((int(column.max()) for column in columns if len(column)), default=0)
    if low < 0 or high > 4 * sum(map(len, columns)) + 1000:
        labels = pl.concat([pl.Series(column).unique() for column in columns]).unique().sort()
        people = np.arange(len(labels), dtype=np.int32)
        found = [pl.Series(column).replace_strict(labels, people) for column in columns]
        return labels.to_numpy().copy(), [one.cast(pl.Int32).to_numpy() for one in found]
    # A table over the whole range is several times faster than hashing.
    present = np.zeros(high + 1, bool)
    for column in columns:
        present[column] = True
    person = np.cumsum(present, dtype=np.int32) - 1
    return np.flatnonzero(present), [person[column] for column in columns]


def _in_order(labels: pl.Series) -> pl.Series:
    if labels.str.contains(_INTEGER).all():
        return pl.Series(sorted(labels, key=lambda label: (int(label), label)), dtype=pl.String)
    return labels.sort()
