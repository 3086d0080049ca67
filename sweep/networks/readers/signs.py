"""Signs that a reading is wrong, though nothing in it is an error."""

import numpy as np
import polars as pl

from sweep.networks.network import Network
from sweep.networks.readers.evidence import Column
from sweep.networks.readers.nobody import NOBODY
from sweep.networks.readers.read_log import ReadLog, examples
from sweep.networks.readers.rows import Rows

_FEWEST_ROWS = 5
_NAME_THEM = "If those columns are not the people, name the right ones with columns."


def note_signs(rows: Rows, network: Network, read_log: ReadLog) -> None:
    if not network.ties:
        read_log.note("Check this reading: the network has no ties at all, so nothing can spread.")
    if rows.lists_people:
        return
    for sign in (_odd_ends(rows), _odd_labels(rows), _is_complete(network)):
        if sign:
            read_log.note(f"Check this reading: {sign}")


def _odd_ends(rows: Rows) -> str:
    if len(rows.source) < _FEWEST_ROWS:
        return ""
    is_source = np.zeros(len(rows.labels), bool)
    is_source[rows.source] = True
    if not is_source[rows.target].any():
        return (
            "the two ends never overlap, so nobody is both a source and a target. That is right "
            f"for two kinds of people, such as nurses and patients. {_NAME_THEM}"
        )
    if 3 * np.count_nonzero(rows.source == rows.target) > len(rows.source):
        return f"in over a third of the rows both ends are the same. {_NAME_THEM}"
    if len(rows.labels) <= 2:
        return f"all its rows are between {examples(rows.labels)}. {_NAME_THEM}"
    return ""


def _odd_labels(rows: Rows) -> str:
    if rows.labels.dtype != object:
        return ""
    labels = pl.Series(rows.labels.tolist(), dtype=pl.String)
    sample = Column(labels.head(1000))
    if sample.holds_dates or sample.kind == "real":
        return f"labels such as {examples(labels, 2)} look like times or amounts. {_NAME_THEM}"
    if len(words := labels.filter(labels.str.to_lowercase().is_in(NOBODY))):
        return (
            f"{examples(words)} counted as people, since other labels are like that. If it means "
            "nobody, write unknown in its place."
        )
    return ""


def _is_complete(network: Network) -> str:
    people, weights = network.people, network.weights
    if people < _FEWEST_ROWS or 2 * network.ties < people * (people - 1):
        return ""
    if weights is not None and np.ptp(weights):
        return ""
    return 'everyone is tied to everyone alike. If a column says who meets, add weight = "NAME".'
