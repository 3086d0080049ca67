"""Lists with a row for each person."""

import io

import networkx as nx
import pytest

from sweep.errors import InputError
from tests.networks.readers.support import attribute, is_graph, table, ties_of


@pytest.fixture(params=[str, lambda n: str(n + 1), "pupil{}".format], ids=["0", "1", "text"])
def graph(request):
    graph = nx.gnm_random_graph(24, 50, seed=3)
    graph.add_node(24)
    return nx.relabel_nodes(graph, request.param)


def padded(graph, filler):
    width = max(degree for _, degree in graph.degree)
    return [[person, *graph[person], *[filler] * (width - len(graph[person]))] for person in graph]


def by_networkx(graph):
    out = io.BytesIO()
    nx.write_adjlist(graph, out)
    return out.getvalue()


@pytest.mark.parametrize(
    "written",
    [
        by_networkx,
        lambda graph: table(*padded(graph, None)),
        lambda graph: table(*padded(graph, "NA"), separator="\t"),
        lambda graph: "".join(f"{one}: {', '.join(graph[one])}\n" for one in graph),
        lambda graph: table(["node neighbours"], *padded(graph, None), separator=" "),
    ],
)
def test_adjacency_lists(load, graph, written):
    assert is_graph(load(written(graph)), graph)


def test_an_adjacency_list_that_could_be_weighted_ties_can_be_declared(load):
    ties = ties_of(load("1 2 3\n2 3\n4 1 2\n", columns=["source", "targets"]))
    assert set(ties) == {(1, 2), (1, 3), (2, 3), (1, 4), (2, 4)}


@pytest.mark.parametrize("filler", [None, "NA"])
@pytest.mark.parametrize("name", ["Friend {}", "q7_{}"])
def test_nominations(load, graph, name, filler):
    rows = [[person, "F", *named] for person, *named in padded(graph, filler)]
    header = ["id", "sex", *map(name.format, range(1, len(rows[0]) - 1))]
    assert is_graph(load(table(header, *rows)), graph)


def test_titles_above_nominations_are_not_people(load, graph):
    rows = padded(graph, None)
    header = ["id", *map("friend{}".format, range(1, len(rows[0])))]
    assert is_graph(load(table(["Survey of March"], [], header, *rows)), graph)


def test_columns_of_any_name_can_be_targets(load):
    text = "cub,dam,sire\n1,0,0\n2,0,0\n3,1,2\n4,0,0\n"
    reading = load(text, columns={"source": "cub", "targets": ["dam", "sire"]})
    assert (reading.network.people, set(ties_of(reading))) == (4, {(1, 3), (2, 3)})


def test_scores_are_not_nominations(load):
    rows = [(n, 1 + n % 5, 1 + n % 3, 1 + n % 4) for n in range(1, 30)]
    with pytest.raises(InputError, match="does not say which"):
        load(table(("id", "score1", "score2", "score3"), *rows))


@pytest.mark.parametrize("nobody", [None, "NA", 0, "community"])
@pytest.mark.parametrize("name", ["infector", "Infected by", "source_case_id"])
def test_a_line_list_keeps_its_index_cases_and_can_be_its_own_people(load, saved, name, nobody):
    infectors = {1: nobody, 2: 1, 3: "1.0", 4: nobody, 5: '"2, 3"', 6: nobody}
    rows = [(case, 7 - case, 60 + case, 3, by) for case, by in infectors.items()]
    text = table(("case_id", "age", "weight", "onset", name), *rows)
    reading = load(text, people=saved(text, "people.csv"))
    assert ties_of(reading) == dict.fromkeys([(1, 2), (1, 3), (2, 5), (3, 5)])
    assert attribute(reading, "age") == {case: 7 - case for case in infectors}
