"""Pieces of the sentences in which models describe their policies and assumptions."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from sweep_models.amounts import nearest_step

Values: TypeAlias = Mapping[str, Any]

DISEASE, EFFECTS, PRICES, SPENDING = "The disease", "How measures work", "Prices", "Spending"
"""The topics of assumptions."""

PAID_AS_PLANNED = "Measures are paid for as planned up to the horizon, even with no case left."

DIGITS = 4
"""Enough that a policy set up from its words has the same figures, well within their intervals."""


def number(value: float) -> str:
    return f"{float(f'{value:.{DIGITS}g}'):,.10g}"


def percent(share: float) -> str:
    return f"{number(100 * share)}%"


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'s' * (count != 1)}"


def listed(items: Iterable[str]) -> str:
    *others, last = [*items] or [""]
    return " and ".join(filter(None, (", ".join(others), last)))


def whole_days(start: float, duration: float) -> str:
    """A period as a daily model runs it, with both ends on the nearest day."""
    first = nearest_step(start)
    return f"from day {first:,} for {counted(nearest_step(start + duration) - first, 'day')}"


def shares(value: float | Mapping[str, float] | None, of_part: str, of_all: str) -> str:
    """A share, or those of its named parts, in these forms. It is empty if all are 0."""
    if not isinstance(value, Mapping):
        return of_all.format(share=percent(value)) if value else ""
    parts: dict[float, list[str]] = {}
    for part, share in value.items():
        parts.setdefault(share, []).append(part)
    return listed(
        of_part.format(share=percent(share), each=" each" * (len(alike) > 1), part=listed(alike))
        for share, alike in parts.items()
        if share
    )


def attribute(value: str | Mapping[str, Any]) -> str:
    """An attribute of people, or a table of values by one."""
    if isinstance(value, str):
        return value.replace("_", " ")
    bands = ", ".join(f"{band}: {number(x)}" for band, x in value.items() if band != "by")
    return f"{value['by']} ({bands})"


def order(priority: str | Mapping[str, Any]) -> str:
    if priority == "random":
        return "in random order"
    if priority == "degree":
        return "the best-connected first"
    return f"with priority by {attribute(priority)}"


def weakest_ties(level: float) -> str:
    return f"cut {percent(level)} of all contact, weakest ties first"


def first_cases(values: Values, usual: str) -> str:
    """The one parameter that gives them. `usual` is the one that has a default."""
    others = (n for n in ("initial_people", "initial_infected", "initial_share") if n != usual)
    return next((name for name in others if values[name] is not None), usual)
