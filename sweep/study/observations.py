"""Reading the data of a fit: a column of days or dates, and one for each series."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from statistics import median_low

import polars as pl

from sweep.errors import suggest
from sweep.networks.readers import names
from sweep.networks.readers.grid import Cells
from sweep.networks.readers.read_log import ReadLog, examples, quoted
from sweep.notes import log
from sweep.study.columns import Columns
from sweep.study.dates import is_date, is_week, read_dates
from sweep.study.fit_keys import Fit, Series
from sweep.study.fit_plan import INCIDENCE
from sweep.wording import counted

MOST_OBSERVATIONS = 5000
LAST_DAY = 20_000
"""Larger numbers are a spreadsheet's dates."""

_DAYS = re.compile(r"(days?|t|time|tag|jour|d[ií]a|giorno)( (no|nr|num|number|index|since .*))?")
_WEEKS = re.compile(r"(epi|iso|mmwr|calendar)? ?(weeks?|wk|months?)( (no|nr|num|number))?")
_STARTS_ITS_WEEK = re.compile(r"w(ee)?k.*(start|begin|commenc|of$)|(start|begin).*week|^w ?c$")
_CUMULATIVE = re.compile(r"cum|total|to date|running", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")


@dataclass(frozen=True)
class Observations:
    """One series, without its empty cells."""

    days: tuple[float, ...]
    since: tuple[float, ...]
    values: tuple[float, ...]


def read_observations(fit: Fit) -> tuple[dict[str, Observations], list[str]]:
    """Each series, and what looks wrong with them."""

    def is_header(row: Cells) -> bool:
        return all(names.position(name, row) is not None for name in fit.series)

    table = Columns.read(fit.file, is_header)
    read_log, header = table.read_log, list(table.cells)
    read_log.limit(len(table.lines), MOST_OBSERVATIONS, "rows of observations")
    columns = {}
    for name in fit.series:
        if (at := names.position(name, header)) is None:
            raise read_log.refusal(
                f"it has no column {quoted(name)}, which fit.series names. {suggest(name, header)}"
            )
        columns[name] = header[at]
    values = {name: _values(table, columns[name], fit.series[name]) for name in columns}
    rows = pl.DataFrame(
        {"line": table.lines, "day": _days(table, [*columns.values()], fit.start)}
        | {f"series {name}": own for name, own in values.items()}
    ).sort("day", maintain_order=True)
    rows = _with_periods(rows, read_log)
    found = {name: _series(rows, name, read_log) for name in fit.series}
    if any(one.course.startswith(INCIDENCE) for one in fit.series.values()):
        _note_gaps(rows, read_log)
    table.say_notes()
    for name, one in found.items():
        span = f"day {one.days[0]:g} to day {one.days[-1]:g}"
        log.info("%s has %s, from %s.", name, counted(len(one.days), "observation"), span)
    return found, [d for name in found for d in _doubts(name, fit.series[name], found[name])]


def _values(table: Columns, column: str, series: Series) -> pl.Series:
    cells, is_count = table.cells[column], series.noise != "normal"
    is_empty = table.is_empty(column)
    written = cells.filter(~is_empty).to_list()
    grouped = [cell for cell in written if _GROUPED.fullmatch(cell)]
    # A count has no decimals, so beside plain whole numbers, 1.234 and 1,234 are thousands.
    is_mixed = len(grouped) < len(written) or not any(cell.endswith("000") for cell in grouped)
    if is_count and is_mixed and all(c.isdecimal() or c in grouped for c in written):
        numbers = cells.str.replace_all("[.,]", "").cast(pl.Float64, strict=False).fill_nan(None)
    else:
        numbers = table.numbers(column)
    wrong = {
        "is not a number. Correct it, or leave the cell empty": numbers.is_null() & ~is_empty,
        "is a negative count. If it corrects an earlier one, change that instead; or leave the "
        "cell empty": (numbers < 0) & is_count,
        'is not a whole count. Give the counts themselves, or use noise = "normal"': (
            (numbers % 1 != 0) & is_count
        ),
    }
    for cause, is_wrong in wrong.items():
        for at in is_wrong.fill_null(False).arg_true().head(1):
            problem = f"{quoted(cells[at])} under {quoted(column)} {cause}."
            raise table.read_log.refusal(problem, table.lines[at])
    return numbers


def _days(table: Columns, series: list[str], start: date | None) -> pl.Series:
    read_log, column = table.read_log, _time_column(table, series, start)
    for at in table.cells[column].is_null().arg_true().head(1):
        raise read_log.refusal(f"{quoted(column)} is empty. Fill it in.", table.lines[at])
    cells, lines = table.cells[column].to_list(), table.lines.to_list()
    if not is_date(cells[0]):
        days = table.numbers(column)
        for at in days.is_null().arg_true().head(1):
            problem = f"{quoted(cells[at])} is no day or date. Write 14, or 2021-03-15."
            raise read_log.refusal(problem, lines[at])
        if (days <= LAST_DAY).all():
            if start is not None:
                read_log.note("It has days and no dates, so fit.start only labels the charts.")
            return days
    if start is None:
        raise read_log.refusal(
            f"it has dates, such as {quoted(cells[0])}, so fit.start is needed. Give the date of "
            "the model's day 0, as in start = 2021-03-01."
        )
    dates = read_dates(cells, lines, start, read_log)
    if _STARTS_ITS_WEEK.search(_plain(column)) and not is_week(cells[0]):
        read_log.note(f"{quoted(column)} starts each week, so a row stands for 6 days later.")
        dates = [one + timedelta(6) for one in dates]
    elif "week" in _plain(column) and "end" not in _plain(column):
        read_log.note(
            f"Each row of {quoted(column)} is taken at the last day of its week. If those are "
            'first days, call the column "week starting".'
        )
    return pl.Series([(one - start).days for one in dates], dtype=pl.Float64)


def _time_column(table: Columns, series: list[str], start: date | None) -> str:
    others = {n: c.drop_nulls() for n, c in table.cells.items() if n not in series and c.count()}
    dated = [name for name, cells in others.items() if is_date(cells[0]) or "date" in _plain(name)]
    # One date in every row is that of the export.
    dated = [name for name in dated if others[name].n_unique() > 1] or dated
    numbered = [name for name in others if _DAYS.fullmatch(_plain(name)) and name not in dated]
    found = (dated or numbered) if start else (numbered or dated)
    if len(found) > 1:  # as with the first and the last day of each week
        found = [name for name in found if re.search(r"\bend(ing)?\b", _plain(name))] or found
    if len(found) == 1:
        return found[0]
    if found:
        problem = f"{examples(found)} could each be its days. Keep one of those columns."
    elif weeks := [name for name in others if _WEEKS.fullmatch(_plain(name))]:
        problem = (
            f"{quoted(weeks[0])} does not say on which day each row ends. Add a column day, or "
            "one of dates."
        )
    else:
        problem = (
            f"it has no column of days or dates among {examples(table.cells)}. Call it day, or "
            "write dates like 2021-03-01."
        )
    raise table.read_log.refusal(problem)


def _with_periods(rows: pl.DataFrame, read_log: ReadLog) -> pl.DataFrame:
    """A row counts the time since the row before, and the first as much as most others do."""
    days = rows["day"].to_list()
    for at in rows["day"].is_duplicated().arg_true().head(1):
        raise read_log.refusal(
            f"{read_log.unit}s {rows['line'][at]} and {rows['line'][at + 1]} are both for day "
            f"{days[at]:g}. Give one row for each day: add them up, or keep one place's rows."
        )
    first = days[0] - median_low([b - a for a, b in pairwise(days)] or [days[0] + 1])
    return rows.with_columns(since=pl.col("day").shift(fill_value=first))


def _series(rows: pl.DataFrame, name: str, read_log: ReadLog) -> Observations:
    rows = rows.select("line", "day", "since", value=pl.Series(rows[f"series {name}"])).drop_nulls()
    early = rows.filter(pl.col("day") < 0)
    for line, day, _, value in early.filter(pl.col("value") != 0).head(1).rows():
        raise read_log.refusal(
            f"{name} is {value:g} on day {day:g}, before the model starts. Set fit.start to a "
            "date before the first case, or remove the row.",
            line,
        )
    if len(early):
        read_log.note(f"Left out {counted(len(early), 'zero')} of {name} from before day 0.")
    if not len(rows := rows.slice(len(early))):
        raise read_log.refusal(f"{quoted(name)} has no number from day 0 on. Check the column.")
    return Observations(*(tuple(rows[column]) for column in ("day", "since", "value")))


def _note_gaps(rows: pl.DataFrame, read_log: ReadLog) -> None:
    lengths = rows["day"] - rows["since"]
    if len(late := rows.filter(lengths > 1.5 * lengths[0])):
        day, since = late["day"][0], late["since"][0]
        read_log.note(
            f"{counted(len(late), 'row')} after a gap, first that of day {day:g}, which is taken "
            f"to count all {day - since:g} days since the row before. If those days are missing "
            "instead, give them rows with empty cells."
        )


def _doubts(name: str, series: Series, observed: Observations) -> Iterator[str]:
    """Early growth never falls either, so a short series also needs a name or a plateau."""
    steps = [b - a for a, b in pairwise(observed.values)]
    if len(steps) < 3 or min(steps) < 0 or not series.course.startswith(INCIDENCE):
        return
    if max(steps) > 0 and (
        _CUMULATIVE.search(name) or len(steps) >= 9 or steps[-1] < max(steps) / 2
    ):
        yield (
            f"{name} looks cumulative: it never falls, from {observed.values[0]:g} to "
            f"{observed.values[-1]:g}. {series.course} is compared with each row's own events, so "
            "if these are running totals, give their differences."
        )


def _plain(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))
