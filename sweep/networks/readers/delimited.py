"""From the text of a table to its grid.

Polars splits the rows where that is safe. Python's `csv` takes the rest, and finds faulty lines.
"""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

import polars as pl

from sweep.networks.readers import limits, names, separators
from sweep.networks.readers.grid import (
    HEAD,
    Grid,
    column_name,
    frame_of,
    is_number,
    is_title,
    note_title,
    trimmed,
)
from sweep.networks.readers.read_log import LINE, ReadLog, amount, quoted
from sweep.networks.readers.separators import SPACE

_SAMPLE_LINES = 200
_SAMPLE_BYTES = 2 * limits.LINE_BYTES
_BATCH_CELLS = 500_000
_SHEET_ERRORS = rb"(?!N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)"
_DICTIONARY = re.compile(rb"[ ,;\t]\{(?:\}|'.*\})$", re.MULTILINE)
_CLOSING_SPACES = re.compile(r'" +(?=[,;|\t]|$)', re.MULTILINE)


@dataclass(frozen=True)
class Text:
    """A table's text, with each comment's line left empty."""

    data: bytes
    separator: str
    comments: tuple[str, ...]
    sample: dict[int, str]
    """The first lines that hold something, by number."""


def read_delimited(data: bytes, read_log: ReadLog) -> Grid:
    return grid_of(text_of(data, read_log), read_log)


def text_of(data: bytes, read_log: ReadLog) -> Text:
    _check_size(data, read_log)
    declared = re.match(rb'"?sep=([,;|\t ])"?[,;\t]*(?=\n)', data, re.IGNORECASE)  # for Excel
    data, comments = _without_comments(data[declared.end() :] if declared else data, read_log)
    if _DICTIONARY.search(data, 0, 10_000):
        data, comments = _without_dictionaries(data, read_log), ()
    sample = _sample(data)
    if not sample:
        raise read_log.refusal("it has no rows. Check the file, or export it again.")
    if all(re.fullmatch(r"\s*[\[(][^()\[\]]+[)\]]+,?\s*", text) for text in sample.values()):
        raise read_log.refusal("each row is in brackets, which would pass for labels. Remove them.")
    separator = declared[1].decode() if declared else separators.choose(list(sample.values()))
    if separator == SPACE and b"#" in data:
        data = re.sub(rb'(?m)[ \t]#(?: [^"\n]*)?$', b"", data)
        sample = _sample(data)
    return Text(data, separator, comments, sample)


def grid_of(table: Text, read_log: ReadLog) -> Grid:
    data, separator, sample = table.data, table.separator, table.sample
    rows = {line: separators.split(text, separator) for line, text in sample.items()}
    rows = {line: cells for line, cells in rows.items() if cells}
    first, width = _start_and_width(_with_empty_columns(rows, table), read_log)
    read_log.limit(width, limits.COLUMNS, "columns")
    cells = data.count(b"\n") * max(width, 2)
    read_log.afford(limits.MEMORY_PER_BYTE["text"] * len(data) + limits.MEMORY_PER_CELL * cells)
    data = data.split(b"\n", first - 1)[-1]
    if _has_row_names([sample[line] for line in rows if line >= first], separator):
        data = b'""' + separator.encode() + data
    if separator == "\t" and b" " in data:
        data = _with_tabs_only(data, width)
    frame = _split_quickly(data, separator, width, first)
    if frame is None:
        frame = pl.concat(_split_carefully(data.decode(), separator, width, first, read_log))
    grid = Grid(frame, table.comments, separator).compact()
    if grid.frame.is_empty():
        raise read_log.refusal("it has no rows. Check the file, or export it again.")
    return grid


def _check_size(data: bytes, read_log: ReadLog) -> None:
    start = 0
    while len(data) - start > limits.LINE_BYTES:
        end = data.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            raise read_log.refusal(
                f"it passes the limit of {limits.LINE_BYTES:,} bytes in a line. "
                "Put each row on its own line.",
                data.count(b"\n", 0, start) + 1,
            )
        start = end + 1
    if len(data) > limits.ROWS:
        read_log.limit(data.count(b"\n"), limits.ROWS, "lines")


def _without_comments(data: bytes, read_log: ReadLog) -> tuple[bytes, tuple[str, ...]]:
    """Empty each comment's line, so that the others keep their numbers."""
    marks = [mark for mark in (b"#", b"%", b"```", b"//") if mark[:1] in data]
    if b"#" in marks:
        # Where other cells start with it too, as in `#12,#15`, it is a part of labels.
        in_labels = re.search(rb"(?m)^(?!# ).*[\w\"][,;|\t ]+#\w", data[:100_000])
        marks[0] = rb"#(?=\s)" if in_labels else rb"#(?![,;])" + _SHEET_ERRORS
    if not marks:
        return data, ()
    comment = rb"[ \t]*(?:" + b"|".join(marks) + rb")(.*)"
    top = re.match(rb"(?>\s*\n|" + comment + rb"\n?)*+", data)
    end = top.end() if top else 0
    above = tuple(text.decode().strip("#% \t") for text in re.findall(comment, data[:end]))
    among_rows = re.compile(b"\n" + comment)
    rest: bytes | memoryview
    has_marks = any(data.find(mark[:1], end) >= 0 for mark in marks)  # quicker than the pattern
    if has_marks and (first := among_rows.search(data, end)):
        line = data.count(b"\n", 0, first.end()) + 1
        rest, count = among_rows.subn(b"\n", data[end:])
        read_log.note(
            f"Skipped {amount(count, 'comment')} among the rows, from line {line}: "
            f"{quoted(first[0].decode().strip())}."
        )
    else:
        rest = memoryview(data)[end:]
    return b"\n" * data.count(b"\n", 0, end) + rest, above


def _without_dictionaries(data: bytes, read_log: ReadLog) -> bytes:
    """NetworkX ends each row with its attributes, as in `1 2 {'weight': 0.5}`."""
    weight = rb"(?m)([ ,;\t])\{(?:.*, )?'weight': (?:np\.\w+\()?([^,})\n]*).*\}$"
    others = set(re.findall(rb"[{ ]'(\w+)': ", data[:100_000])) - {b"weight"}
    if others:
        unused = ", ".join(sorted(name.decode() for name in others))
        read_log.note(f"Of the attributes in braces, only weight is read. Not used: {unused}.")
    return _DICTIONARY.sub(b"", re.sub(weight, rb"\1\2", data))


def _sample(data: bytes) -> dict[int, str]:
    content = re.search(rb"\S", data)
    start = data.rfind(b"\n", 0, content.start()) + 1 if content else 0
    lines = data[start : start + _SAMPLE_BYTES].decode(errors="ignore").split("\n")
    if start + _SAMPLE_BYTES < len(data):
        lines.pop()
    numbered = enumerate(lines, data.count(b"\n", 0, start) + 1)
    return dict(islice(((line, text) for line, text in numbered if text.strip()), _SAMPLE_LINES))


def _with_empty_columns(rows: dict[int, list[str]], table: Text) -> dict[int, list[str]]:
    """Rows of numbers that end in separators have the width of a first row that names them all."""
    (top, header), *below = rows.items() or [(0, [])]
    if table.separator == SPACE or not below or not any(map(is_number, below[0][1])):
        return rows
    if any(table.sample[line].count(table.separator) + 1 != len(header) for line, _ in below):
        return rows
    return {top: header} | {line: row + [""] * (len(header) - len(row)) for line, row in below}


def _start_and_width(rows: dict[int, list[str]], read_log: ReadLog) -> tuple[int, int]:
    """The table's first line and its width, skipping titles that are wider than it."""
    lines, cells = list(rows), list(rows.values())
    width = separators.usual_width(cells)
    start = 0
    for at, row in enumerate(cells[:HEAD]):
        if len(row) == width:
            break
        if len(row) > width:
            widest_below = max(map(len, cells[at + 1 :]))
            is_header = row[0] == "" or names.ends(row) or 0 in names.ids(row)
            if is_header or len(row) <= widest_below or not is_title(row, cells[at + 1 :]):
                width = len(row)
                break
            start = at + 1
    for at in range(start):
        note_title(cells[at], lines[at], read_log)
    return (lines[start] if lines else 1), max([width, *map(len, cells[start : start + HEAD])])


def _has_row_names(lines: list[str], separator: str) -> bool:
    """R's `write.table` quotes a name before each row, and gives that column no header."""
    rows = [separators.split(line, separator) for line in lines]
    return (
        len(rows) > 1
        and all(line.startswith('"') for line in lines)
        and all(len(row) == len(rows[0]) + 1 for row in rows[1:])
        and len({row[0] for row in rows[1:]}) == len(rows) - 1
    )


def _with_tabs_only(data: bytes, width: int) -> bytes:
    """A row of numbers that was added by hand may have spaces where the others have tabs."""
    numbers = rb"(?m)^(?=[\d.\t]+ )[\d.]+(?:(?:\t| +)[\d.]+){%d}$" % max(width - 1, 0)
    return re.sub(numbers, lambda row: b"\t".join(row[0].split()), data)


def _split_quickly(data: bytes, separator: str, width: int, first: int) -> pl.DataFrame | None:
    has_quotes = b'"' in data
    if has_quotes and not _is_plainly_quoted(data, separator):
        return None
    if separator == SPACE and not has_quotes:
        data = data.replace(b"\t", b" ")
    frame = _read_csv(data, separator, width, first)
    if separator == SPACE and (frame is None or _has_gaps(frame)):
        if has_quotes:
            return None
        while b"  " in data:
            data = data.replace(b"  ", b" ")
        data = data.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" ")
        frame = _read_csv(data, separator, width, first)
    elif frame is None:  # perhaps each row ends with a separator
        frame = _read_csv(data.replace(f"{separator}\n".encode(), b"\n"), separator, width, first)
    blanks = b" \t\0\v\f".replace(separator.encode(), b"")
    may_be_padded = has_quotes or not data.isascii() or any(blank in data for blank in blanks)
    return trimmed(frame) if frame is not None and may_be_padded else frame


def _read_csv(data: bytes, separator: str, width: int, first: int) -> pl.DataFrame | None:
    header = separator.join(map(column_name, range(width))).encode()
    try:
        frame = pl.read_csv(header + b"\n" + data, separator=separator, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None
    return frame.with_row_index(LINE, first)


def _has_gaps(frame: pl.DataFrame) -> bool:
    """Whether an empty cell comes before a full one, which is what a double space gives."""
    columns = frame.get_columns()[1:]
    return any(
        left.has_nulls() and (left.is_null() & right.is_not_null()).any()
        for left, right in pairwise(columns)
    )


def _is_plainly_quoted(data: bytes, separator: str) -> bool:
    """Whether quotes only ever enclose whole cells, each on one line."""
    others = r"\t" if separator == SPACE else ""
    cell = rf'(?:"(?:[^"\n]|"")*"|[^"\n{separator}{others}]*)'
    text = pl.Series([data], dtype=pl.Binary).cast(pl.String)
    return bool(text.str.contains(rf"\A(?:{cell}[\n{separator}])*{cell}\z").item())


def _split_carefully(
    text: str, separator: str, width: int, first: int, read_log: ReadLog
) -> Iterator[pl.DataFrame]:
    if separator == SPACE:
        text = text.replace("\t", " ")
    source = io.StringIO(_CLOSING_SPACES.sub('"', text))
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    lines: list[int] = []
    line = first
    try:
        for row in reader:
            if len(row) > width and "".join(row[width:]).strip():
                raise read_log.refusal(
                    f"it has {len(row)} cells where the rows above have {width}: "
                    f"{quoted(separator.join(row))}. Put quotes around a cell that holds the "
                    "separator.",
                    line,
                )
            rows.append(row)
            lines.append(line)
            line = first + reader.line_num
            if len(rows) * width >= _BATCH_CELLS:
                yield frame_of(rows, lines, width)
                rows, lines = [], []
    except csv.Error:
        raise read_log.refusal(
            'a quote is not closed where its cell ends. Close it, and write "" for one inside.',
            line,
        ) from None
    yield frame_of(rows, lines, width)
