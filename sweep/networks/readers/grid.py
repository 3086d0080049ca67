"""Rows of text cells, before anything is known of what they mean."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from sweep.networks.readers.read_log import LINE, ReadLog, quoted

Cells = Sequence[str | None]

HEAD = 40
"""The rows among which a header is sought."""

BLANKS = " \t\n\r\v\f\0\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Grid:
    frame: pl.DataFrame
    """`LINE`, then a column for each cell. Cells are trimmed, and null if they are empty."""
    comments: tuple[str, ...] = ()
    """Those above the rows, where some formats keep their header."""
    separator: str = ""

    @property
    def columns(self) -> list[pl.Series]:
        return self.frame.get_columns()[1:]

    def row(self, at: int) -> Cells:
        return self.frame.row(at)[1:]

    def line(self, at: int) -> int:
        return int(self.frame[LINE][at])

    def head(self) -> list[Cells]:
        return [row[1:] for row in self.frame.head(HEAD).rows()]

    def after(self, rows: int) -> Self:
        return replace(self, frame=self.frame.slice(rows))

    def compact(self) -> Self:
        """Without the rows and columns that are wholly empty."""
        filled = [column.name for column in self.columns if column.count()]
        frame = self.frame.select(LINE, *filled)
        if filled and all(frame[name].has_nulls() for name in filled):
            frame = frame.filter(pl.any_horizontal(pl.col(filled).is_not_null()))
        return replace(self, frame=frame if filled else frame.clear())

    def skipping(self, rows: int, read_log: ReadLog) -> Self:
        """Without the rows of a title, which the notes quote."""
        for at in range(rows):
            note_title(self.row(at), self.line(at), read_log)
        return self.after(rows).compact() if rows else self

    def untitled(self, read_log: ReadLog) -> Self:
        """Without the first rows that are text, shorter than those below and unlike them."""
        head = self.head()
        usual = min((len(filled(row)) for row in head[len(head) // 2 :]), default=0)
        rows = 0
        while rows < len(head) - 1 and len(filled(head[rows])) < usual:
            if not is_title(head[rows], head[rows + 1 :]) or not head[rows][0]:
                break
            if len(filled(head[rows])) > 1 and len(filled(head[rows])) == usual - 1:
                break  # perhaps a header that lacks a name
            rows += 1
        return self.skipping(rows, read_log)

    def preview(self) -> str:
        """The first rows, for a message."""
        cells = (("" if cell is None else str(cell) for cell in r[:12]) for r in self.head()[:4])
        rows = map(" | ".join, cells)
        return "".join(f"\n    {quoted(row)[1:-1]}" for row in rows)


def column_name(at: int) -> str:
    return f"column_{at + 1}"


def trimmed(frame: pl.DataFrame) -> pl.DataFrame:
    text = pl.col(pl.String).str.strip_chars(BLANKS)
    return frame.with_columns(pl.when(text != "").then(text))


def frame_of(rows: Sequence[Cells], lines: Sequence[int], width: int) -> pl.DataFrame:
    cells = {
        column_name(at): pl.Series(
            [row[at] if at < len(row) else None for row in rows], dtype=pl.String
        )
        for at in range(width)
    }
    return trimmed(pl.DataFrame({LINE: pl.Series(lines, dtype=pl.UInt32), **cells}))


def filled(cells: Cells) -> list[str]:
    return [cell for cell in cells if cell]


def is_number(cell: str | None) -> bool:
    return cell is not None and _NUMBER.fullmatch(cell) is not None


def is_plain(column: pl.Series) -> bool:
    """Whether a typed column's cells can be written as text."""
    return not column.dtype.is_nested() and column.dtype not in (pl.Binary, pl.Object, pl.Duration)


def is_title(cells: Cells, below: Sequence[Cells]) -> bool:
    """Whether a row starts with words and shares none with the rows below it."""
    words = {cell for cell in filled(cells) if not is_number(cell)}
    starts_with_words = any(not is_number(cell) for cell in filled(cells)[:1])
    return starts_with_words and all(words.isdisjoint(row) for row in below)


def note_title(cells: Cells, line: int, read_log: ReadLog) -> None:
    read_log.note(f"Skipped {read_log.unit} {line} as a title: {quoted(' '.join(filled(cells)))}.")
