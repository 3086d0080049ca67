"""Matrix Market files, whose people are numbered from 1."""

import io
import re

import numpy as np
import polars as pl

from sweep.networks.readers import limits
from sweep.networks.readers.contacts import Contacts, no_lines
from sweep.networks.readers.matrix import TWO_MODE, from_entries
from sweep.networks.readers.read_log import ReadLog, quoted

_BANNER = re.compile(
    rb"\s*%+ ?MatrixMarket +matrix +(coordinate|array) +(pattern|integer|real|double) +"
    rb"(general|symmetric)[ \t]*\n(?>[ \t]*(?:%.*)?\n)*+[ \t]*(\d{1,18})[ \t]+(\d{1,18})(.*)\n?",
    re.IGNORECASE,
)
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"


def read_matrix_market(data: bytes, read_log: ReadLog) -> Contacts:
    from scipy.io import mmread
    from scipy.sparse import coo_array

    if not (banner := _BANNER.match(data)):
        raise read_log.refusal(
            'it must start like "%%MatrixMarket matrix coordinate real symmetric", with real, '
            "integer or pattern entries, and then give its size. Correct its first lines."
        )
    layout, field, symmetry = (word.lower().decode() for word in banner.groups()[:3])
    size = int(banner[4])
    if size != int(banner[5]):
        raise read_log.refusal(f"it is {size} × {int(banner[5])}, so {TWO_MODE}")
    read_log.limit(size, limits.PEOPLE if layout == "coordinate" else limits.COLUMNS, "people")
    read_log.afford(limits.MEMORY_PER_PERSON * size + limits.MEMORY_PER_ENTRY * data.count(b"\n"))
    body = data[banner.end() :]
    lines = _entry_lines(body, layout, field, size, banner[0].count(b"\n") + 1, read_log)
    if layout == "coordinate":
        if banner[6].strip() != b"%d" % len(lines):
            raise read_log.refusal(
                f"it promises {quoted(banner[6].decode().strip())} entries and has {len(lines)}. "
                "Check that it is whole."
            )
        symmetry = "general"  # so that SciPy returns the entries as they are written
    field = "pattern" if field == "pattern" else "real"
    top = f"%%MatrixMarket matrix {layout} {field} {symmetry}\n{size} {size}{banner[6].decode()}\n"
    with read_log.parsing("Matrix Market"):
        matrix = coo_array(mmread(io.BytesIO(top.encode() + body + b"\n"), spmatrix=False))
    if layout == "array":
        lines = no_lines(len(matrix.data))
    people = pl.Series(np.arange(1, size + 1))
    return from_entries(people, (matrix.row, matrix.col), matrix.data, lines, read_log)


def _entry_lines(
    body: bytes, layout: str, field: str, size: int, first: int, read_log: ReadLog
) -> pl.Series:
    """SciPy ignores whatever follows a number on its line, so that it would read 1,5 as 1."""
    cells = ["[0-9]+", "[0-9]+"] * (layout == "coordinate") + [_NUMBER] * (field != "pattern")
    texts = pl.Series([body.decode()]).str.split("\n").explode().str.strip_chars(" \t")
    filled = (texts != "").fill_null(False)
    fits = texts.str.contains("^" + "[ \t]+".join(cells) + "$")
    for at in (filled & ~fits).arg_true().head(1):
        raise read_log.refusal(
            f"{quoted(texts[at])} is not an entry of a {layout} {field} matrix. Correct it.",
            first + at,
        )
    for end in (r"^(\d+)", r"^\d+\s+(\d+)") if layout == "coordinate" else ():
        is_inside = texts.str.extract(end).cast(pl.Float64).is_between(1, size)
        for at in (~is_inside).arg_true().head(1):
            raise read_log.refusal(
                f"{quoted(texts[at])} lies outside the matrix, whose rows Matrix Market numbers "
                f"from 1 to {size}. Correct it.",
                first + at,
            )
    return filled.arg_true() + first
