"""Tables that pass for a list of ties as they stand, and mean another network."""

import itertools

import networkx as nx
import pandas as pd
import pytest

from sweep.errors import InputError
from tests.networks.readers.support import attribute, is_graph, said, table, ties_of

NAMED = nx.florentine_families_graph()
NUMBERED = nx.convert_node_labels_to_integers(NAMED, 40)
PAIRS = list(itertools.combinations(NUMBERED, 2))


@pytest.mark.parametrize(("no", "yes"), [(0, 1), ("FALSE", "TRUE"), ("no", "yes")])
@pytest.mark.parametrize("pairs", [PAIRS, list(itertools.product(NUMBERED, repeat=2))], ids=len)
def test_a_list_of_all_pairs_has_only_the_marked_ties(load, pairs, no, yes):
    rows = [(*pair, yes if NUMBERED.has_edge(*pair) else no) for pair in pairs]
    assert is_graph(load(table(("i", "j", "married"), *rows, ("NA", 40, no))), NUMBERED)


def test_two_marks_on_all_pairs_need_a_choice(load):
    rows = [(a, b, int(NUMBERED.has_edge(a, b)), a % 2) for a, b in PAIRS]
    text = table(("i", "j", "married", "trades"), *rows)
    with pytest.raises(InputError, match=r'"married", "trades".*weight = <column>'):
        load(text)
    assert is_graph(load(text, weight="married"), NUMBERED)
    assert load(text, weight=False).network.ties == len(PAIRS)


def test_a_mark_on_real_contacts_drops_none(load):
    marked = [(a, b, a % 2) for a, b in NUMBERED.edges]
    assert is_graph(load(table(("i", "j", "indoors"), *marked)), NUMBERED)
    log = [(t, a, b, a % 2) for a, b in PAIRS for t in range(1 + (a + b) % 3)]
    assert load(table(("t", "i", "j", "indoors"), *log)).network.ties == len(PAIRS)


@pytest.mark.parametrize(
    ("header", "nobody"),
    [
        *((("infector", "infectee"), word) for word in ("NA", "Unknown", None, -1, "imported")),
        *((("from", "to"), word) for word in ("NA", "unknown", "?")),
    ],
)
@pytest.mark.parametrize("graph", [NAMED, NUMBERED], ids=["names", "numbers"])
def test_index_cases_are_not_joined_by_a_missing_infector(load, graph, header, nobody):
    graph = graph.copy()
    graph.add_node("Zeno9")
    roots = [(nobody, person) for person in list(graph)[-3:]]
    assert is_graph(load(table(header, *roots, *graph.edges)), graph)


def test_na_among_codes_of_countries_is_namibia(load):
    reading = load("from,to\nNA,ZA\nZA,BW\nNA,AO\n")
    assert ("NA", "ZA") in ties_of(reading)
    assert '"NA" counted as people' in said(reading)


@pytest.mark.parametrize("header", [("id1", "id2"), ("groom", "bride")])
@pytest.mark.parametrize(
    "span",
    [
        lambda n: (f"2021-06-{n:02}", f"2021-07-{n:02}"),
        lambda n: (f"{n} Jun 2021", f"{n} Jul 2021"),
        lambda n: (f"09:{n:02}", f"10:{n:02}"),
        lambda n: (1_600_000_000 + 20 * n, 1_600_000_020 + 20 * n),
        lambda n: (n, n + 2),
    ],
)
def test_from_and_to_may_hold_times(load, header, span):
    rows = [(*span(n), *pair) for n, pair in enumerate(NAMED.edges, 1)]
    assert is_graph(load(table(("from", "to", *header), *rows)), NAMED)


def test_sorted_numbers_under_from_and_to_stay_people(load):
    rows = [(a, b, f"n{a}", f"n{b}") for a, b in NUMBERED.edges]
    assert is_graph(load(table(("from", "to", "name1", "name2"), *rows)), NUMBERED)


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("extra", [(), (0.5,)])
@pytest.mark.parametrize("graph", [NAMED, NUMBERED], ids=["names", "numbers"])
def test_the_header_of_pandas_is_no_tie(load, graph, extra, index):
    frame = pd.DataFrame([(*pair, *extra) for pair in graph.edges])
    assert is_graph(load(frame.to_csv(index=index)), graph)


def test_0_1_among_small_numbers_is_a_tie_or_a_doubt(load):
    path = nx.path_graph(14)
    reading = load(table(*path.edges))
    assert is_graph(reading, path)
    assert "pandas" in said(reading)
    with pytest.raises(InputError, match=r"line 1: .* could be a tie, or the header"):
        load(table((0, 1), *list(path.edges)[:0:-1]))


@pytest.mark.parametrize("word", ["Total", "GRAND TOTAL", "Yhteensä", None])
def test_a_row_of_totals_is_no_tie(load, word):
    rows = [("2020-02-02", *pair) for pair in NUMBERED.edges]
    sums = map(sum, zip(*NUMBERED.edges, strict=True))
    reading = load(table(("date", "i", "j"), *rows, (word, *sums)))
    assert is_graph(reading, NUMBERED)
    assert "row of totals" in said(reading)


def test_a_person_may_be_called_total(load):
    assert ("Shell", "Total") in ties_of(load("from,to\nEni,Shell\nBP,Eni\nBP,Shell\nTotal,Shell"))


def test_the_margins_of_a_matrix_are_no_person(load):
    matrix = nx.to_pandas_adjacency(NAMED)
    matrix["Total"] = matrix.sum(axis=1)
    matrix.loc["Total"] = matrix.sum()
    assert is_graph(load(matrix.to_csv()), NAMED)


@pytest.mark.parametrize(
    ("above", "below", "weight"),
    [(0.3333333, 0.33333334, 0.3333333), (0.67, 0.66, 0.66), (0.5, 0.4, 0.9), (1000, 1001, 2001)],
)
def test_rounding_does_not_double_a_matrix(load, above, below, weight):
    text = f",a,b,c,d\na,0,{above},0,0\nb,{below},0,2,0\nc,0,2,0,3\nd,0,0,3,0\n"
    assert ties_of(load(text))["a", "b"] == weight


HOMES = [("A", 1, "A", 2), ("A", 2, "B", 1), ("B", 1, "B", 2), ("B", 2, "A", 2)]
JOINED = {("A-1", "A-2"), ("A-2", "B-1"), ("B-1", "B-2"), ("A-2", "B-2")}


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        (("hh_a", "id_a", "hh_b", "id_b"), {}),
        (("H1", "M1", "H2", "M2"), {}),
        ("wxyz", {"columns": {"source": ["w", "x"], "target": ["y", "z"]}}),
    ],
)
@pytest.mark.parametrize("people_keys", [{}, {"people_columns": {"id": ["household", "no"]}}])
def test_a_label_of_two_columns(load, saved, header, keys, people_keys):
    people = saved("household,no,age\nA,1,50\nA,2,9\nB,1,31\nB,2,2\n", "people.csv")
    reading = load(table(header, *HOMES), people=people, **keys, **people_keys)
    assert set(ties_of(reading)) == JOINED
    assert attribute(reading, "age") == {"A-1": 50, "A-2": 9, "B-1": 31, "B-2": 2}


def test_labels_that_need_no_household_do_not_get_one(load):
    rows = [(a, b, a // 4, b // 4) for a, b in NUMBERED.edges]
    assert is_graph(load(table(("id1", "id2", "hh1", "hh2"), *rows)), NUMBERED)


def test_parts_that_would_run_together_are_refused(load):
    with pytest.raises(InputError, match="same label"):
        load("w,x,y,z\na-b,c,a,b-c\n", columns={"source": ["w", "x"], "target": ["y", "z"]})


@pytest.mark.parametrize("time", [lambda n: 1_500_000_000 + 977 * n, lambda n: 100 + 30 * n])
def test_times_in_the_last_column_are_not_summed(load, time):
    rows = [(*pair, time(n)) for n, pair in enumerate(2 * list(NUMBERED.edges))]
    assert set(ties_of(load(table(*rows, separator=" "))).values()) == {2}


def test_self_loops_do_not_hide_unix_times(load):
    pairs = [*NUMBERED.edges, *((n, n) for n in range(40, 46))]
    rows = [(*pair, 1_500_000_000 + n) for n, pair in enumerate(pairs)]
    assert is_graph(load(table(*rows)), NUMBERED)
