from datetime import date

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.sparse import csr_array, lil_matrix

from sweep.errors import InputError
from sweep.networks.network import Network
from tests.networks.readers.support import attribute, read, ties_of

SQUARE = [[0, 2, 0], [2, 0, 3], [0, 3, 0]]
ROWS = {"from": [0, 2], "to": [1, 1], "weight": [2, 3]}


@pytest.mark.parametrize(
    "graph",
    [
        csr_array(SQUARE),
        lil_matrix(np.triu(SQUARE)),
        nx.MultiDiGraph([(0, 1, {"weight": 1}), (1, 0, {"weight": 1.0}), (2, 1, {"weight": 3})]),
        pl.LazyFrame(ROWS),
        pl.DataFrame(ROWS).cast(pl.Float32),
        pd.DataFrame(ROWS).astype({"from": "category", "to": "Int64"}),
        pd.DataFrame(ROWS).set_index(["from", "to"]),
        pd.DataFrame([(0, 1, 2.0), (2, 1, 2.5), (1, 2, 0.5)]),
        pd.DataFrame(SQUARE),
        Network(np.arange(3), np.int32([2, 0]), np.int32([1, 1]), np.array([3.0, 2.0])),
    ],
    ids=lambda graph: type(graph).__name__,
)
def test_objects(graph):
    assert ties_of(read(graph=graph)) == {(0, 1): 2, (1, 2): 3}


def test_a_graph_keeps_its_attributes_through_a_network():
    graph = nx.karate_club_graph()
    network = read(graph=graph).network
    assert read(graph=network).network is network
    reading = read(graph=network, weight=False)
    assert attribute(reading, "club") == dict(graph.nodes(data="club"))
    assert ties_of(reading) == dict.fromkeys(graph.edges)


def test_a_frame_is_filtered_by_its_dates():
    frame = pl.DataFrame({"date": [date(2024, 1, 9), date(2024, 2, 1)], "i": [1, 2], "j": [2, 3]})
    assert ties_of(read(graph=frame, where="date >= '2024-02-01'")) == {(2, 3): 1}


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        ([(1, 2)], "a list is not a network"),
        (nx.Graph(), "no ties and no people"),
        (nx.Graph([(1, "1")]), "different people have the label"),
        (nx.Graph([(1, 2, {"weight": 2}), (2, 3)]), 'from "2" to "3" is missing'),
        (csr_array((2, 3)), "square"),
        (csr_array([[0, np.nan], [np.nan, 0]]), "not a number"),
        (pd.DataFrame({"source": [1, None], "target": [2, 3]}), "row 2: the source is missing"),
        (pl.DataFrame({"source": [[1]], "target": [[2]]}), "holds List"),
        (pl.DataFrame([pl.Series([[1]]), pl.Series([[2]])]), "List"),
        (pl.DataFrame({"x": [1], "y": [2.5], "z": [0]}), r"1 \| 2.5 \| 0"),
        (pl.DataFrame(), "no ties"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_refusals(graph, words):
    with pytest.raises(InputError, match=words):
        read(graph=graph)
