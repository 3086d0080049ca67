"""The `population` generator, against its inputs and against theory."""

import os
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

import sweep
from sweep.networks.build import build
from sweep.networks.network import fingerprint
from sweep.networks.spec import NetworkSpec
from tests.models.support import Bench

HOUSEHOLDS = {
    "italy": [0.33, 0.28, 0.19, 0.15, 0.04, 0.01],
    "united_states": [0.28, 0.35, 0.15, 0.13, 0.06, 0.03],
}
LIMITS = {"community": 0.1, "school": 0.25, "work": 0.25}
ONLY_COMMUNITY = {"home": False, "school": False, "work": False}


@pytest.fixture(scope="module")
def public():
    folder = os.environ.get("SWEEP_TEST_POPULATIONS")
    if not folder:
        pytest.skip("SWEEP_TEST_POPULATIONS does not name a folder of pyramids and matrices.")
    return Path(folder)


@pytest.fixture
def young(here):
    """A pyramid in which more than half are children."""
    rows = (f"{age}-{age + 4},{1e6 * 0.96**age:.0f}\n" for age in range(0, 80, 5))
    Path("young.csv").write_text("".join(rows))
    return "young.csv"


def town(nodes=5000, seed=0, **keys):
    return build(NetworkSpec(generator="population", nodes=nodes, **keys), seed)[0]


def people_of(network):
    return pl.DataFrame(dict(network.attributes), nan_to_null=True)


def in_fives(ages):
    return np.eye(16)[np.minimum(ages // 5, 15).astype(int)]


def contacts_by_band(layer):
    members = in_fives(layer.attributes["age"])
    return members.T @ (layer.adjacency @ members)


def reciprocal(matrix, people):
    """Total contacts by five-year band, for these people by single year."""
    members = in_fives(np.arange(len(people)))
    if len(matrix) == 16:
        totals = (people @ members)[:, None] * matrix
    else:
        totals = members.T @ (people[:, None] * matrix) @ members
    return (totals + totals.T) / 2


def distance(made, wanted):
    return abs(made - wanted).sum() / wanted.sum()


@pytest.mark.parametrize("country", HOUSEHOLDS)
def test_a_country_is_close_to_its_census_and_matrices(public, country):
    files = {name: public / country / f"contacts_matrix_{name}.csv" for name in (*LIMITS, "home")}
    census = public / country / "age_distribution.csv"
    reading = town(50_000, ages=census, household_sizes=HOUSEHOLDS[country], contacts=files)
    network, shown = reading.network, reading.distances
    counts = np.loadtxt(census, delimiter=",", skiprows=1, usecols=1)
    wanted = 50_000 * counts / counts.sum()
    ages = np.minimum(network.attributes["age"], 84).astype(int)
    assert shown["ages"] == pytest.approx(distance(np.bincount(ages), wanted))
    assert shown["ages"] < 0.03
    sizes = np.bincount(people_of(network)["household"].value_counts()["count"])[1:]
    far = distance(sizes / sizes.sum(), np.array(HOUSEHOLDS[country]))
    assert shown["household_sizes"] == pytest.approx(far)
    assert far < 0.05
    for name, file in files.items():
        made = contacts_by_band(network.layers[name])
        totals = reciprocal(np.loadtxt(file, delimiter=","), wanted)
        assert distance(made, totals) < LIMITS.get(name, 1)
        if name in LIMITS or country == "united_states":  # Italy's homes differ above 75 too.
            assert shown[f"contacts.{name}"] == pytest.approx(distance(made, totals), abs=0.002)
        assert made.sum(axis=1) == pytest.approx(totals.sum(axis=1), rel=0.02, abs=10)
    assert any("contacts.home sets the weights" in note for note in reading.notes)


@pytest.mark.parametrize("every", [15, pytest.param(1, marks=pytest.mark.slow)])
def test_the_schools_of_other_countries(public, young, every):
    book = CalamineWorkbook.from_path(public / "MUestimates_school_1.xlsx")
    for name in book.sheet_names[::every]:
        school = {"file": public / "MUestimates_school_1.xlsx", "sheet": name}
        layer = town(ages=young, contacts={"school": school}).network.layers["school"]
        matrix = np.array(book.get_sheet_by_name(name).to_python()[1:], float)
        people = np.bincount(layer.attributes["age"].astype(int))
        assert distance(contacts_by_band(layer), reciprocal(matrix, people)) < 0.25, name


@pytest.mark.parametrize("is_young", [False, True])
def test_households_are_believable(young, is_young):
    keys = {"ages": young, "household_sizes": [4, 6, 10, 13, 15, 14, 12, 9, 17]} if is_young else {}
    network = town(**keys).network
    people = people_of(network).with_row_index()
    children = people.filter(pl.col("age") < 18)
    gaps = children.join(people, on="household").select(
        "index", gap=pl.col("age_right") - pl.col("age")
    )
    assert gaps.filter(pl.col("gap").is_between(18, 45))["index"].n_unique() == len(children)
    if not is_young:
        couples = people.group_by("household").agg(
            n=pl.len(), low=pl.min("age"), high=pl.max("age")
        )
        couples = couples.filter(pl.col("n") == 2, pl.col("low") >= 18)
        assert ((couples["high"] - couples["low"]) <= 10).mean() > 0.9
    home, household = network.layers["home"], network.attributes["household"]
    sizes = np.bincount(household.astype(int))
    assert (household[home.source] == household[home.target]).all()
    assert home.ties == (sizes * (sizes - 1) // 2).sum()


def test_classes_hold_children_of_one_age_and_a_teacher():
    network = town().network
    people, age = people_of(network), pl.col("age")
    assert people.filter(age.is_between(3, 17))["class"].null_count() == 0
    classes = people.drop_nulls("class").group_by("class")
    classes = classes.agg(ages=age.filter(age < 18).n_unique(), adults=(age > 22).sum(), n=pl.len())
    assert set(classes["ages"]) == set(classes["adults"]) == {1}
    assert classes["n"].is_between(15, 26).all()
    school, own = network.layers["school"], network.attributes["class"]
    within = own[school.source] == own[school.target]
    assert within.sum() == (classes["n"] * (classes["n"] - 1) // 2).sum()
    assert school.weights[within].sum() > 0.75 * school.weights.sum()


def test_workplaces_vary_in_size_and_hold_the_ties_at_work():
    network = town(20_000).network
    workers = people_of(network).drop_nulls("workplace")
    sizes = workers["workplace"].value_counts()["count"]
    assert sizes.median() < 8 < 50 < sizes.max()
    assert workers["age"].min() >= 18
    assert workers["class"].count() == 0
    work, own = network.layers["work"], network.attributes["workplace"]
    assert (own[work.source] == own[work.target]).mean() > 0.99


def test_the_attack_rate_by_age_is_that_of_final_size_theory(here):
    """z_a = 1 − (1 − seeded) exp(−Σ_b k_ab T z_b), for Poisson numbers of ties k_ab."""
    shares, beta, days, seeded = np.array([0.25, 0.5, 0.25]), 0.03, 5, 0.002
    matrix = np.array([[8, 3, 0.5], [1.5, 4, 0.5], [0.5, 1, 1.5]])
    Path("ages.csv").write_text("0-19,25\n20-59,50\n60+,25\n")
    np.savetxt("all.csv", matrix, delimiter=",")
    groups = {"a": "age < 20", "b": "age BETWEEN 20 AND 59", "c": "age >= 60"}
    network = town(
        20_000, ages="ages.csv", contacts=ONLY_COMMUNITY | {"community": "all.csv"}, groups=groups
    ).network
    assert list(network.layers) == ["community"]
    # A contact a day is two ties, and a case is infectious for a geometric number of days.
    ties, chance = 2 * matrix, beta / (beta + (1 - beta) / days)
    theory = np.ones(3)
    for _ in range(500):
        theory = 1 - (1 - seeded) * np.exp(-chance * ties @ theory)
    # Only one group at a time goes to hospital, so `admissions` counts its cases. A case who goes
    # there is infectious for a shorter time, so few do.
    parameters = {"beta": beta, "infectious_days": days, "initial_share": seeded}
    marks = {f"in_{name}": 0.02 * members for name, members in network.groups.items()}
    marked = sweep.Network(
        network.labels, network.source, network.target, network.weights, attributes=marks
    )
    policies = [{"hospital_probability": name} for name in marks]
    bench = Bench(policies, model="outbreak", network=marked, parameters=parameters)
    runs = [bench.outcomes(policy, range(128)) for policy in range(3)]
    admitted = np.array([np.mean([run["admissions"] for run in own]) for own in runs])
    assert admitted / 0.02 / shares == pytest.approx(theory, abs=0.025)
    assert np.mean([run["attack_rate"] for run in runs[0]]) == pytest.approx(
        shares @ theory, abs=0.01
    )
    assert theory[0] - theory[2] > 0.4


def test_what_is_made_up_is_said(young):
    assert "only an illustration" in town(200).notes[0]
    assert (
        town(200, ages=young, contacts={"work": False})
        .notes[-1]
        .endswith("illustration: household_sizes, contacts.school, contacts.community.")
    )


def test_the_seed_decides_the_town_and_a_matrix_only_its_own_layer(here):
    Path("one.csv").write_text("3\n")
    plain, again, other = (town(500, seed).network for seed in (1, 1, 2))
    assert fingerprint((plain,)) == fingerprint((again,)) != fingerprint((other,))
    changed = town(500, 1, contacts={"work": {"file": "one.csv", "bands": [0]}}).network
    for name, layer in plain.layers.items():
        assert np.array_equal(layer.target, changed.layers[name].target) == (name != "work")
    assert changed.layers["work"].adjacency.sum() / 500 == pytest.approx(3, rel=0.02)


@given(
    nodes=st.integers(2, 400),
    ages=st.lists(st.integers(0, 9), min_size=4, max_size=4).filter(any),
    sizes=st.lists(st.integers(0, 9), min_size=1, max_size=7).filter(any),
    cells=st.lists(st.sampled_from([0, 0.5, 6.5]), min_size=16, max_size=16).filter(any),
)
def test_any_inputs_give_a_sound_town_or_a_refusal(tmp_path_factory, nodes, ages, sizes, cells):
    folder, bands = tmp_path_factory.mktemp("town"), [0, 10, 30, 70]
    (folder / "ages.csv").write_text("".join(map("{},{}.0\n".format, bands, ages)))
    np.savetxt(folder / "matrix.csv", np.reshape(cells, (4, 4)), "%.1f", ",")
    contacts = dict.fromkeys(("home", *LIMITS), folder / "matrix.csv")
    try:
        reading = town(nodes, ages=folder / "ages.csv", household_sizes=sizes, contacts=contacts)
    except sweep.InputError as error:
        assert "room for" in str(error) or "to teach" in str(error)  # noqa: PT017
        return
    network = reading.network
    assert network.people == nodes
    assert people_of(network).group_by("household").agg(pl.max("age"))["age"].min() >= 18
    for layer in (network, *network.layers.values()):
        assert (layer.source < layer.target).all()
        assert (np.diff(layer.source.astype(int) * nodes + layer.target) > 0).all()
        assert (np.isfinite(layer.weights) & (layer.weights > 0)).all()
    total = sum(layer.adjacency for layer in network.layers.values())
    assert abs(total - network.adjacency).max() < 1e-9


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"household_sizes": [9, 1]}, "network.household_sizes leave room for"),
        ({"household_sizes": [0, 0]}, "network.household_sizes must be the shares"),
        ({"household_sizes": [1, 2], "contacts": ONLY_COMMUNITY}, "has no use, as contacts.home"),
        ({"contacts": ONLY_COMMUNITY | {"community": False}}, "leaves out every layer"),
        ({"contacts": {"shool": "a.csv"}}, "Did you mean school?"),
        ({"contacts": {"school": True}}, "network.contacts.school = true is not allowed"),
        ({"contacts": {"home": "a.csv"}}, "network.contacts.home: a.csv cannot be read"),
        ({"ages": {"file": "a.csv", "bands": [5, 0]}}, "youngest first"),
        ({"degree": 5}, 'network.degree is not used by "population"'),
        ({"weights": "power_law"}, 'network.weights is not used by "population"'),
        ({"nodes": 10**9}, "passes the limit"),
        ({"generator": "complete", "ages": "a.csv"}, 'network.ages is not used by "complete"'),
    ],
)
def test_refusals(here, keys, reason):
    with pytest.raises(sweep.InputError) as refusal:
        sweep.simulate({"model": "sir", "network": {"generator": "population", "nodes": 99} | keys})
    assert reason in str(refusal.value)
