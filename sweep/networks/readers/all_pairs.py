"""Lists of all pairs of people, in which a column says who is tied."""

import numpy as np
import polars as pl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from sweep.networks.readers import names
from sweep.networks.readers.contacts import Contacts
from sweep.networks.readers.evidence import FEW_ROWS
from sweep.networks.readers.grid import is_plain
from sweep.networks.readers.labels import number_people
from sweep.networks.readers.numbers import as_flags, is_missing
from sweep.networks.readers.read_log import ReadLog, examples

_TIE_WORDS = {"tie", "tied", "edge", "link", "linked", "connected", "nominated", "met", "contact"}
_FEWEST_ROWS = 6


def column_of_ties(contacts: Contacts, read_log: ReadLog) -> str | None:
    """The column of 0 and 1 that tells ties from other pairs, if every pair has a row."""
    if len(contacts.lines) < _FEWEST_ROWS:
        return None
    unused = {n: c for n, c in contacts.columns.items() if n not in contacts.roles.values()}
    with_zeros = {name: cells for name, cells in unused.items() if _has_zeros(cells.head(100_000))}
    if not with_zeros:
        return None
    _, (source, target) = number_people(contacts.ends, ReadLog(read_log.origin))
    rows = pl.DataFrame({"source": source, "target": target})
    is_pair = rows["source"] != rows["target"]
    groups = _complete_groups(rows.filter(is_pair))
    if not groups:
        return None
    values = {name: _numbers(cells.filter(is_pair)) for name, cells in with_zeros.items()}
    values = {name: cells for name, cells in values.items() if (cells == 0).any()}
    flags = [name for name, cells in values.items() if cells.drop_nulls().is_in([0.0, 1.0]).all()]
    named = [name for name in values if _TIE_WORDS & set(names.words_of(name))]
    # Everyone in a household meets, so a 0 there can mean anything.
    if groups > 1 or is_pair.sum() < FEW_ROWS:
        if values and not named:
            read_log.note(
                "Check this reading: it has every pair within each group of people. If a 0 in "
                f'{examples(values)} means no tie, add weight = "NAME".'
            )
        choices = named
    else:
        counts = [name for name, cells in values.items() if 4 * (cells == 0).sum() >= len(cells)]
        choices = named or [name for name in values if name in flags or name in counts]
    if len(choices) == 1 and (named or flags):
        read_log.note(f"It lists all pairs, so those with 0 as {choices[0]} are not ties.")
        return choices[0]
    if choices:
        raise read_log.refusal(
            f"it lists all pairs of its people, and a 0 in {examples(choices)} could mean that "
            "there is no tie. Under [network], write weight = <column> for the one that does, or "
            "weight = false to tie every pair."
        )
    return None


def _numbers(cells: pl.Series) -> pl.Series:
    flags = as_flags(cells)
    if flags.dtype == pl.String:
        flags = flags.str.replace(",", ".")
    return flags.cast(pl.Float64, strict=False)


def _has_zeros(cells: pl.Series) -> bool:
    """Whether it holds numbers from 0 upwards, or yes and no."""
    if not is_plain(cells) or cells.dtype.is_temporal():
        return False
    numbers = _numbers(cells)
    is_numeric = (numbers.is_not_null() | is_missing(cells)).all()
    return bool(is_numeric and numbers.min() == 0 and (numbers > 0).any())


def _complete_groups(rows: pl.DataFrame) -> int:
    """The number of groups within which nearly all pairs are listed, or 0 if they are not.

    In a log, everyone in a small group meets sooner or later, but not equally often.
    """
    counts = rows.group_by("source", "target").len()
    if counts.is_empty() or 10 * counts["len"].unique_counts().to_numpy().max() < 8 * len(counts):
        return 0
    source, target = counts["source"].to_numpy(), counts["target"].to_numpy()
    people = int(max(source.max(), target.max())) + 1
    graph = coo_array((np.ones(len(counts)), (source, target)), shape=(people, people))
    groups, group_of = connected_components(graph.tocsr(), directed=False)
    asks, is_asked = (np.bincount(end, minlength=people) > 0 for end in (source, target))
    size, asking, asked, both = (
        np.bincount(group_of, mask, groups) for mask in (None, asks, is_asked, asks & is_asked)
    )
    unordered = len(np.unique(np.sort([source, target], axis=0), axis=1).T)
    is_triangle = unordered >= 0.95 * (size * (size - 1) / 2).sum()
    is_rectangle = len(counts) >= 0.95 * (asking * asked - both).sum()
    # A star, such as one case with their contacts, is a rectangle too.
    is_rectangle &= np.minimum(asking, asked).max() >= 3
    return int((size > 1).sum()) if (is_triangle and size.max() >= 3) or is_rectangle else 0
