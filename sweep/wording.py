"""Values as people and spreadsheets read them."""

import json
import math
import re
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import polars as pl

_FORMULA = r"^(\s*[=+\-@]|[\t\r])"


def number(value: float, digits: int = 3) -> str:
    """To a few significant digits, with no exponent at everyday sizes."""
    if not math.isfinite(value) or not 1e-4 <= abs(value) < 1e12:
        return f"{value + 0.0:.{digits}g}"
    return f"{value:,.0f}" if abs(value) >= 10**digits - 0.5 else f"{value:,.{digits}g}"


def counted(count: int, noun: str) -> str:
    """`1 run`, or `1,200 runs`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def with_interval(value: float | None, low: float | None, high: float | None) -> str:
    """`0.47 ±0.01`, or `0.47 (0.4 to 0.6)` if the interval is lopsided."""
    if value is None:
        return ""
    if low == high:
        return number(value)
    if (
        low is not None
        and high is not None
        and math.isclose(value - low, high - value, rel_tol=1e-3)
    ):
        return f"{number(value)} ±{number(high - value, 2)}"
    ends = ("?" if end is None else number(end) for end in (low, high))
    return f"{number(value)} ({' to '.join(ends)})"


def cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        return ", ".join(map(cell, value))
    return number(value) if isinstance(value, float) else str(value)


def as_csv(frame: "pl.DataFrame") -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    import polars as pl

    frame = frame.with_columns(
        pl.Series(
            name, [json.dumps(value, default=str) for value in frame[name].to_list()], pl.String
        )
        for name, kind in frame.schema.items()
        if kind.is_nested()
    )
    frame = frame.with_columns(pl.col(pl.String).str.replace(_FORMULA, "'$1"))
    return frame.rename(lambda name: re.sub(_FORMULA, r"'\1", name)).write_csv()
