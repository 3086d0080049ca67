"""What each column of a table is, and so the contacts that it lists."""

import re
from dataclasses import replace

import polars as pl

from sweep.networks.readers import limits, lists, names
from sweep.networks.readers.contacts import Contacts
from sweep.networks.readers.ends import Ends, ends_of
from sweep.networks.readers.grid import Grid, column_name, is_number, is_plain
from sweep.networks.readers.headerless import guess
from sweep.networks.readers.labels import joined
from sweep.networks.readers.matrix import TWO_MODE, is_two_mode
from sweep.networks.readers.read_log import LINE, ReadLog, quoted
from sweep.networks.readers.table import Table
from sweep.networks.readers.totals import without_totals
from sweep.networks.spec import NetworkSpec


def contacts_of(table: Table, spec: NetworkSpec, read_log: ReadLog) -> Contacts:
    if table.body.frame.is_empty():
        raise read_log.refusal("it has no ties. Check it, or export it again.")
    if len(table.body.columns) < 2:
        raise read_log.refusal(
            f"it has only one column, and a tie needs two people:{table.body.preview()}\n"
            "Separate them with commas, semicolons, tabs, bars or spaces."
        )
    table = replace(table, body=without_totals(table.body, read_log))
    if isinstance(spec.columns, list):
        if table.header is not None:
            read_log.note(f"columns replaces the header {quoted(', '.join(table.header))}.")
        table = table.renamed(_spread(spec.columns, len(table.body.columns)), "columns", read_log)
    elif table.header is None:
        if spec.columns is None and (found := lists.from_grid(table.body, read_log)):
            return found
        table = Table(_guessed(table.body, spec, read_log), table.body)
    ends = ends_of(table, spec, read_log)
    if not ends.is_list:
        return _of_rows(table, ends, spec, read_log)
    found = lists.from_table(table, ends.source[0], ends.target, read_log)
    # A time in a row is the person's, and does not make the list a log.
    others = _other_roles(table, ends, spec, read_log) if not ends.target[1:] else {}
    roles = {role: name for role, name in others.items() if _is_meant(role, name, ends, spec)}
    if ends.is_reversed:
        roles |= {"source": found.roles["target"], "target": found.roles["source"]}
    return replace(found, roles={**found.roles, **roles}, separator=table.body.separator)


def _is_meant(role: str, name: str, ends: Ends, spec: NetworkSpec) -> bool:
    """In a line list, `weight` is more likely a patient's kilograms than a tie's strength."""
    return ends.are_named or (isinstance(spec.columns, dict) and role in spec.columns)


def _spread(given: list[str], width: int) -> list[str]:
    """A last name of `targets` stands for all the columns that are left."""
    if given[-1] != "targets" or "target" in given or len(given) > width:
        return given
    return given + [column_name(at) for at in range(len(given), width)]


def _of_rows(table: Table, ends: Ends, spec: NetworkSpec, read_log: ReadLog) -> Contacts:
    header, body = table.header or [], table.body
    _check_second_header(body, [ends.source[-1], ends.target[-1]], read_log)
    columns = table.by_name(read_log)
    roles = {
        role: " + ".join(header[at] for at in parts)
        for role, parts in (("source", ends.source), ("target", ends.target))
    }
    if ends.source[1:]:
        parts = zip(ends.source, ends.target, strict=True)
        both = [pl.concat([body.columns[at].cast(pl.String) for at in two]) for two in parts]
        labels, rows = joined(both, read_log), body.frame.height
        columns |= {roles["source"]: labels.head(rows), roles["target"]: labels.tail(rows)}
    roles |= _other_roles(table, ends, spec, read_log)
    return Contacts(columns, roles, body.frame[LINE], separator=body.separator)


def _other_roles(table: Table, ends: Ends, spec: NetworkSpec, read_log: ReadLog) -> dict[str, str]:
    header = table.header or []
    given = spec.columns if isinstance(spec.columns, dict) else {}
    roles = {
        role: table.places(given[role], f"columns.{role}", read_log)[0]
        for role in ("weight", "time")
        if role in given
    }
    taken = {*ends.source, *ends.target, *roles.values()}
    others = [None if at in taken else name for at, name in enumerate(header)]
    if "time" not in roles and (time := names.time(others)) is not None:
        roles["time"] = time
    if "weight" not in roles and spec.weight is None:
        weights = names.weights(others, likely="time" not in roles)
        if len(weights) > 1:
            raise read_log.refusal(
                f"both {header[weights[0]]} and {header[weights[1]]} could be the weight. Under "
                "[network], write weight = <column>, or weight = false for neither."
            )
        if weights:
            roles["weight"] = weights[0]
    return {role: header[at] for role, at in roles.items()}


def _check_second_header(body: Grid, ends: list[int], read_log: ReadLog) -> None:
    """A row of units or remarks would otherwise be a tie between two made-up people."""
    first, *below = ([str(row[end]) for end in ends] for row in body.head())
    has_digits = any(re.search(r"\d", str(cell)) for cell in body.row(0))
    if below and not has_digits and all(is_number(cell) for row in below for cell in row):
        raise read_log.refusal(
            f"{quoted(', '.join(first))} looks like a second row of the header, since the labels "
            "below are numbers. Remove it.",
            body.line(0),
        )


def _guessed(body: Grid, spec: NetworkSpec, read_log: ReadLog) -> list[str]:
    if not all(map(is_plain, body.columns)):
        raise read_log.refusal(f"its columns hold {body.frame.dtypes[1:]}. Use numbers or text.")
    read_log.afford(limits.MEMORY_PER_CELL * body.frame.height * len(body.columns[2:]))
    found = guess(body.columns, weight_is_chosen=spec.weight is not None)
    if not found.doubt:
        read_log.note(f"There is no header. The rows were read as {found.line}.")
        return found.names
    if "source" not in found.names and is_two_mode(body.columns[1:]):
        raise read_log.refusal(f"it has no header, and {TWO_MODE}")
    filling = ", in place of what is in angle brackets" if "<" in found.line else ""
    adjacency = (
        "\nIf it is an adjacency list, with a person and then their contacts in each row, call the "
        'first column "source" and all the rest "targets", as a list of those two names.'
    )
    could_be_list = "source" not in found.names and body.columns[0].is_unique().all()
    raise read_log.refusal(
        f"it has no header, and {found.doubt}. Its rows start:{body.preview()}\n"
        f'Name the columns in order under [network]{filling}: "source" and "target" for the '
        'people, "weight" or "time" if there is one, and names of your own for the rest.'
        f"\n    {found.line}{adjacency if could_be_list else ''}"
    )
