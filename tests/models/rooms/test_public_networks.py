import numpy as np
import pytest

from sweep_models.rooms.scores import cliques
from tests.models.support import Bench


def lasting(start, level):
    return {"confinement_start": start, "confinement_duration": 1000, "confinement_level": level}


def ranked(measure, coverage, priority):
    return {f"{measure}_coverage": coverage, f"{measure}_priority": priority}


RECORDED = {
    "defaults": ({}, 0.68),
    "beta 0.4": ({"beta": 0.4}, 0.61),
    "7 infectious days": ({"infectious_days": 7}, 0.76),
    "quarantine from day 4, level 1": (lasting(4, 1.0), 0.19),
    "quarantine from day 4, level 0.8": (lasting(4, 0.8), 0.29),
    "quarantine from day 16, level 0.8": (lasting(16, 0.8), 0.62),
    "vaccinate 0.32, random": (ranked("vaccine", 0.32, "random"), 0.36),
    "vaccinate 0.32, degree": (ranked("vaccine", 0.32, "degree"), 0.13),
    "vaccinate 0.32, betweenness": (ranked("vaccine", 0.32, "betweenness"), 0.09),
    "test 0.16, random": (ranked("test", 0.16, "random"), 0.44),
    "test 0.16, degree": (ranked("test", 0.16, "degree"), 0.39),
    "test 0.16, betweenness": (ranked("test", 0.16, "betweenness"), 0.33),
}
"""Infection load on the paper's graph, recorded from a separate program that is not kept here."""


def facebook(folder, **keys):
    return {"file": str(folder / "facebook_combined.txt.gz"), **keys}


@pytest.mark.parametrize(
    "cases",
    [
        pytest.param(
            ["defaults", "quarantine from day 4, level 1", "test 0.16, degree"], id="some"
        ),
        pytest.param(list(RECORDED), id="all", marks=pytest.mark.slow),
    ],
)
def test_the_recorded_figures_are_met(public_networks, cases):
    policies, recorded = zip(*map(RECORDED.get, cases), strict=True)
    study = Bench(policies, model="rooms", network=facebook(public_networks, first_in_file=900))
    assert (study.network.people, study.network.ties) == (900, 9976)
    outcomes = [
        study.simulator.simulate([study.runs(p, [replicate])[0] for p in range(len(policies))])
        for replicate in range(200)
    ]
    loads = np.mean([[one["infection_load"] for one in row] for row in outcomes], axis=0)
    assert loads == pytest.approx(recorded, abs=0.03)
    assert np.mean([row[0]["duration"] for row in outcomes]) == pytest.approx(39, abs=2)


def test_the_whole_facebook_graph_runs_with_rooms_of_six(public_networks):
    policies = [{"vaccine_coverage": 0.3, "vaccine_priority": p} for p in ("cliques", "exposure")]
    study = Bench([{}, *policies], model="rooms", network=facebook(public_networks))
    loads = [study.outcomes(policy)[0]["infection_load"] for policy in range(3)]
    assert loads[0] > max(loads[1:])
    assert cliques(study.network, study.job.setup).sum() / 6 > 8e9


def test_the_primary_school_runs_with_rooms_of_six(public_networks):
    network = {"file": str(public_networks / "primaryschool.csv.gz")}
    study = Bench(model="rooms", network=network)
    assert (study.network.people, study.network.ties) == (242, 8317)
    assert study.outcomes()[0]["infection_load"] > 0.5
