import moocore
import numpy as np
import optuna
import pytest

import sweep
from sweep.search.leaders import thinned
from sweep.search.sampler import Scored
from sweep.search.samplers import nsga2
from sweep.search.survival import survivors
from tests.support import stored, toy_study


def zdt1(network, rng, *, a=0.5, b=0.5, c=0.5, d=0.5, e=0.5, f=0.5):
    spread = 1 + 9 * (b + c + d + e + f) / 5
    return {"cost": a, "infection_load": spread * (1 - (a / spread) ** 0.5)}


def test_nsga2_finds_most_of_a_known_front(here):
    """It is random search in silence if Optuna is not told that the parents are a generation."""
    study = {
        "model": zdt1,
        "replicates": 1,
        "parameters": dict.fromkeys("abcdef", {"low": 0, "high": 1}),
    }
    front = sweep.run(study, trials=2000, workers=0).pareto().select("cost", "infection_load")
    assert moocore.hypervolume(front.to_numpy(), ref=[1, 1]) > 0.9 * 2 / 3


@pytest.mark.parametrize("log", [False, True])
def test_parents_in_a_corner_have_a_child_at_the_first_try(here, monkeypatch, log):
    tries, crossover = [], nsga2.SBXCrossover.crossover
    monkeypatch.setattr(
        nsga2.SBXCrossover, "crossover", lambda *a: tries.append(1) or crossover(*a)
    )
    study = {
        "model": zdt1,
        "replicates": 1,
        "parameters": dict.fromkeys("abcdef", {"low": 0.03, "high": 1, "log": log}),
        "search": {"trials": 64, "batch_size": 8},
    }
    sweep.run(study, workers=0)
    assert len(tries) <= 2 * (64 - 16)


def test_thinning_keeps_the_policies_that_are_best_at_some_price():
    corners = np.array([[0, 1], [1, 0.5], [3, 0.2], [10, 0]])
    between = (corners[:-1] + corners[1:]) / 2 + [0, 0.01]
    assert thinned(np.concatenate([between, corners]), 4).tolist() == [3, 4, 5, 6]


def test_survivors_are_the_feasible_by_rank_and_room():
    losses = np.array([[0, 9], [1, 8], [1.1, 7.9], [5, 5], [9, 0], [6, 6], [0, 0], [5, 5]], float)
    scored = Scored([(n,) for n in range(8)], losses, np.array([0, 0, 0, 0, 0, 0, 0.5, 0]))
    assert sorted(survivors(scored, 4).points) == [(0,), (2,), (3,), (4,)]
    assert survivors(scored, 8).points[-1] == (6,)


def test_with_three_objectives_a_far_outlier_gives_way_to_the_middle_of_the_front():
    losses = np.array([[0, 1, 1], [1, 0, 1], [1, 1, 0], [0.5, 0.5, 0.5], [-1e-6, 1.01, 1.01]])
    scored = Scored([(n,) for n in range(5)], losses, np.zeros(5))
    assert sorted(survivors(scored, 4).points) == [(0,), (1,), (2,), (3,)]


def test_stored_trials_outlive_a_change_in_the_sampler(here, monkeypatch):
    sweep.run(toy_study(), "out", trials=70, workers=0)
    before = stored("out", "search")
    monkeypatch.setattr(nsga2, "CROSSOVER_ETA", 1)
    results = sweep.run(toy_study(), "out", trials=120, workers=0)
    assert stored("out", "search").head(len(before)).equals(before)
    assert len(results.trials().unique(["x", "y"])) == 121


def test_optuna_sees_the_same_study(here, cli):
    study = toy_study(
        constraints={"cost": {"max": 0.5}},
        objectives={"cost": "maximize", "infection_load": "minimize"},
    )
    results = sweep.run(study, "out", workers=0)
    front = set(results.pareto(checked=False)["trial"]) - {0}
    exported = results.to_optuna()
    assert {trial.user_attrs["trial"] for trial in exported.best_trials} == front
    assert exported.trials[3].params == results.trials().select("x", "y").row(4, named=True)

    path = cli("export", "out").out.strip()
    assert cli("export", "out").status == 0
    storage = optuna.storages.JournalStorage(optuna.storages.journal.JournalFileBackend(path))
    loaded = optuna.load_study(study_name=None, storage=storage)
    assert [trial.values for trial in loaded.trials] == [trial.values for trial in exported.trials]


def test_optuna_dashboard_opens_the_export(here, cli):
    loader = pytest.importorskip("optuna_dashboard._storage_url", reason="No optuna-dashboard.")
    sweep.run(toy_study(), "out", workers=0)
    assert loader.get_storage(cli("export", "out").out.strip()).get_n_trials(0) == 60
