"""What must be seen in SQL's text before Polars parses it: queries, and chained comparisons.

Polars reads `10 < x < 60` as `(10 < x) < 60`, which is always true.
"""

import re
from collections.abc import Iterator, Sequence

from sweep.errors import InputError

_TOKEN = re.compile(
    r"""(?P<text>
        [eE]'(?:[^'\\]|\\.|'')*' | [bBnNxX]'[^'\\]+'(?!') | '(?:[^']|'')*'
        | "(?:[^"]|"")*" | `(?:[^`]|``)*` | \$(?P<tag>\w*)\$.*?\$(?P=tag)\$
    )
    | (?P<comment> --[^\n]* | /\* )
    | \s+ | \d+\.?\d*(?:[eE][-+]?\d+)? | \w[\w$@\#]*
    | <=> | [-\#]>>? | [<>!=]= | <[<>@] | [>@=]> | \|\| | .""",
    re.VERBOSE | re.DOTALL,
)
_DIRECTIONS = ({"<", "<="}, {">", ">="}, {"=", "=="})
_COMPARISONS = {"<>", "!=", "<=>", "between"}.union(*_DIRECTIONS)
_ENDS_OPERAND = re.compile(
    "[,;]|=>|and|or|when|then|else|select|distinct|as|from|join|inner|cross|full|natural|semi|anti|"
    "on|where|group|by|having|window|qualify|order|asc|desc|nulls|limit|offset|fetch|union|"
    "intersect|except"
)
_PREDICATES = {"is", "in", "not", "like", "ilike", "xor", "&", "|", "^", "~"}
_TAKES_FROM = {"extract", "substring", "substr", "trim", "overlay"}
_CLOSERS = {"(": ")", "[": "]", "case": "end"}
_DEEPEST = 100


def tokens_of(sql: str) -> list[str]:
    """Each with the spaces before it, and without comments.

    Quoted text is set off by a space. With that, Polars finds the same quotes and comments in the
    joined tokens as were found here, whatever prefixes and hints its dialect knows.
    """
    tokens, gap, at = [], "", 0
    while match := _TOKEN.match(sql, at):
        at = _end_of_comment(sql, at) if match[0] == "/*" else match.end()
        if match["comment"] or match[0].isspace():
            gap = " "
        else:
            tokens.append((" " if match["text"] else gap) + match[0])
            gap = ""
    return tokens


def _end_of_comment(sql: str, start: int) -> int:
    depth = 0
    for mark in re.compile(r"/\*|\*/").finditer(sql, start):
        depth += 1 if mark[0] == "/*" else -1
        if not depth:
            return mark.end()
    raise InputError("The SQL has a comment that starts with /* and never ends. Add */.")


def holds_query(tokens: Sequence[str]) -> bool:
    """Whether there is a `SELECT`, a `FROM` that names a table, or a function that reads files."""
    words = ["", *map(_word, tokens), ""]
    callers = [""]
    for before, word, after in zip(words, words[1:], words[2:], strict=False):
        if word == "(":
            callers.append(before)
        elif word == ")" and callers[1:]:
            callers.pop()
        elif word == "select" or (word.strip("\"`'").startswith("read_") and after in ("(", ".")):
            return True
        elif word in ("from", "values") and before == "(":
            is_column = after in _COMPARISONS | _PREDICATES or not re.match(r"""[\w"`'(]""", after)
            if not is_column and callers[-1] not in _TAKES_FROM:
                return True
    return False


def unchained(tokens: Sequence[str], start: str) -> str:
    """The tokens joined, with `(a < b AND b < c)` for `a < b < c`. Messages begin with `start`."""
    levels: list[list[str]] = [[]]
    words = [*map(_word, tokens), ""]
    for at, token in enumerate(tokens):
        is_column = words[at] == "case" and (
            words[at + 1] in _COMPARISONS | _PREDICATES or "when" not in words[at:]
        )
        if words[at] in _CLOSERS and not is_column:
            levels.append([token])
            if len(levels) > _DEEPEST:
                raise InputError(f"{start} has over {_DEEPEST} brackets inside one another.")
        elif levels[1:] and words[at] == _CLOSERS[_word(levels[-1][0])]:
            opener, *inside = levels.pop()
            levels[-1].append(opener + _level(inside, start) + token)
        else:
            levels[-1].append(token)
    return "".join(_level(level, start) for level in levels)


def _level(items: Sequence[str], start: str) -> str:
    """Tokens at one depth, among which all that is in brackets is a single item."""
    return "".join(_comparison(part, start) for part in _parts(items))


def _parts(items: Sequence[str]) -> Iterator[Sequence[str]]:
    """The keywords that end an operand, and the stretches between them."""
    words = [*map(_word, items), ""]
    first, in_between = 0, False
    for at, word in enumerate(words[:-1]):
        is_column = word.isalpha() and not {words[at - 1], words[at + 1]}.isdisjoint(_COMPARISONS)
        is_join = word in ("left", "right") and not words[at + 1].startswith("(")
        if word == "between" or (word == "and" and in_between):
            in_between = word == "between"
        elif not is_column and (
            _ENDS_OPERAND.fullmatch(word) or is_join or (word == "not" and at == first)
        ):
            yield items[first:at]
            yield items[at : at + 1]
            first = at + 1
    yield items[first:]


def _comparison(items: Sequence[str], start: str) -> str:
    words = [_word(item) for item in items]
    places = [at for at, word in enumerate(words) if word in _COMPARISONS]
    tests_truth = len(places) == 2 and words[places[-1] + 1 :] in (["true"], ["false"])
    if len(places) < 2 or tests_truth or "array" in [words[at - 1] for at in places]:
        return "".join(items)
    signs = {words[at] for at in places}
    if not _PREDICATES.isdisjoint(words) or not any(signs <= same for same in _DIRECTIONS):
        raise InputError(
            f"{start} has comparisons that run together in {''.join(items).strip()}. Join them "
            "with AND or OR, as in 10 < x AND x < 60, or put brackets around one."
        )
    cuts = [-1, *places, len(items)]
    links = ["".join(items[a + 1 : b]).strip() for a, b in zip(cuts, cuts[2:], strict=False)]
    return f" ({' AND '.join(links)}) "


def _word(token: str) -> str:
    return token.strip().lower()
