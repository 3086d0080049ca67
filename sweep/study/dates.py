"""A column of dates in any usual spelling. One that can be read in two ways is refused."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta

from sweep.networks.readers.read_log import ReadLog, quoted

_TIME = re.compile(r"[T ]\s*\d{1,2}:\d\d.*$")
_NUMERIC = re.compile(r"(\d{1,4})\s*([-/.年 ])\s*(\d{1,2})\s*[-/.月 ]\s*(\d{1,4})[.日]?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_ISO_WEEK = re.compile(r"(\d{4})[-_ ]?W(\d{1,2})", re.IGNORECASE)
_SERIAL = re.compile(r"[2-6]\d{4}(?:\.0+)?")
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_AS_ISO = "Write the dates like 2021-03-01."


def is_date(cell: str) -> bool:
    """Whether it is spelled as one. A spreadsheet's serial number does not count."""
    return not _SERIAL.fullmatch(cell) and bool(_readings(cell, date(2000, 1, 1)))


def is_week(cell: str) -> bool:
    return _ISO_WEEK.fullmatch(cell) is not None


def read_dates(
    cells: Sequence[str], lines: Sequence[int], start: date, read_log: ReadLog
) -> list[date]:
    """A date without a year gets the one that puts it nearest to the date before, or to `start`."""
    readings: list[dict[str, date]] = []
    orders, near = ["day first", "month first"], start
    for cell, line in zip(cells, lines, strict=True):
        if not (found := _readings(cell, near)):
            raise read_log.refusal(f"{quoted(cell)} is not a date. {_AS_ISO}", line)
        if not (orders := [order for order in orders if order in found]):
            raise read_log.refusal(
                f"{quoted(cell)} has its day and month in another order than the dates above. "
                f"{_AS_ISO}",
                line,
            )
        readings.append(found)
        near = found[orders[0]]
    for cell, line, found in zip(cells, lines, readings, strict=True):
        one, other = found[orders[0]], found[orders[-1]]
        if one != other:
            raise read_log.refusal(
                f"{quoted(cell)} could be {one.day} {one:%B} or {other.day} {other:%B}, and no "
                f"other date tells which. {_AS_ISO}",
                line,
            )
    return [found[orders[0]] for found in readings]


def _readings(cell: str, near: date) -> dict[str, date]:
    """By the order of day and month under which the cell is a date."""
    text, found = _TIME.sub("", cell), {}
    if (parts := _NUMERIC.fullmatch(text)) and len(parts[1]) <= 2:
        first, second, year = int(parts[1]), int(parts[3]), int(parts[4])
        if len(parts[4]) == 2:
            year += round((near.year - year) / 100) * 100
        options = {"day first": (second, first), "month first": (first, second)}
        if parts[2] == ".":  # Only those who write the day first use points.
            del options["month first"]
        for order, (month, day) in options.items():
            with suppress(ValueError):
                found[order] = date(year, month, day)
        return found if len(parts[4]) in (2, 4) else {}
    with suppress(ValueError, OverflowError):
        found = dict.fromkeys(("day first", "month first"), _plain_date(text, near))
    return found


def _plain_date(text: str, near: date) -> date:
    """Of a spelling that has only one meaning. Raises `ValueError` for any other."""
    from dateutil import parser

    if parts := _NUMERIC.fullmatch(text):
        return date(int(parts[1]), int(parts[3]), int(parts[4]))
    if parts := _COMPACT.fullmatch(text):
        return date(*map(int, parts.groups()))
    if parts := _ISO_WEEK.fullmatch(text):
        return date.fromisocalendar(int(parts[1]), int(parts[2]), 7)
    if _SERIAL.fullmatch(text):
        return _SPREADSHEET_EPOCH + timedelta(float(text))
    if not re.search("[A-Za-z]{3}", text):
        raise ValueError(text)
    # dateutil fills what is missing from a default, so two defaults show what the text gives.
    one, other = (
        parser.parse(text, default=default, dayfirst=True, ignoretz=True).date()
        for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
    )
    if (one.month, one.day) != (other.month, other.day):
        raise ValueError(text)
    if len(re.findall(r"\d{4}", text)) == 1 and one == other:
        return one
    step, options = (1 if one != other else 100), []
    base = near.year if one != other else one.year
    for year in (base - step, base, base + step):
        with suppress(ValueError):  # 29 February
            options.append(one.replace(year=year))
    return min(options, key=lambda option: abs(option - near))
