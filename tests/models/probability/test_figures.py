"""Figures recorded from a separate, plain program of the papers' rules, which is not kept here."""

import networkx as nx
import pytest

import sweep
from tests.models.support import Bench
from tests.support import ROOT

KARATE = nx.Graph(list(nx.karate_club_graph().edges))
ALIKE = {"initial_people": [0], "beta_sd": 0, "recovery_rate_sd": 0}
STRATEGIES = ["random", "degree", "acquaintance", "first_neighbor", "second_neighbor"]


def by_scenario(table, outcome):
    return dict(table.select("scenario", outcome).rows())


def test_sir_table():
    loads = by_scenario(sweep.simulate(ROOT / "studies/sir_paper.toml"), "infection_load")
    recorded = {2: (0.474, 0.601, 0.394), 4: (0.630, 0.635, 0.630), 6: (0.636, 0.636, 0.636)}
    expected = {"baseline": 0.636} | {
        f"day{day}_{name}": load
        for day, row in recorded.items()
        for name, load in zip(("confinement", "vaccination", "both"), row, strict=True)
    }
    assert loads == pytest.approx(expected, abs=0.01)


def test_sir_karate():
    (outcomes,) = Bench(model="sir", network=KARATE, parameters=ALIKE).outcomes()
    assert outcomes["infection_load"] == pytest.approx(0.63866, rel=1e-4)


def test_sis_karate():
    rates = {"beta": 0.6, "recovery_rate": 0.3}
    (outcomes,) = Bench(model="sis", network=KARATE, parameters=ALIKE | rates).outcomes()
    assert outcomes["mean_infected"] == pytest.approx(0.46807, rel=1e-4)
    assert outcomes["final_infected"] == pytest.approx(0.5, rel=1e-4)


def test_sis_on_a_complete_graph_tends_to_its_endemic_level():
    rates = {"beta": 0.8, "recovery_rate": 0.2}
    bench = Bench(model="sis", network=nx.complete_graph(30), parameters=ALIKE | rates)
    assert bench.outcomes()[0]["final_infected"] == pytest.approx(1 - 0.2 / 0.8, rel=1e-4)


def test_sis_experiment():
    means = by_scenario(sweep.simulate(ROOT / "studies/sis_paper.toml"), "mean_infected")
    assert means == pytest.approx({"baseline": 0.069, "confinement": 0.0085}, rel=0.15)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("sirv", [0.038324, 0.018058, 0.015837, 0.016719, 0.017562, 0.018272]),
        ("seinrv", [0.026792, 0.009388, 0.008857, 0.008922, 0.008879, 0.009288]),
    ],
)
def test_vaccination_strategies_on_karate(model, expected):
    policies = [{}, *({"vaccine_rate": 0.1, "vaccine_priority": name} for name in STRATEGIES)]
    bench = Bench(policies, model=model, network=KARATE, parameters={"initial_people": [0]})
    found = [bench.outcomes(number)[0]["mean_infected"] for number in range(len(policies))]
    assert found == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("generator", ["erdos_renyi", "watts_strogatz", "barabasi_albert"])
def test_degree_is_the_best_strategy_for_sirv(generator):
    study = {
        "model": "sirv",
        "network": {
            "generator": generator,
            "nodes": 100,
            "degree": 6,
            "weights": "power_law",
            "draws": 16,
        },
        "scenarios": {name: {"vaccine_rate": 0.1, "vaccine_priority": name} for name in STRATEGIES},
    }
    means = by_scenario(sweep.simulate(study, replicates=64), "mean_infected")
    assert min(means, key=means.get) == "degree"
