"""The rows that `where` and `first_in_file` keep."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from sweep.errors import InputError
from sweep.networks.readers.contacts import Contacts
from sweep.networks.readers.labels import number_people
from sweep.networks.readers.numbers import as_numbers, is_missing
from sweep.networks.readers.read_log import ReadLog, amount, quoted
from sweep.sql import columns_in, condition, first_line
from sweep.tables import as_toml

_ORDERING = re.compile(r"<(?!>)|(?<!<)>|\bbetween\b", re.IGNORECASE)
_UNSORTABLE_DATE = r"^(?:\d{1,2}[-/. ]\w{1,9}[-/. ]\d{2,4}|\d{4}[-/.]\d\b|\d:\d\d)"


def where(contacts: Contacts, text: str, read_log: ReadLog) -> Contacts:
    """A column answers to its name in any case, and to its role."""
    known = {role: contacts.columns[name] for role, name in contacts.roles.items()}
    known |= {name.lower(): column for name, column in contacts.columns.items()}
    known |= contacts.columns
    key = f"{read_log.origin}: where"
    used = {name: known.get(name, known.get(name.lower())) for name in columns_in(text, key)}
    written = {name: cells for name, cells in used.items() if cells is not None}
    if len(written) < len(used):
        condition(text, dict.fromkeys([*written, *contacts.columns], pl.String()), key)
    frame = pl.DataFrame(
        {
            name: _comparable(name, cells, text, contacts, read_log)
            for name, cells in written.items()
        }
    )
    if not written:
        frame = contacts.lines.to_frame()
    try:
        meets = frame.with_columns(condition(text, frame.schema, key).alias(key))[key]
    except pl.exceptions.PolarsError as error:
        raise InputError(f"{key} = {as_toml(text)} fails: {first_line(error)}.") from None
    if not meets.any():
        raise InputError(f"{key} = {as_toml(text)} keeps no row. Loosen it.")
    left_out = len(meets) - int(meets.sum())
    blank = f", {meets.null_count():,} of them for an empty cell" if meets.has_nulls() else ""
    read_log.count(
        "rows_filtered",
        left_out,
        f"where = {as_toml(text)} left out {amount(left_out, 'row')}{blank}.",
    )
    return contacts.keeping(meets)


def first_in_file(contacts: Contacts, most: int, read_log: ReadLog) -> Contacts:
    """The first people to appear, and the rows among them."""
    listed = [] if contacts.people is None else [contacts.people]
    labels, (source, target, *people) = number_people(
        [*contacts.ends, *listed], ReadLog(read_log.origin)
    )
    appearances = np.concatenate([*people, np.column_stack([source, target]).ravel()])
    first = pl.Series(appearances).unique(maintain_order=True).head(most).to_numpy()
    kept = np.zeros(len(labels), bool)
    kept[first] = True
    rows = kept[source] & kept[target]
    cut = len(labels) - len(first)
    read_log.count(
        "people_cut",
        cut,
        f"first_in_file = {most} left out {amount(cut, 'person', 'people')} and "
        f"{amount(int((~rows).sum()), 'row')}.",
    )
    if most > len(labels):
        read_log.note(f"first_in_file = {most} is more than the {len(labels):,} people there are.")
    contacts = contacts.keeping(pl.Series(rows))
    if contacts.people is None:
        return replace(contacts, people=pl.Series(labels[first].tolist()))
    stay = pl.Series(kept[people[0]])
    attributes = {name: cells.filter(stay) for name, cells in contacts.attributes.items()}
    return replace(contacts, people=contacts.people.filter(stay), attributes=attributes)


def _comparable(
    name: str, cells: pl.Series, text: str, contacts: Contacts, read_log: ReadLog
) -> pl.Series:
    """Numbers, unless the column holds words or the condition compares it with quoted text."""
    if cells.dtype.is_temporal() and re.search(r"(?:[<>=]|between)\s*'", text, re.IGNORECASE):
        return cells.cast(pl.String)
    if cells.dtype != pl.String:
        return cells.fill_nan(None) if cells.dtype.is_float() else cells
    if re.search(
        rf"""\b{re.escape(name)}"?\s*(?:=+|!=|<>|(?:not\s+)?(?:in\s*\(|i?like))\s*'""", text, re.I
    ):
        return cells.str.normalize("NFC")
    numbers = as_numbers(cells, contacts.lines, contacts.separator, read_log)
    words = (numbers.is_null() & ~is_missing(cells)).arg_true()
    if words.is_empty():
        is_exact = not (numbers.abs() >= 2**53).any()
        return numbers if is_exact else cells.cast(pl.Int128, strict=False)
    if len(words) < numbers.count():
        raise read_log.refusal(
            f"where needs numbers in {name}, and {quoted(cells[words[0]])} is not one. Correct it.",
            contacts.lines[words[0]],
        )
    dates = cells.str.contains(_UNSORTABLE_DATE).arg_true()
    if len(dates) and _ORDERING.search(text):
        raise read_log.refusal(
            f"where would compare {quoted(cells[dates[0]])} as text, which does not sort by time. "
            "Write the times like 2024-01-31 09:30.",
            contacts.lines[dates[0]],
        )
    return cells.str.normalize("NFC")
