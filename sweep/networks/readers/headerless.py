"""What the columns of a table without a header are, where its content leaves no real doubt.

The two ends of ties draw on the same people and are seldom equal in a row. In a log the same pairs
recur, and in a weighted list they do not. Times and weights can imitate any one of these signs by
chance, so each is measured against chance and against the rival reading.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from sweep.networks.readers.evidence import BEYOND_CHANCE, FEW_ROWS, Column, Pair
from sweep.networks.readers.grid import column_name
from sweep.networks.readers.same_people import same_people

_SOME_OVERLAP = 0.05
_SAMPLE_ROWS = 100_000
_ANY = "<name>"
_WEIGHT_OR_TIME = '<"weight" or "time">'
_WEIGHT_OR_NOT = '<"weight" or another name>'


@dataclass(frozen=True)
class Guess:
    names: list[str]
    """The name of each column, or in angle brackets what it could be."""
    doubt: str = ""
    """Why it cannot be relied on, if it cannot."""

    @property
    def line(self) -> str:
        """For a study file. It is no valid TOML until what is in angle brackets is filled in."""
        shown = (name if name.startswith("<") else f'"{name}"' for name in self.names)
        return f"columns = [{', '.join(shown)}]"


def guess(cells: Sequence[pl.Series], *, weight_is_chosen: bool) -> Guess:
    """`weight_is_chosen` settles any doubt about the columns other than the ends."""
    names = [column_name(at) for at in range(len(cells))]
    if len(cells) == 2:  # only their kinds are in question, which a sample shows
        cells = [column.gather_every(len(column) // _SAMPLE_ROWS + 1) for column in cells]
    columns = [Column(column) for column in cells]
    pairs = [Pair(at, columns[at], columns[at + 1]) for at in range(min(len(columns) - 1, 3))]
    pairs = [
        pair
        for pair in pairs
        if all(before.kind != "text" for before in columns[: pair.at]) and pair.is_possible
        if pair.at < 2 or columns[1].kind == "date"
    ]
    if not pairs:
        return _by_content(cells, columns, "no two neighbouring columns hold labels of one kind")
    best = _winner(*pairs[:2]) if pairs[1:] else pairs[0]
    if best is None or _has_ends_apart(best, columns):
        return _by_content(cells, columns, "more than one pair of columns could be the people")
    if len(columns) > 2 and any(column.cells.null_count() * 4 > best.rows for column in columns):
        return Guess([_ANY] * len(names), "its rows differ in length")
    if best.at and best.overlap < 2 * _SOME_OVERLAP and columns[0].is_key:
        return Guess([_ANY] * len(names), "it looks like a table of people")
    names[best.at : best.at + 2] = "source", "target"
    if best.at:
        names[0] = "time"
    doubt = _doubt_of_rest(best, columns, names)
    if weight_is_chosen:
        return Guess(_with_weight_chosen(names, best.at))
    if _WEIGHT_OR_TIME in names and _runs_like_time(columns[names.index(_WEIGHT_OR_TIME)], best):
        return Guess(["time" if name == _WEIGHT_OR_TIME else name for name in names])
    if doubt and not _are_surely_ends(best, cells):
        return Guess([_ANY] * len(names), doubt)
    return Guess(names, doubt)


def _with_weight_chosen(names: list[str], ends_at: int) -> list[str]:
    """After ends that come first, `weight = "weight"` means the first column of numbers."""
    doubtful = [at for at, name in enumerate(names) if name.startswith("<")]
    named = [column_name(at) if at in doubtful else name for at, name in enumerate(names)]
    if doubtful and not ends_at:
        named[doubtful[0]] = "weight"
    return named


def _are_surely_ends(ends: Pair, cells: Sequence[pl.Series]) -> bool:
    """`guess` weighs only the first three columns, and the people may be in later ones."""
    return len(cells) <= 4 or same_people(cells) == (ends.at, ends.at + 1)


def _by_content(cells: Sequence[pl.Series], columns: Sequence[Column], doubt: str) -> Guess:
    """For a layout that is none of the usual ones."""
    ends = same_people(cells)
    if ends is None:
        return Guess([_ANY] * len(columns), doubt)
    names = [column_name(at) if c.kind == "text" else _ANY for at, c in enumerate(columns)]
    names[ends[0]], names[ends[1]] = "source", "target"
    return Guess(names, "its columns are in none of the usual orders")


def _winner(first: Pair, second: Pair) -> Pair | None:
    """Which reading holds, `source target weight` or `time source target`, if either."""
    weighted, log = _is_weighted(first, second), _is_log(second, first)
    if weighted == log:
        says_who_meets = second.other.cells.is_in(["0", "1"]).all() and first.overlap > 0.5
        weighted = _is_beside_clock(first, second, second.other) or says_who_meets
        log = _is_beside_clock(second, first, first.one)
    return None if weighted == log else first if weighted else second


def _is_beside_clock(ends: Pair, rival: Pair, third: Column) -> bool:
    """Unix times that name nobody settle it, however many self-loops there are."""
    return third.is_clock and not rival.overlap and ends.overlap >= _SOME_OVERLAP


def _is_weighted(ends: Pair, rival: Pair) -> bool:
    if _loops_like_strangers(ends, rival):
        return False
    margin = 6 if ends.loops + ends.repeats and not rival.loops else 2
    if ends.overlap >= max(margin * rival.overlap, _SOME_OVERLAP):
        return not (ends.repeats and rival.recurs and rival.repeats > ends.repeats)
    # Short of that, the pairs must avoid loops and repeats where chance would give many.
    is_simple = not ends.loops + ends.repeats and ends.faults_by_chance >= BEYOND_CHANCE
    is_unrivalled = rival.overlap < _SOME_OVERLAP or 2 * rival.loops > rival.loops_by_chance
    return is_simple and is_unrivalled and not rival.recurs


def _is_log(ends: Pair, rival: Pair) -> bool:
    if _loops_like_strangers(ends, rival) or ends.overlap < _SOME_OVERLAP:
        return False
    times, has_faults = rival.one, rival.loops + rival.repeats > 0 == ends.loops
    if ends.overlap < 2 * rival.overlap:
        return has_faults and ends.recurs and not rival.recurs
    last_person = max(end.numbers.to_numpy().max() for end in (ends.one, ends.other))
    return has_faults or times.is_clock or bool((times.numbers > last_person).any())


def _has_ends_apart(ends: Pair, columns: Sequence[Column]) -> bool:
    """Whether the people are rather in the first and third columns, as in `ana meets bo`."""
    if ends.at or len(columns) < 3 or columns[2].kind != "text":
        return False
    return Pair(0, columns[0], columns[2]).overlap > ends.overlap or len(columns[1].distinct) == 1


def _loops_like_strangers(ends: Pair, rival: Pair) -> bool:
    """Whether two columns are equal about as often as unrelated ones would be."""
    has_more = ends.loops > rival.loops and (rival.overlap > _SOME_OVERLAP or ends.loops >= 3)
    return has_more and 2 * ends.loops >= ends.loops_by_chance


def _doubt_of_rest(ends: Pair, columns: Sequence[Column], names: list[str]) -> str:
    """Name the columns after the ends, and say what stays in doubt."""
    after = range(ends.at + 2, len(columns))
    rest = [at for at in after if columns[at].kind == "date" or columns[at].numbers.count()]
    if ends.at:
        rest = [at for at in rest if not columns[at].is_clock]
        if rest and not _describe_people(ends, [columns[at] for at in rest]):
            names[:] = [_WEIGHT_OR_NOT if at in rest else name for at, name in enumerate(names)]
            return f"column {rest[0] + 1} could be a weight, or a measure such as a distance"
        return ""
    for at in [at for at in rest if columns[at].is_clock]:
        names[at] = names[at] if "time" in names else "time"
        rest.remove(at)
    if not rest:
        return ""
    if len(rest) > 1:
        names[:] = [_WEIGHT_OR_NOT if at in rest else name for at, name in enumerate(names)]
        return "more than one column could be the weight"
    names[rest[0]] = "weight"
    if "time" not in names and _could_be_time(columns[rest[0]], ends):
        names[rest[0]] = _WEIGHT_OR_TIME
        return f"column {rest[0] + 1} could be a weight or a time"
    return ""


def _runs_like_time(column: Column, ends: Pair) -> bool:
    """Whether it rises from row to row in many steps, while the same pairs come again."""
    rises = column.numbers.is_sorted() and len(column.distinct) > FEW_ROWS
    return rises and 4 * ends.repeats > ends.rows


def _could_be_time(column: Column, ends: Pair) -> bool:
    """Times come in order, or with the same pairs again and again."""
    is_long = ends.rows >= FEW_ROWS
    if is_long and 10 * ends.repeats > ends.rows:
        return True
    if not column.numbers.is_sorted() or len(column.distinct) < 3:
        return False
    return column.kind == "whole" and (is_long or ends.repeats > 0)


def _describe_people(ends: Pair, columns: Sequence[Column]) -> bool:
    """Whether these are one attribute of each end, such as their classes."""
    if len(columns) != 2:
        return False
    people = pl.concat([ends.one.cells, ends.other.cells])
    values = pl.concat([column.cells for column in columns])
    return pl.DataFrame({"who": people, "value": values}).n_unique() == people.n_unique()
