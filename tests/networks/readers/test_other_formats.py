"""JSON, saved arrays, and the formats that are refused by name."""

import gzip
import io
import json
import pickle

import networkx as nx
import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csr_array, save_npz

from sweep.errors import InputError
from tests.networks.readers.support import attribute, is_graph, ties_of

GRAPH = nx.les_miserables_graph()
NAMES, MATRIX = list(GRAPH), nx.to_numpy_array(GRAPH)
WEIGHTS = {tuple(sorted(pair)): weight for *pair, weight in GRAPH.edges(data="weight")}
BY_PLACE = {
    "nodes": [{"name": name, "group": len(name)} for name in NAMES],
    "links": [
        {"source": NAMES.index(a), "target": NAMES.index(b), "value": weight}
        for (a, b), weight in WEIGHTS.items()
    ],
}


def written(write, *arguments, **keys):
    out = io.BytesIO()
    write(out, *arguments, **keys)
    return out.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        nx.node_link_data(GRAPH, edges="links"),
        nx.node_link_data(GRAPH, edges="edges"),
        nx.cytoscape_data(GRAPH),
        BY_PLACE,
        [{"from": a, "to": b, "weight": weight} for (a, b), weight in WEIGHTS.items()],
    ],
    ids=["links", "edges", "cytoscape", "d3", "rows"],
)
def test_json(load, content):
    assert ties_of(load(json.dumps(content))) == WEIGHTS


def test_json_keeps_attributes_and_may_be_an_adjacency_list(load):
    assert attribute(load(json.dumps(BY_PLACE)), "group") == {name: len(name) for name in NAMES}
    assert is_graph(load(json.dumps(nx.to_dict_of_lists(GRAPH))), GRAPH)


@pytest.mark.parametrize(
    "data",
    [
        written(save_npz, csr_array(MATRIX)),
        written(save_npz, csr_array(MATRIX).tocoo(), compressed=False),
        written(np.save, MATRIX.astype(">f4")),
        written(np.savez_compressed, ties=MATRIX),
    ],
    ids=["csr", "coo", "npy", "npz"],
)
def test_saved_matrices(load, data):
    found = ties_of(load(data)).items()
    assert {tuple(sorted([NAMES[a], NAMES[b]])): weight for (a, b), weight in found} == WEIGHTS


OUTSIDE = {"format": "csr", "shape": [2, 2], "data": [1], "indices": [9], "indptr": [0, 1, 1]}
REFUSED = {
    "MATLAB .mat": written(savemat, {"A": MATRIX}),
    "MATLAB": written(savemat, {"A": MATRIX}, format="4"),
    "pickle": pickle.dumps([1]),
    "pickled objects": written(np.save, np.array([{}])),
    "R's .rds": gzip.compress(b"X\n\0\0\0\3\0\4"),
    "several arrays": written(np.savez, a=MATRIX, b=MATRIX),
    "sparse matrix of SciPy's, since": written(np.savez, **OUTSIDE),
    "77 × 5, so it looks like a two-mode": written(np.save, MATRIX[:, :5]),
    "two-mode matrix": "who,choir,darts\nana,1,0\nbo,1,1\ncy,0,1\ndi,0,1\n",
    "no header, and it looks like a two-mode": "ana 1 0 0\nbo 1 1 0\n" * 4,
    "multiline adjacency": "\n".join(nx.generate_multiline_adjlist(GRAPH)),
    "line 2: it cannot be read as JSON": '{"nodes": [],\n"links": [,]}',
    "no lists of nodes and links": '{"title": "ward"}',
    "link 2: it needs a source": '{"links": [{"source": 1, "target": 2}, {"source": 1}]}',
    "two nodes have the id": '{"nodes": [{"id": 1}, {"id": 1}], "links": []}',
    "Parquet, since it is cut short": b"PAR1\0\0\0",
}


@pytest.mark.parametrize("words", REFUSED)
def test_refusals_name_the_format(load, words):
    with pytest.raises(InputError, match=words):
        load(REFUSED[words])
