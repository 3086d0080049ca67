"""Tables of people: a row for each, with an id and attributes."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sweep.networks.columns import named_in
from sweep.networks.network import Network
from sweep.networks.readers import limits, names
from sweep.networks.readers.attributes import attributes_of
from sweep.networks.readers.grid import Cells, Grid, column_name, filled, is_number, is_plain
from sweep.networks.readers.labels import as_text, canonical, joined, loosely
from sweep.networks.readers.read_log import LINE, ReadLog, amount, examples, quoted
from sweep.networks.readers.table import Table, commented_headers, row_naming
from sweep.networks.spec import NetworkSpec
from sweep.tables import as_toml

_KEY = "people_columns"


def read_people(
    source: Grid | Table, network: Network, spec: NetworkSpec, read_log: ReadLog
) -> dict[str, NDArray[Any]]:
    """The attributes, under their names in lower case."""
    labels = pl.Series(network.labels.tolist()).cast(pl.String)
    table = source if isinstance(source, Table) else _table(source, labels, spec, read_log)
    read_log.limit(table.body.frame.height, limits.PEOPLE, "people")
    if table.body.frame.is_empty():
        raise read_log.refusal("it has a header and no people. Check it, or export it again.")
    table, at = _named(table, labels, spec, read_log)
    columns = {name.lower(): cells for name, cells in table.by_name(read_log).items()}
    id_name = list(columns)[at]
    with read_log.parsing("a table of people"):
        ids = canonical(as_text(columns.pop(id_name)), read_log)
    lines = table.body.frame[LINE]
    for row in ids.is_null().arg_true().head(1):
        raise read_log.refusal(
            f"the {id_name} is missing. Fill it in or remove the row.", lines[row]
        )
    rows = _first_rows(ids, list(columns.values()), lines, read_log)
    owners = ids.replace_strict(labels, np.arange(len(labels)), default=None, return_dtype=pl.Int64)
    _report_matches(ids.filter(rows), labels, read_log)
    rows &= owners.is_not_null()
    columns = {name: cells.filter(rows) for name, cells in columns.items()}
    attributes = attributes_of(
        columns,
        owners.filter(rows).to_numpy(),
        network.people,
        lines.filter(rows),
        table.body.separator,
        read_log,
    )
    read_log.note(
        f"People are matched by {id_name}, and have {examples(attributes, 20) or 'no more'}."
    )
    for name, values in attributes.items():
        own = values[owners.filter(rows).to_numpy()]
        if gaps := int((np.equal(own, np.array(None)) | (own != own)).sum()):
            read_log.note(f"{name} has no value in {amount(gaps, 'row')}.")
    return attributes


def names_people(row: Cells) -> bool:
    return bool(names.ids(row)) and not any(map(is_number, row))


def _table(grid: Grid, labels: pl.Series, spec: NetworkSpec, read_log: ReadLog) -> Table:
    given = spec.people_columns
    at = row_naming(named_in(given), grid) if given else None
    if at is None:
        at = _row_of_usual_names(grid, labels)
    if at is not None:
        grid = grid.skipping(at, read_log)
        return Table.under(grid.row(0), grid.after(1), read_log)
    grid = grid.untitled(read_log)
    if isinstance(given, dict) or _starts_with_header(grid, labels):
        return Table.under(grid.row(0), grid.after(1), read_log)
    for row in commented_headers(grid):
        if names_people(row) or _reads_as_names(row, grid):
            return Table.under(row, grid, read_log)
    is_numbered = list(grid.row(0)) == [str(at) for at in range(len(grid.columns))]
    if is_numbered and "0" in grid.after(1).columns[0]:  # as pandas heads columns without names
        grid = grid.skipping(1, read_log)
    return Table(None, grid)


def _reads_as_names(row: Cells, grid: Grid) -> bool:
    """Whether a comment is a header, and no sentence or row that happens to have as many parts."""
    cells = filled(row)
    if len(cells) < 2 or not all(re.fullmatch(r"[^\W\d][^:.!?]{0,39}", cell) for cell in cells):
        return False
    if any((column == cell).any() for cell, column in zip(cells, grid.columns, strict=True)):
        return False
    if re.search(r"\b(?:by|from|the|for|with)\b", " ".join(cells)):
        return False
    is_separated = any(re.search("[,;|\t]", c) and cells[-1] in c for c in grid.comments)
    is_one_word = " " not in cells[0] or "id" in names.words_of(cells[0])
    return is_one_word and (is_separated or len({cell[0].isupper() for cell in cells}) == 1)


def _row_of_usual_names(grid: Grid, labels: pl.Series) -> int | None:
    """The fullest row in which a name such as `id` stands above the people, and below none."""
    head, columns = grid.head(), grid.columns
    found = []
    for at, row in enumerate(head):
        if not names_people(row) or labels.is_in(filled(row)).any():
            continue
        for column in (columns[place] for place in names.ids(row)):
            above, below = column.head(at), column.slice(at + 1)
            is_value = (below == column[at]).any()  # as `student` is in a column of roles
            if not _matches(above, labels) and (_matches(below, labels) or not (at or is_value)):
                found.append(at)
    return max(found, key=lambda at: (len(filled(head[at])), at), default=None)


def _starts_with_header(grid: Grid, labels: pl.Series) -> bool:
    first = grid.row(0)
    if labels.is_in(filled(first[:1])).any():
        return False
    ids = grid.after(1).columns[0]
    if first[0] and not re.search(r"\d", first[0]) and _is_key(ids, labels):
        is_named = bool(names.ids(first[:1])) or first[0].lower() == "index"
        if is_named or (len(ids) >= 3 and ids.str.contains(r"\d").all()):
            return True  # even with names such as `2019`, or `male` above `male` and `female`
    if any(map(is_number, first)):
        return False
    cells = zip(first, grid.after(1).columns, strict=True)
    return not any(name and (below == name).any() for name, below in cells)


def _named(
    table: Table, labels: pl.Series, spec: NetworkSpec, read_log: ReadLog
) -> tuple[Table, int]:
    """The table with a name for each column, and which of them is the id."""
    given, columns = spec.people_columns, table.body.columns
    if isinstance(given, dict):
        parts = table.places(given["id"], f"{_KEY}.id", read_log)
        return _with_joined_id(table, parts, read_log) if parts[1:] else (table, parts[0])
    if given is not None:
        table = table.renamed(given, _KEY, read_log)
    elif table.header is None:
        table = Table(["id", *map(column_name, range(1, len(columns)))], table.body)
        read_log.note(
            f"There is no header. The rows were read as {_KEY} = {as_toml(table.header)}. "
            "Write that under [network] to choose other names."
        )
    header = table.header or []
    keys = [at for at, column in enumerate(columns) if _is_key(column, labels)]
    candidates = names.ids(header)
    candidates += [at for at in keys if at not in candidates and "id" in names.words_of(header[at])]
    matches = [_matches(columns[at], labels) for at in candidates]
    if any(matches):
        return table, candidates[matches.index(max(matches))]
    if keys[:1] == [0] and not keys[1:]:
        return table, 0
    whole = [at for at in keys if _matches(columns[at], labels) == len(labels)]
    if len(keys) == len(whole) == 1 and not candidates:
        return table, keys[0]
    if (home := names.household(header)) is not None:
        for at in (at for at, column in enumerate(columns) if at != home and is_plain(column)):
            if _is_key(joined([columns[home], columns[at]], read_log), labels):
                return _with_joined_id(table, [home, at], read_log)
    line = as_toml({"id": header[whole[0]]}) if len(whole) == 1 else "{ id = <column> }"
    problem = f"its header, {quoted(', '.join(header))}, does not say which column holds the"
    if candidates and is_plain(ids := columns[candidates[0]]):
        problem = f"none of its ids, such as {examples(ids.drop_nulls(), 3)}, is one of the"
        if loosely(as_text(ids)).is_in(loosely(labels).implode()).any():
            return table, candidates[0]  # for the message on labels that look alike
    raise read_log.refusal(
        f"{problem} network's labels, such as {examples(labels, 3)}. Use the same in both, or name "
        f"the column that holds them under [network]:\n    {_KEY} = {line}"
    )


def _with_joined_id(table: Table, parts: list[int], read_log: ReadLog) -> tuple[Table, int]:
    """The parts of the id stay, as attributes."""
    header, body = table.header or [], table.body
    ids = joined([body.columns[at] for at in parts], read_log).alias(column_name(len(header)))
    name = " + ".join(header[at] for at in parts)
    return Table([*header, name], replace(body, frame=body.frame.with_columns(ids))), len(header)


def _matches(column: pl.Series, labels: pl.Series) -> int:
    if not is_plain(column):
        return 0
    return int(labels.is_in(canonical(as_text(column), ReadLog("")).implode()).sum())


def _is_key(column: pl.Series, labels: pl.Series) -> bool:
    """Whether a column names most of its rows' people, each once."""
    matches = _matches(column, labels)
    return 2 * matches > min(len(column), len(labels)) and column.n_unique() == len(column)


def _first_rows(
    ids: pl.Series, columns: list[pl.Series], lines: pl.Series, read_log: ReadLog
) -> pl.Series:
    """Each person's first row. Later ones must say the same."""
    first = ids.is_first_distinct()
    if first.all():
        return first
    rows = pl.DataFrame({str(at): cells for at, cells in enumerate([ids, *columns])})
    is_new = rows.select(pl.struct(pl.all()).is_first_distinct()).to_series()
    for at in (is_new & ~first).arg_true().head(1):
        raise read_log.refusal(
            f"{quoted(ids[at])} is also on {read_log.unit} {lines.filter(ids == ids[at])[0]}, with "
            "other values. Keep one row for each person.",
            lines[at],
        )
    read_log.note(f"Merged {amount(int((~first).sum()), 'repeated row')}.")
    return first


def _report_matches(ids: pl.Series, labels: pl.Series, read_log: ReadLog) -> None:
    strangers = ids.filter(~ids.is_in(labels.implode())).sort()
    absent = labels.filter(~labels.is_in(ids.implode()))
    hint = ""
    if loosely(strangers).is_in(loosely(absent).implode()).any():
        hint = " Some differ only in case, punctuation or leading zeros: write them alike."
    if len(strangers) == len(ids):
        raise read_log.refusal(
            f"none of its ids, such as {examples(ids, 3)}, is a label in the network, such as "
            f"{examples(labels, 3)}.{hint or ' Use the same in both.'}"
        )
    size = len(labels)
    if (absent.to_list(), strangers.to_list()) in ((["0"], [str(size)]), ([str(size)], ["0"])):
        numbers = ids.cast(pl.Int64, strict=False)
        if numbers.is_between(0, size).fill_null(False).all():
            start = int(absent[0] == "0")
            raise read_log.refusal(
                f"its ids run from {start} to {size - 1 + start} and the network's labels from "
                f"{1 - start} to {size - start}, so each person would get another's row. "
                "Number both alike."
            )
    read_log.count(
        "ids_not_in_network",
        len(strangers),
        f"Left out {amount(len(strangers), 'id')} not in the network: {examples(strangers)}.{hint}",
    )
    read_log.count(
        "people_not_in_table",
        len(absent),
        f"There is no row for {amount(len(absent), 'person', 'people')} of the network: "
        f"{examples(absent)}.",
    )
