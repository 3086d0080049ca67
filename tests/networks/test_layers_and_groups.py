"""Layers and groups: built, stored, shared with workers and shown."""

import json
import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import sweep
from sweep.networks.build import build
from sweep.networks.network import fingerprint
from sweep.networks.spec import NetworkSpec, paths_in

FILES = {
    "home.csv": "source,target,weight\nana,bo,2\ncy,di,3\n",
    "work.csv": "source,target\nbo,ana\nbo,cy\ndi,ed\n",
    "both.csv": "source,target,weight,place\n"
    "ana,bo,2,home\ncy,di,3,home\nbo,ana,1,work\nbo,cy,1,work\ndi,ed,1,work\n",
    "people.csv": "id,age,job\nana,8,\nbo,40,nurse\ncy,70,\ndi,,cook\ned,66,cook\n",
    "ages.csv": "0-17,20\n18-64,60\n65+,20\n",
    "mixing.csv": "4,2,0.5\n1,5,0.5\n0.5,1.5,2\n",
}
LAYERS = {"work": "work.csv", "home": {"file": "home.csv"}}
TOWN = """
model = "outbreak"
replicates = 2
[network]
generator = "population"
nodes = 300
ages = "ages.csv"
contacts = { community = "mixing.csv", work = false }
groups = { children = "age < 18" }
[search]
check_replicates = 2
"""


@pytest.fixture(autouse=True)
def _files(here):
    for name, content in FILES.items():
        Path(name).write_text(content)
    Path("town.toml").write_text(TOWN)


def network_of(**keys):
    return build(NetworkSpec(**keys), 0)[0].network


def ties_of(network):
    return {(a, b): w for a, b, w in network.to_networkx().edges(data="weight", default=1)}


@pytest.mark.parametrize(
    "keys",
    [
        {"layers": LAYERS},
        {"file": "both.csv", "layer": "place"},
        {"layers": {"home": Path("home.csv"), "work": {"file": "both.csv", "where": "weight = 1"}}},
        {"layers": LAYERS | {"work": nx.Graph([("ana", "bo"), ("bo", "cy"), ("ed", "di")])}},
    ],
)
def test_layers_have_the_same_people_and_add_up(keys):
    network = network_of(**keys, people="people.csv")
    assert list(network.layers) == ["home", "work"]
    assert ties_of(network.layers["home"]) == {("ana", "bo"): 2, ("cy", "di"): 3}
    assert ties_of(network) == {("ana", "bo"): 3, ("bo", "cy"): 1, ("cy", "di"): 3, ("di", "ed"): 1}
    for layer in network.layers.values():
        assert layer.labels.tolist() == ["ana", "bo", "cy", "di", "ed"]
        assert layer.attributes["age"][1] == 40


def test_generated_layers_take_the_people_of_the_others():
    network = network_of(layers=LAYERS | {"street": {"generator": "complete"}})
    assert (network.layers["street"].ties, ties_of(network)["ana", "bo"]) == (10, 4)
    Path("few.csv").write_text("source,target\n3,7\n")
    random = {"generator": "erdos_renyi", "degree": 4}
    spec = NetworkSpec(layers={"a": random, "b": random, "c": "few.csv"}, nodes=50, draws=2)
    first, second = (reading.network.layers for reading in build(spec, 0))
    assert ties_of(first["c"]) == ties_of(second["c"]) == {(3, 7): 1}
    assert ties_of(first["b"]) != ties_of(first["a"]) != ties_of(second["a"])


def test_layers_that_may_not_belong_together_are_pointed_out():
    Path("log.csv").write_text("source,target,weight\nAna,Bo,900\n")
    (reading,) = build(NetworkSpec(layers={"home": "home.csv", "log": "log.csv"}), 0)
    for doubt in ("Nobody in the layer log", "look alike", "in one unit"):
        assert doubt in " ".join(reading.notes)


def test_the_fingerprint_sees_layers_and_groups_but_not_their_order():
    groups = {"young": "age < 18", "old": "age >= 65"}
    network = network_of(layers=LAYERS, people="people.csv", groups=groups)
    turned = {"layers": dict(reversed(LAYERS.items())), "groups": dict(reversed(groups.items()))}
    same = network_of(**turned, people="people.csv"), pickle.loads(pickle.dumps(network))
    assert len({fingerprint((one,)) for one in (network, *same, network_of(graph=network))}) == 1
    swapped = dict(zip(network.layers, reversed(network.layers.values()), strict=True))
    changes = [{}, {"layers": {}}, {"layers": swapped}, {"groups": {}}]
    assert len({fingerprint((replace(network, **change),)) for change in changes}) == 4


def test_groups():
    conditions = {"seniors": "Age >= 65", "nurses": "job = 'nurse'"}
    (reading,) = build(NetworkSpec(file="work.csv", people="people.csv", groups=conditions), 0)
    members = {name: np.flatnonzero(one).tolist() for name, one in reading.network.groups.items()}
    assert list(members.items()) == [("nurses", [1]), ("seniors", [2, 4]), ("others", [0, 3])]
    assert "2 people without a value" in reading.notes[-1]
    whole = {"pupils": "class IS NOT NULL AND age < 18", "rest": "class IS NULL OR age >= 18"}
    assert list(network_of(generator="population", nodes=200, groups=whole).groups) == [*whole]


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"groups": {"a": "age > 30", "b": "age > 60"}}, 'a and b share 2 people, such as "cy"'),
        ({"groups": {"a": "agee > 30"}}, "Did you mean age?"),
        ({"groups": {"a": "job = cook"}}, "Text takes single quotes"),
        ({"groups": {"a": "age > 99"}}, "holds for nobody"),
        ({"groups": {"a": "age"}}, "is not true or false"),
        ({"groups": {"job": "age > 9"}}, "is also an attribute"),
        ({"groups": {"others": "age > 9"}}, "those who are in no group"),
        ({"groups": {"step": "age > 9"}}, "is a key"),
        ({"groups": {"risk_high": "age > 9"}}, "ending of another column"),
        ({"groups": {"65+": "age > 9"}}, "must be letters"),
        ({"groups": {"degree": "age > 9"}}, "is also a priority"),
        ({"file": "home.csv"}, "has both layers and file"),
        ({"layers": {}}, "a table for each layer"),
        ({"draws": 2}, "only a generator uses"),
        ({"layers": {"a": {"file": "both.csv", "layer": "place"}}}, "layers.a.layer has no use"),
        ({"layers": {"a": {"generator": "complete"}}}, "network.layers.a.nodes is missing"),
        ({"layers": LAYERS | {"a": {"generator": "complete", "nodes": 9}}}, "have 5 people"),
        (
            {"layers": {f"n{n}": {"generator": "complete", "nodes": n} for n in (3, 4)}},
            "differ in nodes: 3 in n3, 4 in n4",
        ),
    ],
)
def test_refusals(keys, reason):
    network = {"layers": LAYERS, "people": "people.csv"} | keys
    with pytest.raises(sweep.InputError) as refusal:
        sweep.simulate({"model": "sir", "network": network})
    assert reason in str(refusal.value)


def test_layers_bring_their_attributes_and_must_agree():
    one, other = nx.Graph([(0, 1)]), nx.Graph([(1, 2)])
    nx.set_node_attributes(one, {0: 5, 1: 30}, "age")
    nx.set_node_attributes(other, {1: 30, 2: 70}, "age")
    assert network_of(layers={"a": one, "b": other}).attributes["age"].tolist() == [5, 30, 70]
    other.nodes[1]["age"] = 31
    with pytest.raises(sweep.InputError, match='disagree on the attribute age of "1"'):
        network_of(layers={"a": one, "b": other})


def test_workers_get_layers_and_groups():
    def model(network, rng):
        return {"cost": network.layers["work"].ties + 10 * network.groups["old"].sum()}

    network = {"layers": LAYERS, "people": "people.csv", "groups": {"old": "age >= 65"}}
    study = {"model": model, "network": network, "objectives": {"cost": "minimize"}}
    assert set(sweep.run(study, workers=1).runs().collect()["cost"]) == {23}


def test_a_folder_repeats_its_runs_without_the_files(cli):
    before = sweep.simulate("town.toml")
    sweep.run("town.toml", out="out", workers=0)
    Path("mixing.csv").write_text(FILES["mixing.csv"].replace("4", "9"))
    with pytest.raises(sweep.InputError, match=r"the network has changed in .*mixing\.csv"):
        sweep.run("town.toml", out="out", workers=0)
    Path("mixing.csv").unlink()
    assert sweep.simulate("out").equals(before)
    shutil.copy("out/network/layer-0-0.parquet", "out/network/layer-1-0.parquet")
    assert "is damaged" in cli("resume", "out").err


def test_a_study_without_layers_stores_nothing_new():
    sweep.run({"model": "sir", "network": "work.csv"}, out="out", workers=0)
    assert json.loads(Path("out/manifest.json").read_text())["study"]["network"].keys() == {"file"}
    assert {path.stem for path in Path("out/network").iterdir()} == {"people-0", "ties-0"}


def test_every_path_is_found():
    table = {
        "layers": {"a": "1", "b": {"file": "2", "people": "3"}, "file": {"generator": "x"}},
        "ages": {"file": "4", "sheet": "x"},
        "contacts": {"home": False, "school": "5", "work": {"file": "6"}},
        "workplaces": {"file": "7"},
        "groups": {"file": "x"},
    }
    assert sorted(holder[key] for holder, key in paths_in(table)) == list("1234567")


def test_paths_are_relative_to_the_study_and_overrides_to_the_shell(cli, monkeypatch):
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    Path("2021").write_text("1,1,1\n1,1,1\n1,1,1\n")

    def shown(*changes):
        flags = [word for change in changes for word in ("--set", change)]
        return cli("network", "../town.toml", "--format", "json", *flags).json

    assert "contacts.school" in shown("network.contacts.school=2021")["distances"]
    assert list(shown("network.contacts.school=false")["layers"]) == ["home", "community"]
    assert shown("network.file=../work.csv", "network.people=../people.csv")["ties"] == 3


def test_the_command_shows_layers_groups_and_distances(cli):
    shown = cli("network", "town.toml", "--format", "json").json
    assert shown["groups"]["children"] == {"people": 60, "share": 0.2}
    assert shown["layers"]["community"]["weight_per_person"] == pytest.approx(6, abs=0.01)
    assert shown["distances"].keys() == {"ages", "contacts.community"}
    rows = [line.split()[:2] for line in cli("network", "town.toml").out.splitlines()]
    assert ["children", "60"] in rows
    assert ["ages", "0.0%"] in rows
    by_column = cli("network", "both.csv", "--set", "network.layer=place", "--format", "json").json
    assert by_column["layers"]["work"]["people_with_ties"] == 5
