"""Numbers as spreadsheets write them, in any country."""

import polars as pl

from sweep.networks.readers.read_log import ReadLog, quoted

MISSING = ["na", "n/a", "#n/a", "nan", "null", "none", "-", "?", ".", "\\n"]
_FLAGS = dict.fromkeys(("true", "t", "yes", "y"), 1) | dict.fromkeys(("false", "f", "no", "n"), 0)
_GROUP = "' \xa0\u2009\u202f\u2019"
_EXPONENT = r"(?:[eE][-+]?[0-9]+)?$"
_WITH_POINT = (
    rf"^[-+]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[,{_GROUP}][0-9]{{3}})+)(?:\.[0-9]*)?{_EXPONENT}"
)
_WITH_COMMA = (
    rf"^[-+]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[.{_GROUP}][0-9]{{3}})+)(?:,[0-9]+)?{_EXPONENT}"
)


def is_missing(cells: pl.Series) -> pl.Series:
    """Empty cells, and the usual ways to write that there is no number."""
    if cells.dtype != pl.String:
        return cells.cast(pl.Float64, strict=False).is_nan().fill_null(True)
    return cells.str.to_lowercase().is_in(MISSING).fill_null(True)


def as_flags(cells: pl.Series) -> pl.Series:
    """The same cells, with 1 and 0 if all that are there say yes or no."""
    if cells.dtype != pl.String or not cells.head(100).str.to_lowercase().is_in(list(_FLAGS)).any():
        return cells
    flags = cells.str.to_lowercase().replace_strict(_FLAGS, default=None)
    return flags if (flags.is_not_null() | is_missing(cells)).all() else cells


def as_numbers(cells: pl.Series, lines: pl.Series, separator: str, read_log: ReadLog) -> pl.Series:
    """Floats, with null where a cell holds no finite number."""
    if cells.dtype.is_numeric() or cells.dtype in (pl.Boolean, pl.Null):
        numbers = cells.cast(pl.Float64)
    elif cells.dtype == pl.Duration:
        numbers = cells.dt.total_seconds(fractional=True)
    elif cells.dtype != pl.String:
        numbers = pl.repeat(None, len(cells), dtype=pl.Float64, eager=True)
    else:
        numbers = cells.cast(pl.Float64, strict=False)
        if numbers.null_count() > cells.null_count() or separator == ";":
            numbers = _from_local(cells.str.normalize("NFKC"), lines, separator, read_log)
    finite = numbers.is_finite()
    return numbers if finite.all() else numbers.set(~finite.fill_null(True), None)


def _from_local(cells: pl.Series, lines: pl.Series, separator: str, read_log: ReadLog) -> pl.Series:
    """Take a point or a comma as the decimal mark, whichever fits more of the column."""
    point = _parse(cells, _WITH_POINT, ",")
    comma = _parse(cells, _WITH_COMMA, ".")
    if point.count() != comma.count():
        return point if point.count() > comma.count() else comma
    doubtful = (point != comma).fill_null(False)
    if not doubtful.any():
        return point
    at = doubtful.arg_true()[0]
    if separator == ";" and "," in cells[at]:
        return comma
    if "." in cells[at] and doubtful.sum() == point.count():
        return point  # a fixed three decimals: counts in the thousands would have smaller ones
    raise read_log.refusal(
        f"{quoted(cells[at])} could be {min(point[at], comma[at]):g} or "
        f"{max(point[at], comma[at]):.0f}. Write the numbers with a decimal point and no "
        "separator of thousands, in a file with commas between its cells.",
        lines[at],
    )


def _parse(cells: pl.Series, pattern: str, thousands: str) -> pl.Series:
    plain = cells.str.replace_all(f"[{thousands}{_GROUP}]", "").str.replace(",", ".", literal=True)
    fits = cells.str.contains(pattern).fill_null(False)
    return plain.cast(pl.Float64, strict=False).set(~fits, None)
