"""Rows that name one person and nobody else, as that of an index case does."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from sweep.networks.readers import names
from sweep.networks.readers.contacts import Contacts
from sweep.networks.readers.grid import is_plain
from sweep.networks.readers.labels import bare
from sweep.networks.readers.numbers import MISSING
from sweep.networks.readers.read_log import ReadLog, amount, examples

_NEVER_A_LABEL = ["unknown", "not known", "n/a", "<na>"]
_FAILED_LOOKUP = "#n/a"
NOBODY = sorted({*MISSING, *_NEVER_A_LABEL, "unk", "missing", "nobody", "--"} - {_FAILED_LOOKUP})
"""Words for nobody, in lower case. Some can be labels too: NA is Namibia, and Nan a name."""
_LONGEST = max(map(len, NOBODY))
_NO_INFECTOR = [*NOBODY, "imported", "community", "travel", "external", "unlinked", "index", "seed"]
_STYLES = (r"\d", r"^\p{L}{3}|^\p{Lu}\p{Ll}")
"""Of labels: codes with a digit, and names."""
_SEVERAL = r"\s*[,;|]\s*|\s+"


def named(column: pl.Series) -> pl.Series:
    """The cells as text, with null for each word for nobody."""
    cells = bare(column)
    return cells.set(cells.str.to_lowercase().is_in(NOBODY).fill_null(False), None)


def one_per_name(cells: pl.Series, known: pl.Series) -> pl.Series:
    """A list for each cell: of its parts if all are known people, as in `12, 15`, else of it."""
    parts = cells.str.replace_all(_SEVERAL, "\0").str.split("\0")
    are_known = parts.list.eval(pl.element().is_in(known.implode())).list.all()
    is_several = are_known & ~cells.is_in(known.implode())
    whole = cells.to_frame().select(pl.concat_list(pl.all())).to_series()
    return parts.zip_with(is_several.fill_null(False), whole)


def without_nobody(contacts: Contacts, read_log: ReadLog) -> Contacts:
    """The rows that name two people. The one person of each other row stays, without that tie."""
    if contacts.people is not None or not all(map(is_plain, contacts.ends)):
        return contacts
    roles = [contacts.roles[role] for role in ("source", "target")]
    ends, words = contacts.ends, _words_for_nobody(contacts.ends)
    absent = [
        end.is_in(words).fill_null(False) if words and end.dtype == pl.String else None
        for end in ends
    ]
    for at, name in enumerate(roles):
        if names.is_infector(name):
            cells = bare(ends[at]).str.to_lowercase()
            is_word = cells.is_in(_NO_INFECTOR) & ~cells.is_in(_labels_among(ends[1 - at], words))
            absent[at] = (is_word | (cells == "-1")).fill_null(True)
    if all(mask is None or not mask.any() for mask in absent):
        return contacts
    masks = [pl.repeat(False, len(ends[0]), eager=True) if m is None else m for m in absent]
    both = pl.concat([bare(end).set(mask, None) for end, mask in zip(ends, masks, strict=True)])
    in_file_order = np.arange(len(both)).reshape(2, -1).T.ravel()
    people = both.gather(in_file_order).drop_nulls().unique(maintain_order=True)
    written = pl.concat([bare(end).filter(mask) for end, mask in zip(ends, masks, strict=True)])
    note_nobody(written, int((masks[0] | masks[1]).sum()), read_log)
    kept = contacts.keeping(~(masks[0] | masks[1]))
    columns = {**kept.columns, **{name: bare(kept.columns[name]) for name in roles}}
    return replace(kept, columns=columns, people=people)


def note_nobody(written: pl.Series, rows: int, read_log: ReadLog) -> None:
    words = written.drop_nulls().unique().sort()
    what = examples(words) if len(words) else "an empty cell"
    read_log.count(
        "rows_without_tie",
        rows,
        f"Read {what} as nobody in {amount(rows, 'row')}, and kept the people who are named there.",
    )


def _labels_among(cases: pl.Series, words: list[str]) -> list[str]:
    """The words for no infector that are the label of a case all the same."""
    cells = bare(cases).unique()
    cells = cells.filter(~cells.is_in(words)).str.to_lowercase()
    return cells.filter(cells.is_in(_NO_INFECTOR)).to_list()


def _words_for_nobody(ends: list[pl.Series]) -> list[str]:
    """Those of the labels that say "missing" and are not in the style of all the others."""
    texts = [end for end in ends if end.dtype == pl.String and not _starts_with_digits(end)]
    if not texts:
        return []
    labels = pl.concat(text.filter(text.str.len_bytes() <= _LONGEST) for text in texts).unique()
    is_word = labels.str.to_lowercase().is_in(NOBODY)
    if not is_word.any():
        return []
    others = pl.concat(map(bare, ends)).unique().drop_nulls()
    others = others.filter(~others.is_in(labels.filter(is_word).implode()))
    styles = [s for s in _STYLES if 20 * others.str.contains(s).sum() >= 19 * len(others) >= 57]
    return [
        word
        for word in labels.filter(is_word)
        if word.lower() in _NEVER_A_LABEL or any(not _is_in(style, word) for style in styles)
    ]


def _is_in(style: str, word: str) -> bool:
    return bool(pl.Series([word]).str.contains(style).item())


def _starts_with_digits(column: pl.Series) -> bool:
    """Whether every cell does, which is much quicker to find than the distinct cells."""
    return all(re.match("[0-9]", str(cell)) for cell in (column.min(), column.max()))
