"""Which columns under a header hold the people: by the study, their names, or their content."""

from dataclasses import dataclass

import polars as pl

from sweep.errors import InputError
from sweep.networks.readers import lists, names
from sweep.networks.readers.evidence import Column
from sweep.networks.readers.grid import column_name, is_plain
from sweep.networks.readers.headerless import guess
from sweep.networks.readers.matrix import TWO_MODE, is_two_mode
from sweep.networks.readers.nobody import named
from sweep.networks.readers.read_log import ReadLog, quoted
from sweep.networks.readers.same_people import same_people
from sweep.networks.readers.table import Table
from sweep.networks.spec import NetworkSpec
from sweep.tables import as_toml

_Places = tuple[int, int]


@dataclass(frozen=True)
class Ends:
    source: list[int]
    target: list[int]
    """The places of the columns that make each end's label."""
    is_list: bool = False
    """Whether a row is instead the source's own, and each column of `target` names other people."""
    is_reversed: bool = False
    """Whether the person of such a row is called the target, as an infector's case is."""
    are_named: bool = False
    """Whether the header of such a list is that of ties, such as `source,target,weight`."""


def ends_of(table: Table, spec: NetworkSpec, read_log: ReadLog) -> Ends:
    header = table.header or []
    if isinstance(spec.columns, dict):
        given = {r: table.places(n, f"columns.{r}", read_log) for r, n in spec.columns.items()}
        if "targets" in given:
            return Ends(given["source"], given["targets"], is_list=True)
        if given["source"][1:]:
            return Ends(given["source"], given["target"])
        pair = given["source"][0], given["target"][0]
        _note_households(table, pair, read_log)
        return _of_pair(table, pair)
    if spec.columns is not None:
        if {"source", "targets"} <= set(header) and "target" not in header:
            rest = range(header.index("targets"), len(header))
            source = header.index("source")
            return Ends([source], [at for at in rest if at != source], is_list=True)
        if usual := names.ends(header):
            return _of_pair(table, usual)
        raise read_log.refusal(
            f'columns = {as_toml(spec.columns)} must name the two people "source" and "target".'
        )
    return _found(table, spec, read_log)


def _found(table: Table, spec: NetworkSpec, read_log: ReadLog) -> Ends:
    header = table.header or []
    pair = _by_names(table, read_log) or names.members(header)
    is_sure = pair and not any(c.isdecimal() for at in pair for c in header[at])
    if not is_sure and (listed := lists.nominations(table)):
        return Ends([listed[0]], listed[1], is_list=True)
    if not pair and (listed := lists.line_list(table)):
        return Ends([listed[0]], listed[1], is_list=True, is_reversed=True)
    if not (pair := pair or _only_possible(table, spec) or _by_content(table, spec, read_log)):
        raise _unknown(table, None, read_log)
    homes = names.households(header, pair)
    if homes and _are_counted_within(table, pair, homes):
        read_log.note("People are numbered within households, so their labels join the two.")
        return Ends([homes[0], pair[0]], [homes[1], pair[1]])
    _note_households(table, pair, read_log)
    return _of_pair(table, pair)


def _of_pair(table: Table, pair: _Places) -> Ends:
    header, columns = table.header or [], table.body.columns
    are_named = names.ends([header[at] for at in pair]) is not None
    for person, other in (pair, pair[::-1]):
        is_case = names.is_infector(header[other]) and names.is_case_id(header[person])
        if is_case or lists.is_list(columns[person], columns[other]):
            return Ends([person], [other], True, person != pair[0], are_named)
    return Ends([pair[0]], [pair[1]])


def _by_names(table: Table, read_log: ReadLog) -> _Places | None:
    """The first pair of usual names, unless it is `from` and `to` and they hold times."""
    header, columns = table.header or [], table.body.columns
    pairs = list(names.usual_pairs(header))
    if not pairs or [names.words_of(header[at]) for at in pairs[0]] != [["from"], ["to"]]:
        return pairs[0] if pairs else None
    span = pairs[0]
    if not all(is_plain(columns[at]) for at in span):
        return span
    other = next((pair for pair in pairs if not set(pair) & set(span)), None)
    if not _hold_dates(table, span):
        if not _run_forwards(table, span):
            return span
        other = other or _people_beside(table, span)
        if not other or not _are_other_people(table, other, span):
            return span
    read_log.note(f"{header[span[0]]} and {header[span[1]]} hold times, and not people.")
    return other


def _people_beside(table: Table, span: _Places) -> _Places | None:
    columns = table.body.columns
    rest = [at for at in range(len(columns)) if at not in span and is_plain(columns[at])]
    if found := same_people([columns[at] for at in rest]):
        return rest[found[0]], rest[found[1]]
    if len(rest) == 2 and all(Column(columns[at]).is_clock for at in span):
        one, other = (Column(columns[at]) for at in rest)
        if one.kind == other.kind and min(len(one.distinct), len(other.distinct)) > 2:
            return rest[0], rest[1]
    return None


def _hold_dates(table: Table, pair: _Places) -> bool:
    cells = [table.body.columns[at].head(1000) for at in pair]
    return all(is_plain(column) and Column(column).holds_dates for column in cells)


def _run_forwards(table: Table, pair: _Places) -> bool:
    """Whether both hold numbers, and the second is never below the first."""
    if len(table.body.columns) < 4:
        return False
    start, end = (Column(table.body.columns[at]) for at in pair)
    return "text" not in (start.kind, end.kind) and not (start.numbers > end.numbers).any()


def _are_other_people(table: Table, pair: _Places, span: _Places) -> bool:
    """Whether a pair holds labels that are not merely other names or attributes of the span's."""
    if not all(is_plain(table.body.columns[at]) for at in pair):
        return False
    labels, numbers = _stacked(table, pair), _stacked(table, span)
    if Column(labels).kind not in ("whole", "text") or labels.n_unique() < 3:
        return False
    return pl.DataFrame({"a": labels, "b": numbers}).n_unique() > numbers.n_unique()


def _stacked(table: Table, pair: _Places) -> pl.Series:
    return pl.concat([named(table.body.columns[at]) for at in pair])


def _are_counted_within(table: Table, pair: _Places, homes: _Places) -> bool:
    """Whether labels start again in each household, so that the commonest is in most of them."""
    if not all(is_plain(table.body.columns[at]) for at in (*pair, *homes)):
        return False
    people = pl.DataFrame({"who": _stacked(table, pair), "home": _stacked(table, homes)})
    people = people.drop_nulls().unique()
    spread = people["who"].unique_counts().to_numpy()
    is_shared = 2 * spread[spread > 1].sum() > len(people)
    return bool(is_shared and 2 * spread.max() > people["home"].n_unique())


def _note_households(table: Table, pair: _Places, read_log: ReadLog) -> None:
    header = table.header or []
    home = names.household(header)
    homes = names.households(header, pair) or (None if home in (None, *pair) else (home, home))
    if homes and _are_counted_within(table, pair, homes):
        parts = [[header[at] for at in two] for two in zip(homes, pair, strict=True)]
        read_log.note(
            "Check this reading: the same labels come in different households. If people are "
            "numbered within each, join the two with columns = "
            f"{as_toml({'source': parts[0], 'target': parts[1]})}."
        )


def _left_over(table: Table, spec: NetworkSpec) -> list[int]:
    """The columns that are not a weight or a time."""
    header = table.header or []
    known = {names.time(header), *names.weights(header, likely=True)}
    if isinstance(spec.weight, str):
        known.add(names.position(spec.weight, header))
    if (span := names.ends(header)) and _hold_dates(table, span):
        known.update(span)
    return [at for at in range(len(header)) if at not in known]


def _only_possible(table: Table, spec: NetworkSpec) -> _Places | None:
    if len(left := _left_over(table, spec)) != 2:
        return None
    cells = [table.body.columns[at] for at in left]
    left_names = [(table.header or [])[at] for at in left]
    if lists.is_list(*cells) and named(cells[1]).str.contains("[,;| ]").any():
        return left[0], left[1]
    # `id, age` is a table of people, and `target, kind` has lost its source.
    if len(names.ids(left_names)) == 1 or any(map(names.is_end, left_names)):
        return None
    if not all(map(is_plain, cells)) or guess(cells, weight_is_chosen=False).doubt:
        return None
    return left[0], left[1]


def _by_content(table: Table, spec: NetworkSpec, read_log: ReadLog) -> _Places | None:
    """The columns that name the same people. Unless their names agree, they are only offered."""
    header, left = table.header or [], _left_over(table, spec)
    if not (found := same_people([table.body.columns[at] for at in left])):
        return None
    pair = left[found[0]], left[found[1]]
    one, other = (set(names.words_of(header[at])) for at in pair)
    common = {word for word in one & other if not word.isdecimal()}
    sharing = [name for name in header if common <= set(names.words_of(name))]
    if not common or len(sharing) > 2 or Column(table.body.columns[pair[0]]).kind != "text":
        raise _unknown(table, pair, read_log)
    read_log.note(f"{header[pair[0]]} and {header[pair[1]]} name the same people.")
    return pair


def _is_two_mode(table: Table) -> bool:
    first, *rest = columns = table.body.columns
    if not all(map(is_plain, columns)) or not first.is_unique().all():
        return is_two_mode(columns)
    has_corner = (table.header or [""])[0] == column_name(0) and Column(first).kind == "text"
    return is_two_mode(rest) or (has_corner and all(Column(c).kind != "text" for c in rest))


def _unknown(table: Table, likely: _Places | None, read_log: ReadLog) -> InputError:
    header, body = table.header or [], table.body
    problem = (
        f"its header, {quoted(', '.join(header))}, does not say which two columns are the people "
        f"of a tie, nor is it a square matrix. Its rows start:{body.preview()}\n"
    )
    if likely:
        source, target = (header[at] for at in likely)
        return read_log.refusal(
            f"{problem}{source} and {target} name the same people. To take them, write under "
            f"[network]:\n    columns = {as_toml({'source': source, 'target': target})}"
        )
    if _is_two_mode(table):
        return read_log.refusal(TWO_MODE)
    return read_log.refusal(
        f"{problem}Under [network], write the form that fits, with names in quotes in place of "
        "what is in angle brackets:\n"
        "    columns = { source = <column>, target = <column> }\n"
        "    columns = { source = <column>, targets = [<contact>, <contact>, ...] }\n"
        "    columns = { source = [<group>, <member>], target = [<group>, <member>] }"
    )
