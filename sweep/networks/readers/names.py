"""The usual names of columns."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import combinations

Names = Sequence[str | None]

# In order of trust, for a header that has more than one pair.
_ENDS = re.findall(
    r"(\w+)/(\w+)",
    "source/target from/to src/dst src/dest src/tgt src/trg src/target source/dest "
    "source/destination origin/destination caller/callee caller/receiver sender/receiver "
    "sender/recipient ego/alter infector/infectee participant/contact part/cont case/contact "
    "person/contact reporter/contact follower/followee tail/head "
    "person/friend user/friend node/neighbor node/neighbour i/j u/v 1/2 a/b "
    "actor/recipient actor/receiver actor/target donor/recipient initiator/recipient "
    "infector/infected nominator/nominee respondent/nominee seller/buyer winner/loser",
)
_NOUN = re.compile(
    "ids?|nodes?|vertex|person|people|user|name|label|participant|ind|indiv|individual|actor|"
    "agent|member|student|subject|animal|contact|tag|badge|pid|uid|p|n|v"
)
_CASES = ("case", "patient")
"""Words for a person that do not make an id alone: `case` may be a status, or one end of a tie."""
_INFECTOR = re.compile(
    "(?:(?:infect(?:ed|ion)|exposed|transmitted) ?(?:by|from)|infector|contact of|"
    "(?:source|index|primary|parent) (?:case|patient)|infection source|source of infection)"
    "(?: (?:id|case|patient|name|no|number))*|id infector"
)
_NOMINATION = re.compile(r"nom|friend|contact|alter|partner|neighbo|target|peer|choice|\btie")
_HOUSEHOLDS = {"h", "hh", "hhid", "hid", "household", "house", "family", "fam", "village"}
_WEIGHTS = {"weight", "weights", "edge weight", "tie weight", "contact weight"}
_LIKELY_WEIGHTS = {"w", "wt", "strength", "value", "count", "counts", "contacts", "n contacts"}
_TIMES = {"t", "ts", "day", "step", "start", "begin", "onset", "when", "hour", "epoch"}
_TIME_WORDS = {"time", "timestamp", "timestep", "date", "datetime", "unixtime", "unixts"}
_TIME_QUALIFIERS = {*_TIMES, "stamp", "of", "contact", "event", "call", "unix", "utc", "s", "ms"}
_DURATIONS = (["contact", "time"], ["call", "time"])
_IDS = ["id", "node", "vertex", "person", "participant", "user", "individual", "name", "label"]


def tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def position(name: str, names: Names) -> int | None:
    """Where a name that a user gave is, in any case."""
    wanted, known = tidy(name), [tidy(other or "") for other in names]
    if wanted not in known:
        wanted, known = wanted.lower(), [other.lower() for other in known]
    return known.index(wanted) if wanted in known else None


def ends(names: Names) -> tuple[int, int] | None:
    """The two columns that name the people of a tie, such as `user_a` and `user_b`."""
    return next(usual_pairs(names), None)


def usual_pairs(names: Names) -> Iterator[tuple[int, int]]:
    """Each two columns whose names could mean the people of a tie, the most trusted first."""
    words = [words_of(name) for name in names]
    for first, second in _ENDS:
        ones, others = _marked(words, first), _marked(words, second)
        # Of `from_name` and `from_id`, the id is the safer label.
        shared = sorted(ones.keys() & others.keys(), key=lambda r: (bool(r), "id" not in r, r))
        if len(first) > 1 and len(ones) == len(others) == 1:
            pair = next(iter(ones.values())), next(iter(others.values()))
            if pair[0] != pair[1]:
                yield pair
        elif shared and not _is_series(words, first, shared[0]):
            yield ones[shared[0]], others[shared[0]]
    for rest, second_at in _marked(words, "2").items():  # `pid` and `pid2`
        if rest and list(rest) in words and not _is_series(words, "1", rest):
            yield words.index(list(rest)), second_at


def is_infector(name: str | None) -> bool:
    return _INFECTOR.fullmatch(" ".join(words_of(name))) is not None


def is_nomination(name: str | None) -> bool:
    return _NOMINATION.search(" ".join(words_of(name))) is not None


def is_case_id(name: str | None) -> bool:
    words = words_of(name)
    return bool(words) and _are_nouns([word for word in words if word not in _CASES])


def households(names: Names, ends: tuple[int, int]) -> tuple[int, int] | None:
    """The columns that give each end's household, as `hh1` and `hh2` do for `id1` and `id2`."""
    words = [set(words_of(name)) for name in names]
    one, other = (words[end] for end in ends)
    found = []
    for mark in (one - other, other - one):
        marked = (at for at, own in enumerate(words) if mark <= own and at not in ends)
        found += [at for at in marked if _is_household(words[at] - mark)][:1]
    return (found[0], found[1]) if len(found) == 2 else None


def members(names: Names) -> tuple[int, int] | None:
    """`m1` and `m2`, which are people only beside their households."""
    found = ends([re.sub(r"(?i)^m(?![a-z])", "member ", name or "") for name in names])
    return found if found and households(names, found) else None


def household(names: Names) -> int | None:
    return next((at for at, name in enumerate(names) if _is_household(set(words_of(name)))), None)


def _is_household(words: set[str]) -> bool:
    return bool(words & _HOUSEHOLDS) and words <= _HOUSEHOLDS | {"id", "no", "number"}


def is_end(name: str) -> bool:
    """Whether it is half of a usual pair."""
    return any(_marked([words_of(name)], mark) for pair in _ENDS[:9] for mark in pair)


def weights(names: Names, *, likely: bool) -> list[int]:
    """The columns named as weights, or else, if `likely`, those named like weights."""
    phrases = [" ".join(words_of(name)) for name in names]
    sure = [at for at, phrase in enumerate(phrases) if phrase in _WEIGHTS]
    return sure or [at for at, phrase in enumerate(phrases) if likely and phrase in _LIKELY_WEIGHTS]


def time(names: Names) -> int | None:
    for at, name in enumerate(names):
        words = set() if words_of(name) in _DURATIONS else set(words_of(name))
        if words <= _TIME_WORDS | _TIME_QUALIFIERS and words & (_TIME_WORDS | _TIMES):
            return at
    return None


def ids(names: Names) -> list[int]:
    """The columns that could name the people of a table of people, the likeliest first."""
    words = [words_of(name) for name in names]
    found = [at for at, own in enumerate(words) if _are_nouns(own) and len("".join(own)) > 1]
    ranks = {at: min((_IDS.index(w) for w in words[at] if w in _IDS), default=99) for at in found}
    return sorted(found, key=ranks.__getitem__)


def repeated(names: Sequence[str]) -> str | None:
    if len(set(names)) == len(names):
        return None
    return next(one for one, other in combinations(names, 2) if one == other)


def _is_series(words: list[list[str]], mark: str, rest: tuple[str, ...]) -> bool:
    """`id1, id2, id3` head a matrix, and a bare `1, 2` is a tie."""
    third = {"1": "3", "a": "c"}.get(mark)
    return (mark == "1" and not rest) or (third is not None and rest in _marked(words, third))


def _are_nouns(words: Sequence[str]) -> bool:
    return all(map(_NOUN.fullmatch, words))


def _marked(words: list[list[str]], mark: str) -> dict[tuple[str, ...], int]:
    """The columns that are this mark with only words for a person around it, by those words."""
    found: dict[tuple[str, ...], int] = {}
    for at, own in enumerate(words):
        if mark in own:
            rest = (*own[: own.index(mark)], *own[own.index(mark) + 1 :])
            if _are_nouns([word for word in rest if word not in _CASES]):
                found.setdefault(rest, at)
    return found


def words_of(name: str | None) -> list[str]:
    """`FromNodeId` and `from_node_id (text)` have the same words."""
    text = re.sub(r"\s*[(\[].*", "", unicodedata.normalize("NFKC", (name or "")[:100]))
    words = re.findall(r"[^\W\d_]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", text).lower())
    return [part for word in words for part in _unjoined(word)]


def _unjoined(word: str) -> list[str]:
    """Capitals hide where words meet, as in `FROMNODEID`."""
    parts = re.fullmatch("(from|to|source|target)?(node|user|person)?(id)?", word)
    return [part for part in parts.groups() if part] if parts else [word]
