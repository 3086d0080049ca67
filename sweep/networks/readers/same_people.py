"""The two columns whose values name the same people, whatever the header calls them.

Ages, classes, times and counts can share values too. So the best pair counts only if it shares far
more than any other, and nothing suggests that it is one of those.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np
import polars as pl

from sweep.networks.readers.evidence import BEYOND_CHANCE, Column, Pair
from sweep.networks.readers.grid import is_plain
from sweep.networks.readers.nobody import named

_MOST_COLUMNS = 60
_FEWEST_PEOPLE, _MANY_PEOPLE = 5, 30
_LARGEST_HOUSEHOLD = 40
_SOME_OVERLAP, _MUCH_OVERLAP = 0.15, 0.6


class _Labels(Column):
    """A column's cells that name somebody, and their rows."""

    def __init__(self, at: int, column: pl.Series) -> None:
        self.at, self.rows = at, named(column)
        super().__init__(self.rows.drop_nulls())

    @property
    def repeats(self) -> int:
        return len(self.cells) - len(self.distinct)

    @cached_property
    def is_distinctive(self) -> bool:
        """Whether its values seldom meet another column's by chance, as 1 to 50 often do."""
        if self.kind == "text":
            return True
        values = self.numbers.drop_nulls().unique().sort().to_numpy()
        if len(values) < 3 or not np.abs(values).max() < 2**62:
            return len(values) >= 3
        gaps = np.diff(values).astype(np.int64)
        is_sparse = np.median(gaps) >= 5 * np.gcd.reduce(gaps) and values[-1] > 200
        return bool(is_sparse or (values[0] > max(values[-1] / 2, 100) and not self.holds_years))

    @property
    def holds_years(self) -> bool:
        return bool(self.numbers.is_between(1900, 2100).all())

    def describes(self, other: "_Labels") -> bool:
        return _describes(self.rows, other.rows)


def _describes(values: pl.Series, people: pl.Series) -> bool:
    """Whether each person has one value, as a pupil has one class, and some come again."""
    rows = pl.DataFrame({"value": values, "who": people}).drop_nulls()
    count = rows["who"].n_unique()
    return len(rows) - count >= 3 and rows.n_unique() == count


class _Candidate:
    def __init__(self, one: _Labels, other: _Labels) -> None:
        self.ends = one, other
        self.shared = len(np.intersect1d(one.distinct, other.distinct, assume_unique=True))
        self.people = len(one.distinct) + len(other.distinct) - self.shared
        self.overlap = self.shared / self.people

    @cached_property
    def pair(self) -> Pair:
        one, other = (end.rows for end in self.ends)
        both = one.is_not_null() & other.is_not_null()
        return Pair(0, Column(one.filter(both)), Column(other.filter(both)))

    @property
    def is_distinctive(self) -> bool:
        return all(end.is_distinctive for end in self.ends)

    @property
    def avoids_loops(self) -> bool:
        pair = self.pair
        return pair.rows > 0 and 2 * pair.loops <= pair.loops_by_chance

    @property
    def is_beyond_chance(self) -> bool:
        """Whether it lacks the loops, or also the repeats, that unrelated columns would have."""
        pair = self.pair
        if not pair.loops + pair.repeats:
            return pair.faults_by_chance >= BEYOND_CHANCE
        return pair.loops_by_chance - 4 * pair.loops >= BEYOND_CHANCE

    @cached_property
    def is_interval(self) -> bool:
        """Whether the columns are numbers of which one is always a little above the other."""
        one, other = self.pair.one, self.pair.other
        if not self.pair.rows or "text" in (one.kind, other.kind):
            return False
        gaps = (other.numbers - one.numbers).drop_nulls().to_numpy()
        if not len(gaps) or not ((gaps >= 0).all() or (gaps <= 0).all()):
            return False
        span = np.ptp(one.numbers.drop_nulls().to_numpy())
        return bool(one.is_clock or 5 * np.median(np.abs(gaps)) < span)

    def describes(self, other: "_Candidate") -> bool:
        values = pl.concat([end.rows for end in self.ends])
        people = [end.rows for end in other.ends]
        return any(_describes(values, pl.concat(order)) for order in (people, people[::-1]))


def same_people(cells: Sequence[pl.Series]) -> tuple[int, int] | None:
    """Their places, if the content leaves no real doubt."""
    if len(cells) > _MOST_COLUMNS:
        return None
    columns = [_Labels(at, column) for at, column in enumerate(cells) if is_plain(column)]
    columns = [c for c in columns if len(c.distinct) > 1 and c.kind in ("whole", "text")]
    pairs = [_Candidate(*two) for two in combinations(columns, 2) if two[0].kind == two[1].kind]
    pairs = [pair for pair in pairs if pair.overlap >= _SOME_OVERLAP / 2]
    possible = [pair for pair in pairs if _could_be_people(pair, columns)]
    best = max(possible, key=lambda pair: (pair.is_distinctive, pair.overlap), default=None)
    if best is None or not _stands_out(best, columns):
        return None
    if any(_is_rival(pair, best) for pair in pairs if pair is not best):
        return None
    return best.ends[0].at, best.ends[1].at


def _could_be_people(pair: _Candidate, columns: Sequence[_Labels]) -> bool:
    if pair.people < _FEWEST_PEOPLE or pair.shared < 3 or pair.overlap < _SOME_OVERLAP:
        return False
    has_few_loops = (
        pair.is_distinctive
        and pair.people >= _MANY_PEOPLE
        and 20 * pair.pair.loops < pair.pair.rows
    )
    if not (pair.avoids_loops or has_few_loops) or pair.is_interval:
        return False
    if pair.ends[0].describes(pair.ends[1]) or pair.ends[1].describes(pair.ends[0]):
        return False
    # Two columns that each describe a finer one are attributes, such as two people's towns.
    one, other = (
        {c.at for c in columns if len(c.distinct) > len(end.distinct) and end.describes(c)}
        for end in pair.ends
    )
    return not (one - other and other - one)


def _stands_out(best: _Candidate, columns: Sequence[_Labels]) -> bool:
    """People of two kinds, such as nurses and patients, share no values and yet may be meant."""
    if best.is_beyond_chance:
        return True
    fewest = min(len(end.distinct) for end in best.ends)
    others = [c for c in columns if c not in best.ends and len(c.distinct) > 3]
    others = [c for c in others if not any(c.describes(end) for end in best.ends)]
    as_fine = [c for c in others if 2 * len(c.distinct) >= fewest]
    if not best.is_distinctive:
        return best.overlap >= _MUCH_OVERLAP and not as_fine and len(others) < 2
    others = [c for c in as_fine if c.repeats and (c.is_distinctive or best.people < 10)]
    if best.people >= _MANY_PEOPLE:
        others = [c for c in others if 2 * c.repeats > len(c.cells)]  # and no numbers of records
    return len(others) < 2


def _is_rival(pair: _Candidate, best: _Candidate) -> bool:
    if best.describes(pair):
        # A name and an id give the same network. But among few people, each can have a town or an
        # age of their own by chance.
        is_name = best.is_distinctive and best.people >= _MANY_PEOPLE
        return not (is_name and pair.describes(best))
    if pair.describes(best) or pair.is_interval or 2 * pair.overlap <= best.overlap:
        return False
    is_strong = pair.avoids_loops and pair.is_beyond_chance
    if best.is_distinctive:
        return is_strong or (pair.is_distinctive and pair.people >= _FEWEST_PEOPLE)
    if is_strong or not best.is_beyond_chance:
        return True
    if set(pair.ends) & set(best.ends):
        return 4 * pair.overlap > 3 * best.overlap and pair.avoids_loops
    # Two pairs of which one has few values can be households and the numbers of their members.
    could_be_parts = min(pair.people, best.people) <= _LARGEST_HOUSEHOLD
    return pair.overlap >= _MUCH_OVERLAP and (pair.avoids_loops or could_be_parts)
