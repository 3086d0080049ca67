"""Failures never empty the front in silence, and an outage leaves no trace."""

import math
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import sweep
from tests.support import contents, plain_front, stored, toy_study, write_toy

STEPS = {"x": {"low": 0, "high": 1, "step": 0.1}, "y": 0}


class Scripted(sweep.Model, sweep.Simulator):
    """A straight front with noise. `fails(x, replicate)` says which runs raise."""

    tables = {}
    parameters = (sweep.Parameter("x", float, 0.0), sweep.Parameter("y", float, 0.0))

    def __init__(self, fails):
        self.fails = fails

    def prepare(self, setup, precomputed):
        return self

    def simulate(self, runs):
        (run,) = runs
        if self.fails(run["x"], run.replicate):
            raise ValueError("It does not converge.")
        load = (1 - run["x"]) * run.rng("load").uniform(0.8, 1) + run["y"]
        return [{"cost": run["x"], "infection_load": load}]


def scripted(fails, **keys):
    return toy_study(Scripted(fails), **{"parameters": STEPS, **keys})


@pytest.mark.parametrize("nothing", [math.nan, None, math.inf])
def test_a_side_outcome_without_a_value_is_null_and_its_mean_is_counted(here, cli, nothing):
    def model(network, rng, *, x: float = 0.0, y: float = 0.0):
        luck = rng.random()
        return {"cost": x, "infection_load": 1 - x + luck, "late": luck if luck < 0.6 else nothing}

    results = sweep.run(toy_study(model, parameters=STEPS), "out", workers=0)
    assert results.status()["runs_failed"] == 0
    front, check = results.pareto(), stored("out", "check").filter(trial=0)
    assert set(front["x"]) == {step / 10 for step in range(11)}
    assert 0 < check["late"].count() < 8
    assert set(front["late_replicates"]) == {check["late"].count()}
    assert front["late"].to_numpy() == pytest.approx(check["late"].mean())
    assert "late has no value in some runs" in cli("pareto", "out").err
    other = results.pareto(objectives={"cost": "minimize", "late": "minimize"})
    assert set(other["x"]) == {0}


@pytest.mark.parametrize("bad", [2, 1_000_001, 2_000_000])
@pytest.mark.parametrize("sampler", ["nsga2", "grid"])
def test_a_replicate_that_fails_for_all_is_replaced_and_named(here, cli, bad, sampler):
    search = {"batch_size": 3, "sampler": sampler}
    results = sweep.run(scripted(lambda x, r: r == bad, search=search), "out", workers=0)
    rows, front = stored("out"), results.pareto()
    assert set(front["x"]) == {step / 10 for step in range(11)}
    assert set(front["replicates"]) == {8}
    assert set(results.trials()["replicates"]) == {4}
    assert results.trials()["error"].count() == 0
    assert set(rows.filter(pl.col("error").is_not_null())["replicate"]) == {bad}
    for table, phase in ((front, "check"), (results.trials(), "search")):
        means = rows.filter(phase=phase).group_by("trial").agg(pl.col("infection_load").mean())
        both = table.join(means, on="trial")
        assert both["infection_load"].to_numpy() == pytest.approx(both["infection_load_right"])
    assert f"1 replicate failed whatever the policy ({bad})" in cli("pareto", "out").err
    assert results.status()["checked"]


def test_a_stored_trial_is_repeated_on_the_replicates_that_count(here):
    results = sweep.run(write_toy(here, prelude="if rng.random() < 0.3: 1 / 0"), "out", workers=0)
    assert stored("out", "search")["error"].count() > 0
    again = sweep.simulate("out", trial=5)
    assert again["infection_load"][0] == results.trials()["infection_load"][5]


def test_the_count_of_values_never_takes_a_name_of_the_model(here):
    def model(network, rng):
        return {"cost": 0, "infection_load": rng.random(), "late": None, "late_replicates": 99}

    assert sweep.run({"model": model}, workers=0).pareto()["late_replicates"].to_list() == [99]


def test_the_only_replicate_may_be_the_one_that_fails(here):
    results = sweep.run(scripted(lambda x, r: r < 2, replicates=1), "out", workers=0)
    assert results.pareto()["x"].n_unique() == 11
    assert set(stored("out", "search")["replicate"]) == {0, 1, 2}


def test_dropping_is_exact_across_lost_rows_and_extensions(here):
    def study():
        return toy_study(Scripted(lambda x, r: r % 5 == 1 or (x > 0.9 and r == 3)))

    sweep.run(study(), "at once", workers=0)
    kept = stored(sweep.run(study(), "out", trials=21, workers=0).path).sample(fraction=0.7, seed=1)
    for file in Path("out/runs").iterdir():
        file.unlink()
    kept.write_parquet("out/runs/000000.parquet")
    assert (
        sweep.run(study(), "out", trials=60, workers=0)
        .pareto()
        .equals(sweep.open("at once").pareto())
    )
    assert stored("out", "search").equals(stored("at once", "search"))


@pytest.mark.parametrize("bad", [2, 1_000_001, 2_000_001])
def test_a_policy_that_fails_where_others_succeed_stays_off_the_front(here, cli, bad):
    results = sweep.run(scripted(lambda x, r: r == bad and x == 0.5), "out", workers=0)
    assert set(results.pareto()["x"]) == {step / 10 for step in range(11)} - {0.5}
    said = cli("pareto", "out").err
    assert "1 run failed, which leaves 1 trial off the front" in said
    assert "whatever the policy" not in said


def test_a_lone_candidate_that_fails_is_not_blamed_on_the_replicate(here):
    """The check measures one policy. Its place goes to the next best."""
    study = scripted(
        lambda x, r: x == 1 and r == 2_000_003,
        objectives={"infection_load": "minimize"},
        parameters={"x": {"choices": [0.0, 0.3, 0.6, 0.9, 1.0]}, "y": 0},
        search={"sampler": "grid"},
        replicates=1,
    )
    assert sweep.run(study, workers=0).pareto().select("x", "replicates").rows() == [(0.9, 8)]


def test_policies_that_always_fail_do_not_decide_on_replicates(here):
    study = scripted(lambda x, r: x < 0.45, search={"sampler": "grid"})
    results = sweep.run(study, "out", workers=0)
    assert set(results.pareto()["x"]) == {0.5, 0.6, 0.7, 0.8, 0.9, 1}
    assert set(stored("out", "search")["replicate"]) == {0, 1, 2, 3}


@pytest.mark.parametrize("first_bad", [1_000_000, 2_000_000])
def test_failures_that_leave_no_front_are_an_error(here, cli, first_bad):
    with pytest.raises(sweep.StoppedError, match=r"(?s)leave no front.*does not converge"):
        sweep.run(scripted(lambda x, r: r >= first_bad), "out", workers=0)
    answer = cli("pareto", "out")
    assert (answer.status, "does not converge" in answer.err) == (1, True)
    assert not sweep.open("out").status()["checked"]
    assert cli("pareto", "out", "--unchecked").status == 0


OUTAGE = (
    "shape.calls = getattr(shape, 'calls', 0) + 1\n"
    "    first, last = map(int, os.environ.get('OUTAGE', '0 0').split())\n"
    "    if first <= shape.calls < last: raise OSError('The licence server is down.')\n"
    "    if x > 0.97: raise ValueError('Too far.')"
)


@pytest.mark.parametrize(("first", "workers"), [(100, 0), (262, 0), (90, 2)])
def test_an_outage_stops_the_study_and_leaves_no_trace(here, cli, monkeypatch, first, workers):
    """Each actor counts its own calls, so one can be out while the other works."""
    study = write_toy(here, prelude=OUTAGE)
    calm = sweep.run(study, "calm", workers=0)
    monkeypatch.setenv("OUTAGE", f"{first} 1000000")
    answer = cli("run", study, "--out=out", f"--workers={workers}")
    assert (answer.status, "licence server" in answer.err) == (1, True)
    assert "sweep resume out" in answer.err
    assert sweep.open("out").status()["state"] == "interrupted"
    assert len(stored("out")) >= first - 20
    monkeypatch.delenv("OUTAGE")
    assert sweep.resume("out", workers=0).pareto().equals(calm.pareto())
    assert stored("out").equals(stored("calm"))


@pytest.mark.parametrize("calls", ["1 3", "100 102"])
def test_an_outage_that_is_over_at_once_is_not_even_noticed(here, monkeypatch, calls):
    study = write_toy(here, prelude=OUTAGE)
    sweep.run(study, "calm", workers=0)
    monkeypatch.setenv("OUTAGE", calls)
    assert stored(sweep.run(study, "out", workers=0).path).equals(stored("calm"))


def test_rows_without_a_manifest_are_never_deleted(here, cli):
    study = write_toy(here)
    sweep.run(study, "out", workers=0)
    Path("out/manifest.json").unlink()
    before = contents("out")
    answer = cli("run", study, "--out=out", "--workers=0")
    assert (answer.status, "no manifest.json" in answer.err) == (2, True)
    assert contents("out") == before


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_text("{")])
def test_lost_decisions_are_made_again_without_a_run(here, harm):
    results = sweep.run(toy_study(), "out", workers=0)
    front, rows = results.pareto(), stored("out")
    harm(Path("out/decisions.json"))
    assert results.status()["state"] == "interrupted"
    assert set(results.pareto()["trial"]) == plain_front(stored("out", "search"))
    assert sweep.run(toy_study(), "out", workers=0).pareto().equals(front)
    assert stored("out").equals(rows)


def test_simulate_leaves_out_a_replicate_that_fails_for_all(here):
    table = sweep.simulate(scripted(lambda x, r: r == 1, scenarios={"all": {"x": 1.0}}))
    assert table["replicates"].to_list() == [3, 3]
    assert np.isfinite(table["infection_load"].to_numpy()).all()
