"""Tables with a row for each tie or contact: where the header is, and what each column is."""

import re
from collections.abc import Sequence

import polars as pl

from sweep.errors import InputError
from sweep.networks.columns import ROLES
from sweep.networks.readers import names
from sweep.networks.readers.account import LINE, Account, quoted
from sweep.networks.readers.contacts import Contacts
from sweep.networks.readers.grid import Cells, Grid, filled, is_number, is_plain
from sweep.networks.readers.headerless import guess
from sweep.networks.readers.table import Table, commented_headers, heads_numbers, row_naming
from sweep.networks.spec import NetworkSpec
from sweep.tables import as_toml

_KONECT = re.compile(r"(a?sym|bip) \w+")
"""The first comment of the KONECT collection's files, whose columns have a fixed order."""


def named_table(grid: Grid, spec: NetworkSpec, account: Account) -> Table | None:
    """The table under a header that has the study's names or the usual ones, if there is one."""
    given = list(spec.columns.values()) if isinstance(spec.columns, dict) else spec.columns
    at = row_naming(given, grid) if given else None
    if at is None:
        at = next((at for at, row in enumerate(grid.head()) if _is_header(row, at, grid)), None)
    if at is not None:
        _check_titles(grid, at, account)
        grid = grid.skipping(at, account)
        return Table.under(grid.row(0), grid.after(1), account)
    if heads_numbers(grid):
        return None
    for row in commented_headers(grid):
        if names.ends(row) or (given and all(names.position(n, row) is not None for n in given)):
            return Table.under(row, grid, account)
    if grid.comments and (kind := _KONECT.fullmatch(grid.comments[0])) and not given:
        if kind[1] == "bip":
            raise account.refusal(
                "it is bipartite, so one label means two things. Use ties between people."
            )
        if 2 <= len(grid.columns) <= len(ROLES):
            return Table(list(ROLES[: len(grid.columns)]), grid)
    return None


def unnamed_table(grid: Grid, spec: NetworkSpec, account: Account) -> Table:
    """The table under a header of unknown names, or without one."""
    if heads_numbers(grid) or isinstance(spec.columns, dict):
        return Table.under(grid.row(0), grid.after(1), account)
    if spec.columns is None and len(grid.columns) > 1 and not _starts_with_data(grid):
        first = filled(grid.row(0)) * 2
        raise account.refusal(
            f"its first row could be a header or a tie:{grid.preview()}\nUnder [network], write "
            f"columns = {as_toml({'source': first[0], 'target': first[1]})} if it is a header, or "
            f"columns = {as_toml(guess(grid.columns, weight_is_chosen=False).names)} if not."
        )
    if spec.columns is None and _starts_with_sizes(grid):
        raise account.refusal(
            "it could be the numbers of people and ties, or a tie. Remove it, or if it is a tie "
            'write columns = ["source", "target"] under [network].',
            grid.line(0),
        )
    return Table(None, grid)


def contacts_of(table: Table, spec: NetworkSpec, account: Account) -> Contacts:
    body = table.body
    if body.frame.is_empty():
        raise account.refusal("it has no ties. Check it, or export it again.")
    if len(body.columns) < 2:
        raise account.refusal(
            f"it has only one column, and a tie needs two people:{body.preview()}\n"
            "Separate them with commas, semicolons, tabs, bars or spaces."
        )
    if isinstance(spec.columns, list):
        if table.header is not None:
            account.note(f"columns replaces the header {quoted(', '.join(table.header))}.")
        table = table.renamed(spec.columns, "columns", account)
    elif table.header is None:
        table = Table(_guessed(body, spec, account), body)
    header = table.header or []
    roles = _roles(table, spec, account)
    _check_second_header(body, [roles["source"], roles["target"]], account)
    return Contacts(
        table.by_name(account),
        {role: header[at] for role, at in roles.items()},
        body.frame[LINE],
        separator=body.separator,
    )


def _is_header(row: Cells, at: int, grid: Grid) -> bool:
    """Names such as `a` and `b`, or `node1` and `node2`, may just as well be people."""
    if (ends := names.ends(row)) is None or any(map(is_number, row)):
        return False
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
    if list(first) == [str(at) for at in range(len(first))]:  # what pandas writes for no names
        return not len(below[0]) or any(is_number(cell) for cell in below[0].head(100))
    if any(cell[0].isdigit() or is_number(cell) for cell in filled(first)):
        return True
    return _are_people(filled(first[:2]) or [""], below[:2])


def _starts_with_sizes(grid: Grid) -> bool:
    first, ties = grid.row(0), grid.frame.height - 1
    if len(first) != 2 or first[1] != str(ties) or ties < 10:
        return False
    labels = pl.concat(grid.after(1).columns)
    last = labels.cast(pl.Int32, strict=False).fill_null(0).to_numpy().max()
    return first[0] in [str(people) for people in (last, last + 1, labels.n_unique())]


def _check_titles(grid: Grid, header: int, account: Account) -> None:
    """Sorting a file can sink its header among the ties, which must not pass for a title."""
    ends = names.ends(grid.row(header)) or (0, len(grid.columns) - 1)
    below = [grid.after(header + 1).columns[end] for end in ends]
    for at in range(header):
        cells = filled([grid.row(at)[end] for end in ends])
        words = [cell for cell in cells if not is_number(cell)]
        if len(cells) == 2 and (not words or _are_people(words, below)):
            raise account.refusal(
                "the header comes after a row that looks like a tie. Move it to the top.",
                grid.line(header),
            )


def _check_second_header(body: Grid, ends: list[int], account: Account) -> None:
    """A row of units or remarks would otherwise be a tie between two made-up people."""
    first, *below = ([str(row[end]) for end in ends] for row in body.head())
    has_digits = any(re.search(r"\d", str(cell)) for cell in body.row(0))
    if below and not has_digits and all(is_number(cell) for row in below for cell in row):
        raise account.refusal(
            f"{quoted(', '.join(first))} looks like a second row of the header, since the labels "
            "below are numbers. Remove it.",
            body.line(0),
        )


def _guessed(body: Grid, spec: NetworkSpec, account: Account) -> list[str]:
    if not all(map(is_plain, body.columns)):
        raise account.refusal(f"its columns hold {body.frame.dtypes[1:]}. Use numbers or text.")
    found = guess(body.columns, weight_is_chosen=spec.weight is not None)
    line = f"columns = {as_toml(found.names)}"
    if found.doubt:
        raise account.refusal(
            f"it has no header, and {found.doubt}. Its rows start:{body.preview()}\n"
            "Name the columns in order under [network]: source and target for the people, weight "
            f"or time if there is one, and names of your own for the rest. The likeliest reading is"
            f"\n    {line}"
        )
    account.note(f"There is no header. The rows were read as {line}.")
    return found.names


def _roles(table: Table, spec: NetworkSpec, account: Account) -> dict[str, int]:
    header = table.header or []
    if isinstance(spec.columns, dict):
        roles = {r: table.find(name, f"columns.{r}", account) for r, name in spec.columns.items()}
    elif ends := names.ends(header) or _only_possible_ends(table, spec):
        roles = {"source": ends[0], "target": ends[1]}
    else:
        raise _unknown_ends(table, spec, account)
    others = [None if at in roles.values() else name for at, name in enumerate(header)]
    if "time" not in roles and (time := names.time(others)) is not None:
        roles["time"] = time
    if "weight" not in roles and spec.weight is None:
        weights = names.weights(others, likely="time" not in roles)
        if len(weights) > 1:
            raise account.refusal(
                f"both {header[weights[0]]} and {header[weights[1]]} could be the weight. Under "
                f"[network], write weight = {quoted(header[weights[0]])} or weight = false."
            )
        if weights:
            roles["weight"] = weights[0]
    return roles


def _only_possible_ends(table: Table, spec: NetworkSpec) -> tuple[int, int] | None:
    """The two columns that are left when the weight and the time are set aside."""
    header = table.header or []
    known = {names.time(header), *names.weights(header, likely=True)}
    if isinstance(spec.weight, str):
        known.add(names.position(spec.weight, header))
    left = [at for at in range(len(header)) if at not in known]
    if len(left) != 2 or spec.columns is not None:
        return None
    # `id, age` is a table of people, and `target, kind` has lost its source.
    left_names = [header[at] for at in left]
    if len(names.ids(left_names)) == 1 or any(map(names.is_end, left_names)):
        return None
    cells = [table.body.columns[at] for at in left]
    if not all(map(is_plain, cells)) or guess(cells, weight_is_chosen=False).doubt:
        return None
    return left[0], left[1]


def _unknown_ends(table: Table, spec: NetworkSpec, account: Account) -> InputError:
    header = table.header or []
    if spec.columns is not None:
        return account.refusal(
            f'columns = {as_toml(spec.columns)} must name the two people "source" and "target".'
        )
    line = as_toml({"source": header[0], "target": header[1]})
    return account.refusal(
        f"its header, {quoted(', '.join(header))}, does not say which two columns are the people "
        f"of a tie, nor is it a square matrix. Its rows start:{table.body.preview()}\n"
        f"Name them under [network], like this:\n    columns = {line}"
    )
