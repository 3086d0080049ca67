"""Large searches, which breed many children at once and keep many batches under way."""

from itertools import islice

import numpy as np
import pytest
from scipy import stats

import sweep
from sweep.search.sampler import Scored
from sweep.search.samplers.nsga2 import Nsga2
from sweep.study.job import Job, as_draft
from tests.support import stored, toy_study


def mixed(network, rng, *, x: float = 0, y: float = 0, days: int = 0, rate: float = 1, kind="a"):
    return {"cost": x, "infection_load": y}


def test_a_brood_has_the_distribution_of_optunas_own_children():
    parameters = {
        "days": {"low": 0, "high": 20, "step": 2},
        "rate": {"low": 0.01, "high": 10, "log": True},
        "kind": {"choices": ["a", "b", "c"]},
    }
    plan = Job.of(as_draft(toy_study(mixed, parameters=parameters))).plan
    rng, sampler = np.random.default_rng(0), Nsga2(plan)
    points = [tuple(axis.at(rng.uniform(0.1, 0.6)) for axis in plan.axes) for _ in range(24)]
    parents = Scored(points, rng.random((24, 2)), np.zeros(24))
    theirs, ours = (
        zip(*islice(breed(parents, 400, np.random.default_rng(1)), 3000), strict=True)
        for breed in (sampler._one_by_one, sampler._in_broods)
    )
    for axis, one, other in zip(plan.axes, theirs, ours, strict=True):
        places = ([axis.place_of(value) for value in values] for values in (one, other))
        assert stats.ks_2samp(*places, method="asymp").statistic < 0.045, axis.name


@pytest.mark.parametrize(
    ("key", "budgets"), [("trials", (700, 1000)), ("runs", (5000, 7000))], ids=["fixed", "race"]
)
def test_with_many_batches_under_way_an_extension_is_exact(here, monkeypatch, key, budgets):
    monkeypatch.setattr("sweep.search.strategy.SMALL_SEARCH", 128)
    monkeypatch.setattr("sweep.search.strategy.BATCHES_PER_LAG", 4)
    monkeypatch.setattr("sweep.search.samplers.nsga2.SMALL_SEARCH", 128)
    study = toy_study(search={"trials": 5000, key: budgets[0]})
    sweep.run(study, "extended", workers=0)
    extended = sweep.run(study, "extended", **{key: budgets[1]}, workers=0)
    whole = sweep.run(study, "whole", **{key: budgets[1]}, workers=0)
    assert stored("extended", "search").equals(stored("whole", "search"))
    assert extended.pareto().equals(whole.pareto())
    assert whole.pareto()["y"].median() < 0.05
