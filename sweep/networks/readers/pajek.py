"""Pajek's .net files.

NetworkX's reader is not used: it merges people who share a label, takes a bad weight for none,
and misreads a file that has both arcs and edges, or lists of them.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from sweep.networks.readers import limits
from sweep.networks.readers.contacts import Contacts
from sweep.networks.readers.grid import BLANKS, is_number, note_title
from sweep.networks.readers.matrix import from_entries
from sweep.networks.readers.numbers import as_numbers
from sweep.networks.readers.read_log import ReadLog, quoted

_WORDS = re.compile(r'"([^"]*)"|(\S+)')
_TIE_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")


def read_pajek(data: bytes, read_log: ReadLog) -> Contacts:
    size, first_mode, section, matrix_row = 0, 0, "", 0
    labels: dict[int, str] = {}
    ties: list[tuple[int, int, str | None, int]] = []
    for line, words in _lines(data):
        if words[0].startswith("*"):
            section, matrix_row = words[0].lower(), 0
            size = _enter(section, words, size, line, read_log)
            if section == "*vertices" and words[2:] and re.fullmatch("[0-9]{1,18}", words[2]):
                first_mode = int(words[2]) if int(words[2]) < size else 0
                read_log.note("It is a two-mode network. Both kinds of vertex count as people.")
        elif section in ("", "*network"):
            note_title(words, line, read_log)
        elif section == "*vertices":
            person = _person(words[0], size, line, read_log)
            labels[person] = words[1] if words[1:] else str(person)
        elif section == "*matrix":
            matrix_row += 1
            # A two-mode matrix has the first kind of vertex in its rows, and the rest in columns.
            height, width = first_mode or size, size - first_mode
            if len(words) == size:
                height = width = size
            if len(words) != width or matrix_row > height:
                raise read_log.refusal(
                    f"the matrix must have {height} rows and {width} columns. Correct it.", line
                )
            cells = enumerate(words, size - width + 1)
            ties += [(matrix_row, at, cell, line) for at, cell in cells if cell.strip("0.")]
        elif section in ("*edgeslist", "*arcslist"):
            source, *targets = (_person(word, size, line, read_log) for word in words)
            ties += [(source, target, None, line) for target in targets]
        elif section in _TIE_SECTIONS and len(words) > 1:
            source, target = (_person(word, size, line, read_log) for word in words[:2])
            # Drawing options come in pairs, such as `c Blue`, and may take the weight's place.
            has_weight = len(words) % 2 == 1 or (len(words) > 2 and is_number(words[2]))
            ties.append((source, target, words[2] if has_weight else None, line))
        else:
            raise read_log.refusal(
                f"{quoted(' '.join(words))} is not a vertex or a tie. Correct it.", line
            )
    schema = {"source": pl.Int64, "target": pl.Int64, "weight": pl.String, "line": pl.UInt32}
    rows = pl.DataFrame(ties, schema, orient="row")
    people, attributes = _people(labels, size, read_log)
    columns = {end: people.gather(rows[end] - 1) for end in ("source", "target")}
    weights = rows["weight"].fill_null("1")
    # Pajek writes a weight of 1 on every tie of a network that has none.
    numbers = weights.cast(pl.Float64, strict=False)
    if not (numbers == 1).fill_null(False).all():
        columns["weight"] = weights
    if section == "*matrix":
        numbers = as_numbers(weights, rows["line"], "", read_log)
        if not numbers.has_nulls():
            ends = rows["source"].to_numpy() - 1, rows["target"].to_numpy() - 1
            contacts = from_entries(people, ends, numbers.to_numpy(), rows["line"], read_log)
            return replace(contacts, attributes=attributes)
    return Contacts(columns, {name: name for name in columns}, rows["line"], people, attributes)


def _lines(data: bytes) -> Iterator[tuple[int, list[str]]]:
    for line, text in enumerate(data.decode().split("\n"), 1):
        words = [a or b for a, b in _WORDS.findall(text)] if '"' in text else text.split()
        if words and not words[0].startswith(("%", "#")):
            yield line, words


def _enter(section: str, words: list[str], size: int, line: int, read_log: ReadLog) -> int:
    """Check a section's first line, and return the number of people."""
    if section == "*vertices" and not size:
        if len(words) < 2 or not re.fullmatch("[0-9]{1,18}", words[1]):
            raise read_log.refusal("*Vertices needs their number. Add it.", line)
        read_log.limit_people(int(words[1]))
        return int(words[1])
    if section not in _TIE_SECTIONS and (section != "*network" or size):
        raise read_log.refusal(
            f"the section {quoted(words[0])} is not read. Save one network alone as .net.", line
        )
    return size


def _person(word: str, size: int, line: int, read_log: ReadLog) -> int:
    if not (word.isascii() and word.isdecimal() and len(word) < 19 and 1 <= int(word) <= size):
        raise read_log.refusal(
            f"{quoted(word)} is not a vertex from 1 to {size}. Correct it.", line
        )
    return int(word)


def _people(
    labels: dict[int, str], size: int, read_log: ReadLog
) -> tuple[pl.Series, dict[str, pl.Series]]:
    read_log.afford(limits.MEMORY_PER_TEXT_LABEL * size if labels else 0)
    numbers = pl.int_range(1, size + 1, eager=True)
    if not labels:
        return numbers, {}
    named = numbers.cast(pl.String).scatter([at - 1 for at in labels], list(labels.values()))
    trimmed = named.str.strip_chars(BLANKS)
    if trimmed.n_unique() == size and "" not in trimmed:
        return named, {}
    read_log.note("People go by their number, since not each has a label of their own.")
    return numbers, {"label": named}
