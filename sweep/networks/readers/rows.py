"""Contacts once they are selected and checked, with numbers for people."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sweep.errors import suggest
from sweep.networks.readers import limits, names, selection
from sweep.networks.readers.all_pairs import column_of_ties
from sweep.networks.readers.attributes import attributes_of
from sweep.networks.readers.contacts import Contacts, no_lines
from sweep.networks.readers.grid import is_plain
from sweep.networks.readers.labels import bare, note_oddities, number_people
from sweep.networks.readers.nobody import without_nobody
from sweep.networks.readers.numbers import as_flags, as_numbers
from sweep.networks.readers.read_log import ReadLog, amount, examples, quoted
from sweep.networks.spec import NetworkSpec
from sweep.sql import columns_in

_SHEET_ERROR = r"^#(?:N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)$"
_CONTROL = r"[\x00-\x08\x0a-\x1f]"


@dataclass(frozen=True)
class Rows:
    """As in a `Network`, but in any order, and with self-loops, repeats and zero weights."""

    labels: NDArray[Any]
    source: NDArray[np.int32]
    target: NDArray[np.int32]
    weights: NDArray[np.float64] | None
    is_log: bool
    """Whether a pair's weight is its number of rows."""
    attributes: Mapping[str, NDArray[Any]]
    lists_people: bool
    """Whether the input names its people apart from their ties."""
    layers: pl.DataFrame | None = None
    """Each row's `line` and the `name` of its layer, if a column has that role."""


def rows_of(contacts: Contacts, spec: NetworkSpec, read_log: ReadLog) -> Rows:
    read_log.limit(len(contacts.lines), limits.ROWS, "rows")
    read_log.count("rows_read", len(contacts.lines))
    if contacts.lines.is_empty() and (contacts.people is None or contacts.people.is_empty()):
        raise read_log.refusal("it has no ties and no people. Check it, or export it again.")
    weight = _weight_column(contacts, spec, read_log)
    if spec.where is not None:
        contacts = selection.where(contacts, spec.where, read_log)
    lists_people = contacts.people is not None
    contacts = without_nobody(contacts, read_log)
    _check_ends_are_there(contacts, read_log)
    if weight is None and spec.weight is None and not lists_people:
        weight = column_of_ties(contacts, read_log)
    if spec.first_in_file is not None:
        contacts = selection.first_in_file(contacts, spec.first_in_file, read_log)
    weights = None if weight is None else _weights(contacts, weight, read_log)
    is_log = weight is None and spec.weight is None and "time" in contacts.roles
    _note_reading(contacts, spec, weight, is_log, read_log)

    listed = [] if contacts.people is None else [contacts.people]
    labels, (source, target, *people) = number_people([*contacts.ends, *listed], read_log)
    read_log.limit(len(labels), limits.PEOPLE, "people")
    _check_labels(labels, source, target, contacts, read_log)
    note_oddities(labels, read_log)
    attributes = {}
    if people:
        _check_listed_once(contacts, people[0], labels, read_log)
        lines = no_lines(len(people[0]))
        attributes = attributes_of(contacts.attributes, people[0], len(labels), lines, "", read_log)
    layers = None
    if layer := contacts.roles.get("layer"):
        layers = pl.DataFrame({"name": contacts.columns[layer], "line": contacts.lines})
    return Rows(labels, source, target, weights, is_log, attributes, lists_people, layers)


def _weight_column(contacts: Contacts, spec: NetworkSpec, read_log: ReadLog) -> str | None:
    if spec.weight is None:
        return contacts.roles.get("weight")
    if spec.weight is False:
        return None
    ends = contacts.roles["source"], contacts.roles["target"]
    others = [name for name in contacts.columns if name not in ends]
    if (at := names.position(spec.weight, others)) is None:
        raise read_log.refusal(
            f"weight = {quoted(spec.weight)} is not a column of its ties. "
            f"{suggest(spec.weight, others)}"
        )
    return others[at]


def _check_ends_are_there(contacts: Contacts, read_log: ReadLog) -> None:
    for role, column in zip(("source", "target"), contacts.ends, strict=True):
        if not is_plain(column):
            raise read_log.refusal(f"its {role} holds {column.dtype}. Use whole numbers or text.")
        if (missing := column.fill_nan(None) if column.dtype.is_float() else column).has_nulls():
            at = missing.is_null().arg_true()[0]
            cells = (other[at] for other in contacts.columns.values())
            row = ", ".join("" if cell is None else str(cell) for cell in cells)
            raise read_log.refusal(
                f"the {role} is missing in {quoted(row)}. Fill it in, remove the row if it is a "
                f'total or a remark, or skip such rows with where = "{role} IS NOT NULL".',
                contacts.lines[at],
            )


def _check_labels(
    labels: NDArray[Any],
    source: NDArray[np.int32],
    target: NDArray[np.int32],
    contacts: Contacts,
    read_log: ReadLog,
) -> None:
    if labels.dtype != object:
        return
    texts = pl.Series(labels.tolist(), dtype=pl.String)
    for person in texts.str.contains(f"^$|{_SHEET_ERROR}|{_CONTROL}").arg_true().head(1):
        rows = np.flatnonzero((source == person) | (target == person))
        raise read_log.refusal(
            f"{quoted(labels[person])} cannot be a label: it is empty, a spreadsheet's error, or "
            "holds a line break or control character. Correct it.",
            contacts.lines[int(rows[0])] if len(rows) else None,
        )


def _check_listed_once(
    contacts: Contacts, owners: NDArray[np.int32], labels: NDArray[Any], read_log: ReadLog
) -> None:
    """`p2` and `p2 ` are one person, unless their attributes show that they are two."""
    assert contacts.people is not None
    for person in np.flatnonzero(np.bincount(owners) > 1):
        entries = np.flatnonzero(owners == person)
        written = contacts.people.gather(entries).to_list()
        if len(set(written)) < len(written):
            raise read_log.refusal(
                f"different people have the label {quoted(labels[person])}. Give each their own."
            )
        for name, cells in contacts.attributes.items():
            if is_plain(cells) and bare(cells.gather(entries)).str.strip_chars().n_unique() > 1:
                raise read_log.refusal(
                    f"{examples(written)} are one label, since spaces around it and the form of an "
                    f"accent or a number do not count, but their {name} differs. Give each their "
                    "own label, or remove one."
                )
    if twice := len(owners) - np.count_nonzero(np.bincount(owners)):
        read_log.note(
            f"Merged {amount(int(twice), 'label')} into others that differ only in spaces or in "
            f"the form of an accent or a number: {examples(labels[np.bincount(owners) > 1])}."
        )


def _weights(contacts: Contacts, name: str, read_log: ReadLog) -> NDArray[np.float64]:
    cells = contacts.columns[name]
    weights = as_numbers(as_flags(cells), contacts.lines, contacts.separator, read_log)
    for at in (weights < 0).fill_null(True).arg_true().head(1):
        source, target = (quoted(column[at]) for column in contacts.ends)
        fault = "missing" if cells[at] is None else f"{quoted(cells[at])}, which is not a number"
        if weights[at] is not None:
            fault = f"{cells[at]}, which is negative"
        raise read_log.refusal(
            f"the weight of the tie from {source} to {target} is {fault}. Correct it, skip such "
            "rows with where, or ignore weights with weight = false.",
            contacts.lines[at],
        )
    return weights.to_numpy()


def _note_reading(
    contacts: Contacts, spec: NetworkSpec, weight: str | None, is_log: bool, read_log: ReadLog
) -> None:
    ends = contacts.roles["source"], contacts.roles["target"]
    if weight is not None:
        how = f"weighted by {weight}"
    elif is_log:
        how = f"a log by {contacts.roles['time']}, so a pair's weight is its number of rows"
    else:
        how = "without weights"
    read_log.note(f"Ties are between {ends[0]} and {ends[1]}, {how}.")
    filtered = [] if spec.where is None else columns_in(spec.where, "where")
    parts = [part for end in ends for part in end.split(" + ")]
    used = {name.lower() for name in (*contacts.roles.values(), *parts, weight or "", *filtered)}
    if unused := [name for name in contacts.columns if name.lower() not in used]:
        hint = (
            ' To weigh ties by one, add weight = "NAME".' if spec.weight is weight is None else ""
        )
        read_log.note(f"Not used: {examples(unused, 10)}.{hint}")
