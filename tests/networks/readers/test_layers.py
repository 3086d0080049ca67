import numpy as np
import pytest

from sweep.errors import InputError
from sweep.networks.readers import read_layers
from sweep.networks.spec import NetworkSpec

ROWS = "1,2,work,4\n2,1,home,1\n1,2,home,2\n3,4,work,8\n5,5,school,1\n"


@pytest.fixture
def layered(saved):
    return lambda text, **keys: read_layers(NetworkSpec(file=saved(text), **keys), "setting")


@pytest.mark.parametrize(
    ("last", "home", "work"), [("weight", 3, 4), ("day", 2, 1), ("remark", 1, 1)]
)
def test_the_whole_is_the_sum_of_its_layers(layered, last, home, work):
    reading, layers = layered(f"source,target,Setting,{last}\n{ROWS}")
    assert list(layers) == ["home", "school", "work"]
    assert [layer.adjacency[0, 1] for layer in layers.values()] == [home, 0, work]
    assert all(layer.labels.tolist() == [1, 2, 3, 4, 5] for layer in layers.values())
    total = sum(layer.adjacency.toarray() for layer in layers.values())
    assert np.array_equal(reading.network.adjacency.toarray(), total)


def test_rows_are_selected_before_they_are_split(layered):
    _, layers = layered("i,j,setting\n1,2,10\n2,3,\n3,4,9\n", where="layer IS NOT NULL")
    assert {name: layer.ties for name, layer in layers.items()} == {"10": 1, "9": 1}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("i,j,settings\n1,2,home\n", "Did you mean settings"),
        ("i,j,setting\n1,2,home\n2,3,\n", "line 3: the layer is missing"),
        (",a,b\na,0,4\nb,4,0\n", "needs a list of contacts"),
        ("i,j,setting\n" + "".join(f"1,2,s{n}\n" for n in range(51)), "into 51 layers"),
    ],
    ids=["unknown", "empty", "matrix", "many"],
)
def test_refusals(layered, text, words):
    with pytest.raises(InputError, match=words):
        layered(text)
