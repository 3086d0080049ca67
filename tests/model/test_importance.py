"""Importance against known shares of variance, and its fit against fresh points."""

import math

import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.metrics import r2_score

from tests.model.support import run


def test_uncertainties_have_their_share(here):
    def simulate(network, rng, *, x=0.0, rate=0.0, idle=0.0):
        return {"cost": x + 2 * rate}

    unit = {"low": 0.0, "high": 1.0}
    study = {
        "model": simulate,
        "replicates": 32,
        "parameters": {"x": unit},
        "uncertainties": dict.fromkeys(["rate", "idle"], {"distribution": "uniform", **unit}),
        "objectives": {"cost": "minimize"},
        "search": {"sampler": "sobol", "trials": 32, "check_replicates": 0},
    }
    table = run(study).importance()
    assert table["parameter"].to_list() == ["rate", "x", "idle"]
    assert table["total"].to_list() == pytest.approx([0.8, 0.2, 0], abs=0.05)


def test_the_fit_is_over_the_space_and_not_where_the_search_crowds(here):
    def ishigami(network, rng, *, a=0.0, b=0.0, c=0.0, d=0.0):
        cost = np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)
        return {"cost": cost, "infection_load": a * a + b * d + c}

    ranges = dict.fromkeys("abcd", {"low": -math.pi, "high": math.pi})
    results = run({"model": ishigami, "replicates": 1, "parameters": ranges}, trials=1500)
    trials = results.trials()
    forest = ExtraTreesRegressor(60, bootstrap=True, oob_score=True, random_state=0)
    forest.fit(trials.select(*"abcd").to_numpy(), trials["cost"])
    fresh = np.random.default_rng(0).uniform(-math.pi, math.pi, (4000, 4))
    truth = ishigami(None, None, **dict(zip("abcd", fresh.T, strict=True)))["cost"]
    true_fit = r2_score(truth, forest.predict(fresh))
    assert forest.oob_score_ > true_fit + 0.15
    assert results.importance().filter(objective="cost")["fit"][0] == pytest.approx(
        true_fit, abs=0.07
    )
