"""What the keys of a study mean."""

import sys
from typing import Literal

import numpy as np
import pytest
from scipy import stats

import sweep
from sweep.study.file import read_study
from sweep.study.job import Job, as_draft
from tests.support import stored, toy_study

NETWORK = {"generator": "complete", "nodes": 20}


def plan_of(**study):
    return Job.of(as_draft(study)).plan


def test_a_scenario_has_fixed_values_and_the_defaults_of_searched_ones():
    parameters = {
        "beta": 2,
        "vaccine_coverage": 0.3,
        "confinement_level": {"low": 0.2, "high": 0.8},
    }
    study = {
        "model": "sir",
        "network": NETWORK,
        "parameters": parameters,
        "scenarios": {"slow": {"beta": 1}},
    }
    rows = sweep.simulate(study).select("scenario", "beta", "vaccine_coverage", "confinement_level")
    assert rows.rows() == [("baseline", 2, 0, 0), ("fixed", 2, 0.3, 0), ("slow", 1, 0.3, 0)]


def test_a_function_has_a_baseline_only_if_its_searched_arguments_have_defaults(here):
    def model(network, rng, *, x: float, y: float = 0.0):
        assert network is None
        return {"cost": x, "infection_load": y - x + rng.random()}

    results = sweep.run(toy_study(model), workers=0)
    assert results.scenarios().is_empty()
    assert results.pareto()["cost_change"].is_null().all()


def test_a_functions_hints_give_the_types():
    def model(
        n,
        r,
        a: "int" = 1,
        b: float = 1,
        c: Literal["x", "y"] = "x",
        d: int | None = None,
        e=0,
        f=0,
        g=np.inf,
    ):
        return {"cost": np.isinf(g), "infection_load": np.float32(b)}

    span = {"low": 0, "high": 5}
    parameters = dict.fromkeys("abde", span) | {
        "c": {"choices": ["y"]},
        "f": {"low": 0, "high": 0.5},
    }
    kinds = [column.kind for column in plan_of(model=model, parameters=parameters).columns]
    assert kinds == ["int", "float", "str", "int", "int", "float"]
    assert sweep.simulate({"model": model}).select("cost", "infection_load").row(0) == (1, 1)
    with pytest.raises(sweep.InputError, match="Choose from: x, y"):
        plan_of(model=model, parameters={"c": "z"})


@pytest.mark.parametrize(
    ("keys", "peer"),
    [
        ({"distribution": "uniform", "low": 1, "high": 3}, stats.uniform(1, 2)),
        (
            {"distribution": "triangular", "low": 1, "mode": 1.5, "high": 3},
            stats.triang(0.25, 1, 2),
        ),
        (
            {"distribution": "lognormal", "mean": 1, "sd": 2},
            stats.lognorm(np.log(5) ** 0.5, scale=5**-0.5),
        ),
        # A rate cannot be negative, so the bell is cut off there.
        ({"distribution": "normal", "mean": 1, "sd": 2}, stats.truncnorm(-0.5, np.inf, 1, 2)),
    ],
)
def test_uncertainties_follow_their_distributions(keys, peer):
    plan = plan_of(
        model="sir", network=NETWORK, uncertainties={"beta": keys, "recovery_rate": keys}
    )
    draws = [plan.values({}, replicate) for replicate in range(2000)]
    beta, recovery = ([draw[name] for draw in draws] for name in ("beta", "recovery_rate"))
    assert stats.kstest(beta, peer.cdf).pvalue > 0.01
    assert abs(stats.spearmanr(beta, recovery).statistic) < 0.07


def test_whole_and_listed_uncertainties():
    uncertainties = {
        "initial_infected": {"distribution": "uniform", "low": 1, "high": 3},
        "vaccine_priority": {"choices": ["random", "degree"]},
    }
    plan = plan_of(model="sir", network=NETWORK, uncertainties=uncertainties)
    draws = [plan.values({}, replicate) for replicate in range(900)]
    assert np.bincount([d["initial_infected"] for d in draws]) == pytest.approx(
        [0, 300, 300, 300], abs=45
    )
    assert {draw["vaccine_priority"] for draw in draws} == {"random", "degree"}


def test_an_uncertainty_is_alike_for_every_policy(here):
    uncertainties = {"noise": {"distribution": "uniform", "low": 0, "high": 0.1}}
    results = sweep.run(toy_study(uncertainties=uncertainties), "out", workers=0)
    rows = stored("out")
    assert len(rows.unique(["replicate", "noise"])) == rows["noise"].n_unique() == 16
    assert "noise" not in results.pareto().columns


def test_overrides(here):
    (here / "studies").mkdir()
    path = here / "studies/a.toml"
    path.write_text('model = "sir"\n[network]\ngenerator = "social"\nnodes = 9\npeople = "p.csv"\n')
    changes = [
        "network.file=2024",
        "parameters.beta=0.9",
        "parameters.vaccine_priority=degree",
        'scenarios."a.b".days=3',
    ]
    draft = read_study(path, changes)
    network = draft.study.network
    assert (network.file, network.generator) == (str(here / "2024"), None)
    assert network.people == str(here / "studies/p.csv")
    assert draft.study.parameters == {"beta": 0.9, "vaccine_priority": "degree"}
    assert draft.study.scenarios == {"a.b": {"days": 3}}
    assert read_study(path).name == "a"
    assert draft.name == read_study(path, changes[::-1]).name != read_study(path, changes[:1]).name
    with pytest.raises(sweep.InputError, match="is not KEY=VALUE"):
        read_study(path, ["beta"])


def test_a_study_built_in_code(here):
    def model(network, rng, *, x=np.float64(0.25)):  # noqa: B008
        return {"cost": x, "infection_load": -x}

    with pytest.raises(sweep.InputError, match="Did you mean replicates"):
        sweep.Study(model=model, replicats=3)
    study = sweep.Study(model=model, seed=np.int64(3))
    study.parameters["x"] = {"low": 0, "high": 1}
    results = sweep.run(study, trials=np.int64(30), workers=0)
    assert results.scenarios()["x"].to_list() == [0.25]
    assert results.importance()["total"].to_list() == pytest.approx([1, 1], abs=0.02)
    assert results.pareto(merge=[results]).equals(results.pareto())


@pytest.mark.parametrize(("file", "keeps_name"), [("own_model", True), ("random", False)])
def test_a_model_file_keeps_its_name_unless_it_is_taken(here, monkeypatch, file, keeps_name):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (here / f"{file}.py").write_text(
        f"def f(network, rng): return {{'same': __name__ == '{file}'}}"
    )
    assert sweep.simulate({"model": f"{file}.py:f"})["same"][0] == keeps_name
