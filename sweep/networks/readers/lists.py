"""Lists with a row for each person: adjacency lists, nominations, and line lists of cases."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

import polars as pl

from sweep.networks.readers import limits, names, separators
from sweep.networks.readers.contacts import Contacts
from sweep.networks.readers.delimited import Text
from sweep.networks.readers.grid import BLANKS, Grid, is_plain, note_title
from sweep.networks.readers.labels import bare
from sweep.networks.readers.nobody import named, note_nobody, one_per_name
from sweep.networks.readers.read_log import LINE, ReadLog, amount, examples
from sweep.networks.readers.table import Table
from sweep.networks.spec import NetworkSpec

ADJACENCY_COLUMNS = ["source", "targets"]
_HEAD = r'^(\s*(?:"[^"]*"|[^\s:]+)) ?(?::|->)(?:\s|$)'
"""The start of a row such as `1: 2 3`."""
_TABBED_HEAD = r"^([^\t,;]+)\t"
_ORDINAL = re.compile(r"\d+|st|nd|rd|th|first|second|third|fourth|fifth|sixth")


def from_text(text: Text, spec: NetworkSpec, read_log: ReadLog) -> Contacts | None:
    """The adjacency list, if rows of different lengths each give a person and their contacts."""
    is_stated = spec.columns == ADJACENCY_COLUMNS
    if spec.columns is not None and not is_stated:
        return None
    sample = list(text.sample.values())
    head = _HEAD if text.separator in ("\t", separators.SPACE) else f"{_HEAD}|{_TABBED_HEAD}"
    has_heads = len(sample) > 1 and all(re.match(head, line) for line in sample)
    first, *rest = (separators.split(line, text.separator) for line in sample)
    has_header = not has_heads and _is_foreign(first, rest)
    if has_header and first[2:]:
        return None  # it names other columns too
    if not (is_stated or has_heads or _is_ragged(rest)):
        return None
    cells = text.data.count(text.separator.encode()) + text.data.count(b"\n")
    read_log.afford(limits.MEMORY_PER_ENTRY * cells)
    lines = pl.Series([text.data.decode()]).str.split("\n").explode()
    gaps = " \t" if text.separator == separators.SPACE else text.separator
    if has_heads:
        gaps = ",;" if b"," in text.data or b";" in text.data else " \t"
        lines = lines.str.replace(head, "${1}${2}" + gaps[0])
    rows = lines.str.extract_all(f' *"[^"]*"|[^{gaps}]+')
    rows = rows.list.eval(pl.element().str.strip_chars(BLANKS + '"').replace("", None).drop_nulls())
    frame = rows.to_frame("cells").with_row_index(LINE, 1).filter(pl.col("cells").list.len() > 0)
    frame = frame.slice(has_header)
    are_pairs = has_heads and (frame["cells"].list.len() <= 2).all()
    if not (is_stated or are_pairs or _is_adjacency(frame["cells"])):
        return None
    if has_header:
        note_title(first, min(text.sample), read_log)
    return _adjacency(frame["cells"], frame[LINE], read_log)


def from_grid(body: Grid, read_log: ReadLog) -> Contacts | None:
    """The adjacency list in a table without a header, whose rows may all be as long."""
    if len(body.columns) < 4 or not all(map(is_plain, body.columns)):
        return None
    if not _is_key(body.columns[0]):
        return None
    cells = pl.DataFrame([bare(body.columns[0]), *map(named, body.columns[1:])])
    rows = cells.select(pl.concat_list(pl.all()).list.drop_nulls()).to_series()
    return _adjacency(rows, body.frame[LINE], read_log) if _is_adjacency(rows) else None


def _is_foreign(first: list[str], rest: list[list[str]]) -> bool:
    """Whether a row is a header or a title: it names nobody below, and is unlike them."""
    if not rest or any(map(str.isdecimal, first)) or not all(map(set(first).isdisjoint, rest)):
        return False
    is_coded = all(re.search(r"\d", cell) for cell in first)
    is_unlike = not is_coded and all(re.search(r"\d", row[0]) for row in rest if row)
    return is_unlike or bool(names.ends(first) or names.ids(first) or first == ADJACENCY_COLUMNS)


def _is_ragged(rows: list[list[str]]) -> bool:
    """Whether these could start an adjacency list. `1 2` above `2 3 5` may have lost a weight."""
    rows = [row for row in rows if row]
    lengths = {len(row) for row in rows}
    if len(lengths) < 2 or lengths == {2, 3} or max(lengths) < 3 or not all(map(all, rows)):
        return False
    return len({row[0] for row in rows}) == len(rows)


def _is_adjacency(rows: pl.Series) -> bool:
    """Whether each row starts with a new person, and goes on with others, each once."""
    heads, lengths = rows.list.first(), rows.list.len()
    if not _is_key(heads) or 10 * (rows.list.n_unique() < lengths).sum() > len(rows):
        return False
    if any(_is_heading(row, rows) for row in rows.head(5).to_list()):
        return False
    later = named(rows.list.slice(2).explode()).drop_nulls().unique()
    if 2 * later.is_in(heads.implode()).sum() <= len(later):
        return False
    if lengths.n_unique() > 1 or not heads.str.contains(r"^\d+$").all():
        return True
    # Numbers in rows of one length can be anything, unless people name each other in return.
    ties = pl.DataFrame({"a": heads, "b": rows.list.slice(1)}).explode("b")
    mutual = ties.join(ties, left_on=["a", "b"], right_on=["b", "a"], how="semi")
    by_chance = len(ties) ** 2 / len(heads) ** 2
    return 3 * len(mutual) >= len(ties) and len(mutual) >= max(3 * by_chance, 8)


def _is_heading(row: list[str], rows: pl.Series) -> bool:
    """Whether a row starts with a word and names nobody of any other row."""
    if len(row) < 2 or re.search(r"\d", row[0]):
        return False
    return rows.explode().is_in(row).sum() == len(row)


def _adjacency(rows: pl.Series, lines: pl.Series, read_log: ReadLog) -> Contacts:
    read_log.note("Read as an adjacency list: each row has a person, and then their contacts.")
    return _contacts(
        ("person", "contact"), rows.list.first(), rows.list.slice(1), {}, lines, read_log
    )


def nominations(table: Table) -> tuple[int, list[int]] | None:
    """The column of people and the numbered ones, such as `friend1`, that name others."""
    series: dict[str, list[int]] = defaultdict(list)
    for at, name in enumerate(table.header or []):
        words = names.words_of(name)
        if any(map(_ORDINAL.fullmatch, words)) and is_plain(table.body.columns[at]):
            series[" ".join(word for word in words if not _ORDINAL.fullmatch(word))].append(at)
    found = []
    for stem, places in series.items():
        cells = [named(table.body.columns[at]) for at in places]
        # Two full columns are the ends of a tie. Lists of contacts run out towards the right.
        is_several = places[2:] or any(c.has_nulls() for c in cells) or "nom" in stem
        if not (places[1:] and is_several):
            continue
        if (person := _column_of_people(table, pl.concat(cells), places)) is None:
            continue
        people = bare(table.body.columns[person])
        if "0" not in people:
            cells = [column.replace("0", None) for column in cells]
        gaps = [column.null_count() for column in cells]
        is_named = names.is_nomination(stem)
        if not (is_named or (places[2:] and gaps == sorted(gaps) and any(gaps))):
            continue
        rows = pl.DataFrame([people, *cells])
        names_of = pl.concat_list(pl.all()).list.drop_nulls().list
        repeats = rows.select((names_of.n_unique() < names_of.len()).sum()).item()
        if (5 if is_named else 50) * repeats <= len(rows) and (is_named or len(rows) >= 8):
            found.append((person, places))
    return found[0] if len(found) == 1 else None


def line_list(table: Table) -> tuple[int, list[int]] | None:
    """The column of cases, and that of their infectors."""
    for at, name in enumerate(table.header or []):
        is_sure = names.is_infector(name)
        could_be = names.words_of(name) in (["source"], ["source", "id"], ["parent"])
        if (is_sure or could_be) and is_plain(table.body.columns[at]):
            infectors = named(table.body.columns[at])
            case = _column_of_people(table, infectors, [at])
            if case is None or not (is_sure or infectors.has_nulls()):
                continue
            cases = bare(table.body.columns[case])
            # Someone is always the first. Else the ids only number the rows.
            if not infectors.is_in(cases.implode()).fill_null(False).all():
                return case, [at]
    return None


def is_list(people: pl.Series, contacts: pl.Series) -> bool:
    """Whether each row is one person's, and some name nobody or several of the others."""
    if not (is_plain(people) and is_plain(contacts)) or not _is_key(people.head(20_000)):
        return False
    if not _is_key(people):
        return False
    people, contacts = bare(people), named(contacts)
    each = one_per_name(contacts, people).explode()
    found = each.drop_nulls().unique()
    is_uneven = contacts.has_nulls() or len(each) > len(contacts)
    return is_uneven and len(people) > 3 and 2 * found.is_in(people.implode()).sum() > len(found)


def _column_of_people(table: Table, contacts: pl.Series, others: Sequence[int]) -> int | None:
    """The column that has a row for most of these contacts: an id, or else the first column."""
    header, columns = table.header or [], table.body.columns
    contacts = contacts.drop_nulls().unique()
    contacts = contacts.filter(~contacts.is_in(["0", "-1"]))
    is_text = not contacts.str.contains(r"^\d{1,3}$").any()
    with_id = [
        at
        for at, name in enumerate(header)
        if names.is_case_id(name) or "id" in names.words_of(name)
    ]
    places = dict.fromkeys([*names.ids(header), *with_id, *range(len(header) if is_text else 1)])
    matches = {
        at: int(contacts.is_in(bare(columns[at]).implode()).sum())
        for at in places
        if at not in others and is_plain(columns[at]) and not columns[at].has_nulls()
        if 10 * columns[at].n_unique() >= 9 * len(columns[at])
    }
    best = max(matches, key=matches.__getitem__, default=None)
    if best is None:
        return None
    if bare(columns[best]).str.contains(r"\d").all():  # then words such as `travel` are nobody
        contacts = contacts.filter(contacts.str.contains(r"\d"))
    return best if 2 * matches[best] >= max(len(contacts), 1) else None


def _is_key(column: pl.Series) -> bool:
    return not column.has_nulls() and column.n_unique() == len(column)


def from_table(table: Table, person: int, others: Sequence[int], read_log: ReadLog) -> Contacts:
    """A tie from each row's person to everyone that the other columns name."""
    columns, header = table.by_name(read_log), table.header or []
    for at in (person, *others):
        if not is_plain(cells := columns[header[at]]):
            raise read_log.refusal(f"{header[at]} holds {cells.dtype}. Use whole numbers or text.")
    people = bare(columns.pop(header[person]))
    for at in people.is_null().arg_true().head(1):
        raise read_log.refusal(
            f"the {header[person]} is missing. Fill it in or remove the row.", table.body.line(at)
        )
    cells_of = [one_per_name(bare(columns.pop(header[at])), people) for at in others]
    rows = pl.select(pl.concat_list(cells_of)).to_series()
    last = f" to {header[others[-1]]}" if others[1:] else ""
    ends = header[person], header[others[0]] + last
    return _contacts(ends, people, rows, columns, table.body.frame[LINE], read_log)


def _contacts(
    ends: tuple[str, str],
    people: pl.Series,
    contacts: pl.Series,
    columns: Mapping[str, pl.Series],
    lines: pl.Series,
    read_log: ReadLog,
) -> Contacts:
    """`contacts` has a list for each row. In it, what cannot be a person of the list is nobody."""
    ties = contacts.to_frame("contact").with_row_index("row").explode("contact").drop_nulls()
    written = ties["contact"]
    is_nobody = named(written).is_null() | written.str.contains(r"^(?:0|-\d+)$")
    if people.str.contains(r"\d").all():
        is_nobody |= ~written.str.contains(r"\d")
    is_stranger = ~written.is_in(people.implode())
    is_nobody &= is_stranger
    if is_nobody.any():
        note_nobody(written.filter(is_nobody), ties["row"].filter(is_nobody).n_unique(), read_log)
    if len(strangers := written.filter(is_stranger & ~is_nobody).unique().sort()):
        read_log.note(
            f"Counted {amount(len(strangers), 'person', 'people')} named without a row of their "
            f"own: {examples(strangers)}."
        )
    ties = ties.filter(~is_nobody)
    own = {ends[0]: people.gather(ties["row"]), ends[1]: ties["contact"]}
    return Contacts(
        own | {name: cells.gather(ties["row"]) for name, cells in columns.items()},
        {"source": ends[0], "target": ends[1]},
        lines.gather(ties["row"]),
        people.unique(maintain_order=True),
    )
