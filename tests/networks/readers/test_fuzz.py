"""Damaged files give a sound network or an InputError, and nothing else."""

import random

import numpy as np
import pytest

from sweep.errors import InputError
from sweep.networks.summary import summarize

NETWORKS = [
    b'Ward 3\n\nsource,target,weight\n1,2,0.5\n"x, y",Jos\xc3\xa9,2\n2,3,1\n',
    b"# i\tj\n1\t2\n2\t3\n3\t4\n",
    b"20 1 2 A B\n40 2 3 B A\n60 1 3 A A\n",
    b"1 2 5\n2 3 1\n3 4 2\n4 1 7\n",
    b"time;from;to;metres\n1;a;b;1,5\n2;b;c;1.200,5\n",
    b"1 2 {'weight': 2}\n2 3 {'weight': 1}\n",
    b",a,b,c\na,0,2,0\nb,2,0,3\nc,0,3,0\n",
    b"1 2 3 4\n2 3\n3 1 4\n4\n",
    b"id,friend1,friend2,friend3\n1,2,3,4\n2,1,NA,\n3,,,\n4,1,2,\n",
    b"case_id,age,infector\n1,30,\n2,9,1\n3,41,1\n4,2,NA\n5,7,2;3\n",
    b"h1,m1,h2,m2,from,to\nA,1,A,2,1,2\nA,2,B,1,2,4\nB,1,B,2,3,3\nB,2,A,1,4,9\nTotal,6,,6,,\n",
    b"0,1,2\n5,6,1\n5,7,0\n5,8,1\n6,7,0\n6,8,0\n7,8,1\n",
    b"i,j,met\n5,6,1\n5,7,0\n5,8,1\n6,7,0\n6,8,0\n7,8,1\n",
    b"ref,x,y,z\n9,p1,p2,3\n8,p2,p3,4\n7,p3,p4,1\n6,p4,p5,2\n5,p5,p1,5\n4,p1,p3,6\n",
    b'{"nodes": [{"id": 1, "x": 1}, {"id": 2}], "links": [{"source": 1, "target": 2, "value": 3}]}',
    b'[[1, 2, 0.5], {"0": 2, "1": 3, "2": 1}]',
    b'<gexf><graph><edges><edge source="a" target="b" weight="2"><attvalues>'
    b'<attvalue for="weight" value="1"/></attvalues></edge></edges></graph></gexf>',
    b"0 1 0\n1 0 1\n0 1 0\n",
    b'*Vertices 3\n1 "a"\n2 "b"\n*Edges\n1 2 2\n*Arcslist\n3 1 2\n*Matrix\n0 1 0\n1 0 0\n0 0 0\n',
    b"%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1.5\n3 2 1\n",
    b"%%MatrixMarket matrix array real symmetric\n2 2\n0\n3\n0\n",
    b'graph [ node [ id 1 label "a" x 1 ] node [ id 2 ] edge [ source 1 target 2 value 2 ] ]',
    b'<graphml><graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>',
]
PEOPLE = [b"id,age,group\n1,30,a\n2,5.5,b\n3,NA,a\n", b"1\t5B\tM\n2\t3A\tF\n", b"x;y\n1;1,5\n2;2\n"]
PIECES = [
    *(bytes([byte]) for byte in b'\n\n\r\t ,,;|""\'#%*{}[]-+.01e\0\xff\xe9'),
    *(
        b"nan",
        b"inf",
        b"1e999",
        b"9" * 25,
        b"source",
        b"id",
        b"\xef\xbb\xbf",
        b"\xc2\xa0",
        b"\xd9\xa3",
    ),
]
OPTIONS = [
    *[{}] * 6,
    {"first_in_file": 2},
    {"weight": False},
    {"columns": ["source", "targets"]},
    {"where": "source > 1"},
    {"columns": ["source", "target", "weight"]},
    {"columns": {"source": "from", "target": "to"}, "weight": "metres"},
]


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        at, other = (rng.randint(0, len(data)) for _ in range(2))
        piece = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), data[other : other + 12]])
        data = data[:at] + piece + data[at + rng.choice([0, 0, 1, 1, 4, 20, 999]) :]
    return data


def check(load, saved, seed):
    rng = random.Random(seed)
    if seed % 5:
        data, keys = damaged(rng.choice(NETWORKS), rng), rng.choice(OPTIONS)
    else:
        data, keys = b"1 2\n2 3\n", {"people": saved(damaged(rng.choice(PEOPLE), rng), "p.csv")}
    try:
        reading = load(data, **keys)
    except InputError:
        return
    network = reading.network
    assert summarize(reading)["people"] == len(set(network.labels.tolist()))
    assert (network.source < network.target).all()
    assert network.weights is None or (np.isfinite(network.weights) & (network.weights > 0)).all()


@pytest.mark.parametrize(
    "seeds", [range(600), pytest.param(range(600, 20_000), marks=pytest.mark.slow)], ids=len
)
def test_damage_gives_only_clean_errors(load, saved, seeds):
    for seed in seeds:
        check(load, saved, seed)
