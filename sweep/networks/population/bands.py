"""Bands of ages, and the many ways in which tables name them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sweep.networks.population_keys import OLDEST_BOUND
from sweep.networks.readers.read_log import ReadLog, amount, quoted

YEARS = OLDEST_BOUND + 1
"""The length of an array by year of age."""

FIVE_YEAR_COUNTS = range(14, 23)
SINGLE_YEAR_COUNTS = range(65, YEARS + 1)
"""So many bands without names can only be five years wide, or one."""

_FILLER = re.compile(r"\b(?:aged?s?|years?|yrs?|y|yo|old|of|group|from)\b|[\"'\u2019]")
_AGE = r"(\d{1,3})(?:\.0+)?"
_UNDER = re.compile(rf"(?:<|under|below|less than|lt) ?{_AGE}")
_UP_TO = re.compile(rf"(?:<=|≤|up to) ?{_AGE}|{_AGE} (?:and|or) (?:under|less|younger)")
_FROM = re.compile(
    rf"(?:>=|≥|ge) ?{_AGE}|\[?{_AGE} ?(?:\+|plus|(?:and|or|&) ?(?:over|older|above|more|up)"
    r"|(?:[-,]|to) ?(?:inf|\+)?[)\]]?|\.)"
)
_OVER = re.compile(rf"(?:>|over|above) ?{_AGE}")
_INTERVAL = re.compile(rf"([\[(]) ?{_AGE} ?[,;-] ?{_AGE} ?([)\]])")
_RANGE = re.compile(r"(\d{1,3})(?: ?(?:-+|to|t|a|bis|\.\.) ?| |\.(?!0+$))(\d{1,3})")
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d.*|\d+[/.]\d+[/.]\d+|\d+[-. ]+[^\W\d]{3}\.?|[^\W\d]{3}[-. ]+\d\d?"
)


@dataclass(frozen=True)
class Bands:
    """Each band runs from its start to the next one's."""

    starts: tuple[int, ...]
    end: int | None = None
    """The first age beyond the last band, or `None` if that band is open."""

    @classmethod
    def every(cls, years: int, count: int) -> Self:
        return cls(tuple(range(0, years * count, years)))

    def __len__(self) -> int:
        return len(self.starts)

    def __str__(self) -> str:
        names = self.names
        shown = names if len(names) <= 4 else [*names[:2], "...", names[-1]]
        return f"{amount(len(self), 'band')} ({', '.join(shown)})"

    @property
    def names(self) -> list[str]:
        return [
            f"{low}+" if end is None else str(low) if end == low + 1 else f"{low}-{end - 1}"
            for low, end in pairwise_to(self.starts, self.end)
        ]

    @property
    def of_year(self) -> NDArray[np.intp]:
        """Each year's band. It is −1 below the first, and the last band takes all above it."""
        return np.searchsorted(self.starts, np.arange(YEARS), side="right") - 1

    @property
    def members(self) -> NDArray[np.float64]:
        """By year and band: 1 where the year is in the band, and else 0."""
        return np.asarray(self.of_year[:, None] == np.arange(len(self)), np.float64)

    def in_fives(self) -> "Bands":
        """From age 0, with the last band open, and in bands of five years if these are finer."""
        fives = range(0, self.starts[-1] + 1, 5)
        starts = {0, *self.starts}
        return Bands(tuple(fives if starts >= set(fives) else sorted(starts)))


def pairwise_to(starts: Sequence[int], end: int | None) -> list[tuple[int, int | None]]:
    """Each band's start and end."""
    return list(zip(starts, [*starts[1:], end], strict=True))


@dataclass(frozen=True)
class Label:
    """What the name of one band says."""

    first: int
    last: int | None = None
    """The oldest age in it, if the name gives one."""
    is_open: bool = False
    or_next: bool = False
    """`>75` may start at 75 or at 76."""


def parse_label(text: str | None) -> Label | None:
    """`5`, `5-9`, `5 to 9 years`, `[5,10)`, `Y5-9`, `X5.9`, `under 5`, `75+` and the like."""
    text = unicodedata.normalize("NFKC", text or "").lower().replace("_", " ")
    text = re.sub(r"^x\.(\d+)\.(\d+)\.$", r"[\1,\2)", re.sub("[\u2010-\u2015\u2212]", "-", text))
    text = re.sub(r"^(?:[xy]\.?|age)(?=\d)|(?<=\d)(?:y|yrs?|years?)\b", "", text)
    text = " ".join(_FILLER.sub(" ", text).split())
    if found := re.fullmatch(_AGE, text):
        return Label(int(found[1]))
    if found := _UNDER.fullmatch(text):
        return Label(0, int(found[1]) - 1)
    if found := _UP_TO.fullmatch(text):
        return Label(0, int(found[1] or found[2]))
    if found := _FROM.fullmatch(text):
        return Label(int(found[1] or found[2]), is_open=True)
    if found := _OVER.fullmatch(text):
        return Label(int(found[1]), is_open=True, or_next=True)
    if found := _INTERVAL.fullmatch(text):
        if (found[1], found[4]) == ("(", "]"):  # R's `cut` makes these of exact ages.
            return Label(int(found[2]), int(found[3]) - 1)
        return Label(int(found[2]), int(found[3]) - (found[4] == ")"))
    if (found := _RANGE.fullmatch(text)) and int(found[1]) <= int(found[2]):
        return Label(int(found[1]), int(found[2]))
    return None


def is_numbering(names: Sequence[str | None]) -> bool:
    """Whether names only count, as `X1` to `X16` do, or a data frame's 0 to 15."""
    found = [re.fullmatch(r"([^\W\d]*[ _.]?|\[,?)(\d+)(?:\.0)?,?\]?", name or "") for name in names]
    numbers = [int(one[2]) for one in found if one]
    return numbers in (list(range(len(names))), list(range(1, len(names) + 1)))


def named_bands(
    names: Sequence[str | None], lines: Sequence[int], read_log: ReadLog
) -> tuple[Bands, list[int]]:
    """The bands with these names, and the place of each among them. They must join up."""
    labels = [_label(name, line, read_log) for name, line in zip(names, lines, strict=True)]
    order = sorted(range(len(labels)), key=lambda at: (labels[at].first, labels[at].is_open))
    ordered = [labels[at] for at in order]
    # In 0-5, 5-10, 10-15 a band's second number is the next one's start.
    ranges = [(a.last, b.first) for a, b in pairwise(ordered) if a.last not in (None, a.first)]
    overlap = len(ranges) > 1 and all(last == first for last, first in ranges)
    starts = [ordered[0].first]
    for (before, at), (a, b) in zip(pairwise(order), pairwise(ordered), strict=True):
        end = None if a.last is None else max(a.last + (not overlap), a.first + 1)
        start = b.first + (b.or_next and b.first + 1 == (end or a.first + 1))
        both = f"the bands {quoted(names[before])} and {quoted(names[at])}"
        if a.is_open or start < (end or a.first + 1):
            raise read_log.refusal(
                f"{both} overlap. Keep the rows of one place and one year, with each age once.",
                lines[at],
            )
        if start > (end or _usual_end(ordered, a) or start):
            raise read_log.refusal(f"{both} leave out the ages between. Add them.", lines[at])
        starts.append(start)
    last = ordered[-1]
    if last.last is not None:
        return Bands(
            tuple(starts), max(min(last.last + (not overlap), YEARS), last.first + 1)
        ), order
    is_a_year = not last.is_open and len(starts) > 1 and starts[-2] == last.first - 1
    return Bands(tuple(starts), last.first + 1 if is_a_year else None), order


def unnamed_bands(count: int, given: Sequence[int] | None, read_log: ReadLog) -> Bands:
    """The bands of a table that does not name them."""
    if given is not None:
        if len(given) != count:
            raise read_log.refusal(
                f"it has {amount(count, 'band')} of ages, and bands lists {len(given)}. Give the "
                "age at which each one starts."
            )
        return Bands(tuple(given))
    if count in FIVE_YEAR_COUNTS or count in SINGLE_YEAR_COUNTS:
        return Bands.every(5 if count in FIVE_YEAR_COUNTS else 1, count)
    raise read_log.refusal(
        f"it has {amount(count, 'band')} and does not name their ages. Name them in the file, like "
        '0-17, 18-64, 65+, or list where each starts: { file = "...", bands = [0, 18, 65] }.'
    )


def _label(name: str | None, line: int, read_log: ReadLog) -> Label:
    label = parse_label(name)
    if label is not None and label.first <= OLDEST_BOUND:
        return label
    if name and _DATE.fullmatch(name):
        raise read_log.refusal(
            f"{quoted(name)} is a date, which is what a spreadsheet makes of a band such as 5-9. "
            "Format the cells as text, or write 5 to 9.",
            line,
        )
    cause = f"{quoted(name)} is not an age or a band of ages" if name else "an age is missing"
    raise read_log.refusal(f"{cause}. Write it like 7, 5-9 or 85+, or remove it.", line)


def _usual_end(labels: Sequence[Label], label: Label) -> int | None:
    """Among single years, a bare number is one year. Elsewhere it is only where a band starts."""
    single_years = sum(b.first == a.first + 1 for a, b in pairwise(labels))
    return label.first + 1 if 4 * single_years > 3 * (len(labels) - 1) else None
