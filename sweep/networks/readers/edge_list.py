"""Tables with a row for each tie or contact: where the header is, if there is one."""

import re
from collections.abc import Sequence

import polars as pl

from sweep.networks.columns import ROLES, named_in
from sweep.networks.readers import names
from sweep.networks.readers.grid import Cells, Grid, filled, is_number
from sweep.networks.readers.nobody import NOBODY
from sweep.networks.readers.numbered_header import without_numbered_header
from sweep.networks.readers.read_log import ReadLog
from sweep.networks.readers.table import Table, commented_headers, heads_numbers, row_naming
from sweep.networks.spec import NetworkSpec

_KONECT = re.compile(r"(a?sym|bip) \w+")
"""The first comment of the KONECT collection's files, whose columns have a fixed order."""


def named_table(grid: Grid, spec: NetworkSpec, read_log: ReadLog) -> Table | None:
    """The table under a header that has the study's names or the usual ones, if there is one."""
    given = named_in(spec.columns)
    at = row_naming(given, grid) if given else None
    if at is None:
        at = next((at for at, row in enumerate(grid.head()) if _is_header(row, at, grid)), None)
    if at is not None:
        _check_titles(grid, at, read_log)
        grid = grid.skipping(at, read_log)
        return Table.under(grid.row(0), grid.after(1), read_log)
    if heads_numbers(grid):
        return None
    for row in commented_headers(grid):
        if names.ends(row) or (given and all(names.position(n, row) is not None for n in given)):
            return Table.under(row, grid, read_log)
    if grid.comments and (kind := _KONECT.fullmatch(grid.comments[0])) and not given:
        if kind[1] == "bip":
            raise read_log.refusal(
                "it is bipartite, so one label means two things. Use ties between people."
            )
        if 2 <= len(grid.columns) <= len(ROLES):
            return Table(list(ROLES[: len(grid.columns)]), grid)
    return None


def unnamed_table(grid: Grid, spec: NetworkSpec, read_log: ReadLog) -> Table:
    """The table under a header of unknown names, or without one."""
    if heads_numbers(grid) or isinstance(spec.columns, dict):
        return Table.under(grid.row(0), grid.after(1), read_log)
    grid = without_numbered_header(grid, spec, read_log)
    if len(grid.columns) > 1 and not _starts_with_data(grid):
        is_header = _is_unlike_the_rest(grid)
        if is_header and spec.columns is None:
            return Table.under(grid.row(0), grid.after(1), read_log)
        if is_header:
            read_log.note(
                "Check this reading: the first row counts as a tie. If it is a header, give "
                "columns as { source = <column>, target = <column> }."
            )
        elif spec.columns is None:
            raise read_log.refusal(
                f"its first row could be a header or a tie:{grid.preview()}\nIf it is a header, "
                "name the two people's columns under [network], as in\n"
                "    columns = { source = <column>, target = <column> }\n"
                'If it is a tie, name every column in order, with "source" and "target" for the '
                f"people:\n    columns = [{', '.join(['<name>'] * len(grid.columns))}]"
            )
    if spec.columns is None and _starts_with_sizes(grid):
        raise read_log.refusal(
            "it could be the numbers of people and ties, or a tie. Remove it, or if it is a tie "
            'write columns = ["source", "target"] under [network].',
            grid.line(0),
        )
    return Table(None, grid)


def _is_header(row: Cells, at: int, grid: Grid) -> bool:
    """Names such as `a` and `b`, or `node1` and `node2`, may just as well be people."""
    if any(map(is_number, row)):
        return False
    if (ends := names.ends(row)) is None:
        is_list = any(map(names.is_infector, row)) or sum(map(names.is_nomination, row)) > 1
        return is_list and any(map(names.is_case_id, row))
    below = grid.after(at + 1)
    cells = [row[end] or "" for end in ends]
    if below.frame.is_empty() or heads_numbers(grid.after(at)):
        return True
    if all(re.fullmatch(r"\D*[^\W\d]{2}\D*", cell) for cell in cells) and not at:
        return True
    return not _are_people(cells, [below.columns[end] for end in ends])


def _are_people(cells: Sequence[str], ends: Sequence[pl.Series]) -> bool:
    """Whether two cells come again among the ends, or are built like the labels there."""
    one, other = ends
    apart = (one != cells[0]) | (other != cells[-1])
    labels = pl.concat([one.filter(apart), other.filter(apart)])
    if labels.is_in(cells).any():
        return True
    shapes = {_shape(label) for label in labels.head(200).drop_nulls()}
    return all(_shape(cell) in shapes for cell in cells)


def _shape(label: str) -> str:
    if len(label) == 1 and label.isalpha() and label not in "ijuv":  # the letters of textbooks
        return "A" if label.isupper() else "a"
    return re.sub(r"\d+", "0", label)


def _starts_with_data(grid: Grid) -> bool:
    first, below = grid.row(0), grid.after(1).columns
    if any(cell[0].isdigit() or is_number(cell) for cell in filled(first)):
        return True
    return _are_people(filled(first[:2]) or [""], below[:2])


def _is_unlike_the_rest(grid: Grid) -> bool:
    """Whether the first row has a name for people, or breaks the pattern of several columns."""
    first, *rest = grid.head()
    if names.ids(first):
        return True
    coded = recurring = 0
    for name, column, *cells in zip(first, grid.after(1).columns, *rest, strict=True):
        cells = [cell for cell in filled(cells) if cell.lower() not in NOBODY]
        if not name or len(cells) < 3:
            continue
        if all(re.search(r"\d", cell) for cell in cells):  # dates, or codes such as `p12`
            shapes = set(map(_shape, cells))
            coded += not re.search(r"\d", name) or (len(shapes) == 1 and _shape(name) not in shapes)
        else:
            recurring += name not in column and 5 * column.is_unique().sum() < len(column)
    return coded >= 2 or coded + recurring >= 3


def _starts_with_sizes(grid: Grid) -> bool:
    first, ties = grid.row(0), grid.frame.height - 1
    if len(first) != 2 or first[1] != str(ties) or ties < 10:
        return False
    labels = pl.concat(grid.after(1).columns)
    last = labels.cast(pl.Int32, strict=False).fill_null(0).to_numpy().max()
    return first[0] in [str(people) for people in (last, last + 1, labels.n_unique())]


def _check_titles(grid: Grid, header: int, read_log: ReadLog) -> None:
    """Sorting a file can sink its header among the ties, which must not pass for a title."""
    ends = names.ends(grid.row(header)) or (0, len(grid.columns) - 1)
    below = [grid.after(header + 1).columns[end] for end in ends]
    for at in range(header):
        cells = filled([grid.row(at)[end] for end in ends])
        words = [cell for cell in cells if not is_number(cell)]
        if len(cells) == 2 and (not words or _are_people(words, below)):
            raise read_log.refusal(
                "the header comes after a row that looks like a tie. Move it to the top.",
                grid.line(header),
            )
