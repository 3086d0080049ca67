"""A budget of runs: how it is spent, and that it is as exact as any other."""

import time
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import sweep
from sweep.driver import deadline
from tests.support import SWEEP, plain_front, started, stored, toy, true_load, wait_until, write_toy

UNIT = {"low": 0.0, "high": 1.0}


def shared_luck(network, rng, *, x: float = 0.0, y: float = 0.0, scale: float = 1.0):
    """Similar policies have similar errors, which are large."""
    a, b = rng.normal(size=2)
    load = scale * (0.05 + true_load(x, y)) * np.exp(0.5 * (a * x + b * (1 - x)))
    return {"cost": x, "infection_load": load, "c": (x - 0.5) ** 2 + y, "d": load + x}


def true_mean(x, y):
    return (0.05 + true_load(x, y)) * np.exp(0.125 * (x**2 + (1 - x) ** 2))


def raced(model=shared_luck, *, runs=600, search=(), **keys):
    search = {"runs": runs, "batch_size": 16, "check_replicates": 4, **dict(search)}
    return {"model": model, "parameters": {"x": UNIT, "y": UNIT}, "search": search, **keys}


def spent(folder):
    return len(stored(folder).filter(pl.col("phase") != "check"))


def test_the_budget_is_kept_and_goes_to_the_policies_that_lead(here):
    results = sweep.run(raced(runs=2000), "out", workers=0)
    assert 1900 < spent("out") <= 2000
    search, trials = stored("out", "search"), results.trials()
    own = search.group_by("trial").agg(n=pl.len(), last=pl.col("replicate").max()).sort("trial")
    assert own["n"].to_list() == (own["last"] + 1).to_list() == trials["replicates"].to_list()
    poor, good = trials.filter(pl.col("y") > 0.3), trials.filter(pl.col("replicates") >= 8)
    assert poor["replicates"].max() <= 4
    assert len(good) > 10
    assert good["y"].median() < 0.02
    status = results.status()
    assert (status["runs_budget"], status["trials_total"]) == (2000, len(trials) - 1)
    assert results.pareto()["checked"].to_list() == [True] * 20
    assert results.pareto("cost < 9").equals(results.pareto())


def test_estimates_compare_where_raw_means_do_not(here):
    """The common error of the longest record remains, so the errors' spread is what counts."""
    results = sweep.run(raced(runs=2000), "out", workers=0)
    trials = results.trials()
    raw = stored("out", "search").group_by("trial").agg(pl.col("infection_load", "d").mean())
    longest = trials["replicates"].max()
    draws = [sweep.Run({}, r, 0).rng("model").normal(size=2) for r in range(longest)]
    x, y = trials["x"].to_numpy(), trials["y"].to_numpy()
    luck = np.mean([np.exp(0.5 * (a * x + b * (1 - x))) for a, b in draws], axis=0)
    full = (0.05 + true_load(x, y)) * luck
    for name, truth in (("infection_load", full), ("d", full + x)):
        errors = [
            np.abs(np.log(t[name].to_numpy() / truth)).mean() for t in (trials, raw.sort("trial"))
        ]
        assert errors[0] < errors[1] / 2
    trials = trials.filter(pl.col("x") > 1e-9)  # `plain_front` rounds.
    assert set(results.pareto("x > 1e-9", checked=False)["trial"]) == plain_front(trials)
    cheap = trials.filter(pl.col("d") < 0.7)
    assert set(results.pareto("d < 0.7 AND x > 1e-9", checked=False)["trial"]) == plain_front(cheap)
    assert trials.filter(pl.col("infection_load_low") > pl.col("infection_load")).is_empty()


def test_the_same_runs_find_a_better_front_than_fixed_replicates(here):
    def shifted(network, rng, *, x: float = 0.0, y: float = 0.0):
        return shared_luck(network, rng, x=x, y=abs(y - 0.37))

    def distance(study, out):
        return (sweep.run(study, out, workers=0).pareto()["y"] - 0.37).abs().median()

    fixed = {"replicates": 8, "search": {"trials": 100, "batch_size": 16, "check_replicates": 4}}
    assert distance(raced(shifted, runs=800), "raced") < distance(raced(shifted) | fixed, "fixed")


@pytest.mark.parametrize(("sampler", "runs"), [("nsga2", 900), ("tpe", 160)])
def test_it_extends_and_resumes_exactly(here, sampler, runs):
    study = raced(search={"sampler": sampler, "batch_size": 8})
    at_once = sweep.run(study, "at once", runs=runs, workers=0)
    for part in (0.3, 0.67):
        sweep.run(study, "out", runs=int(part * runs), workers=0)
    kept = stored("out").sample(fraction=0.8, seed=1)
    for file in Path("out/runs").iterdir():
        file.unlink()
    kept.write_parquet("out/runs/000000.parquet")
    extended = sweep.run(study, "out", runs=runs, workers=0)
    assert stored("out", "search").equals(stored("at once", "search"))
    assert extended.pareto().equals(at_once.pareto())
    assert extended.trials().equals(at_once.trials())


def test_rows_are_the_same_on_actors_with_failures_among_them(here, cli):
    prelude = "if rng.random() < 0.2 or 0.5 < x < 0.55: 1 / 0"
    study = write_toy(here, prelude=prelude, search="runs = 1200", replicates=12)
    fronts = [
        cli("run", study, f"--out={n}", f"--workers={n}", "--format=json").json for n in (0, 2)
    ]
    assert stored("0").equals(stored("2"))
    assert fronts[0] == fronts[1]
    assert len(fronts[0]) > 10
    assert "failed whatever the policy" in cli("pareto", "2").err
    own = stored("0", "search").group_by("trial").agg(n=pl.len(), last=pl.col("replicate").max())
    assert (own["n"] == own["last"] + 1).all()


def test_a_killed_race_has_a_front_so_far_and_goes_on_to_the_same_rows(here):
    prelude = "time.sleep(0.02 * os.path.exists('slow'))"
    study = write_toy(here, prelude=prelude, search="runs = 1500")
    calm = sweep.run(study, "calm", workers=0)
    Path("slow").touch()
    with started([*SWEEP, "run", study, "--out=out", "--workers=0"]):
        wait_until(Path("out/estimates.parquet").exists, "estimates")
    Path("slow").unlink()
    assert sweep.open("out").status()["state"] == "interrupted"
    assert sweep.open("out").pareto()["checked"].to_list()[:2] == [False, False]
    assert sweep.resume("out", workers=0).pareto().equals(calm.pareto())
    assert stored("out").equals(stored("calm"))


@pytest.mark.parametrize("count", [1, 3, 4])
def test_any_number_of_objectives(here, count):
    objectives = dict.fromkeys(["infection_load", "cost", "c", "d"][:count], "minimize")
    front = sweep.run(raced(objectives=objectives), workers=0).pareto()
    assert front["y"].median() < 0.05
    assert front["x"].max() > 0.9
    assert len(front) == 1 if count == 1 else len(front) > 5


def test_constraints_and_uncertainties(here, cli):
    keys = {
        "objectives": {"cost": "minimize"},
        "constraints": {"infection_load": {"max": 0.3}},
        "uncertainties": {"scale": {"distribution": "uniform", "low": 0.8, "high": 1.2}},
    }
    answers = []
    for seed in range(5):
        front = sweep.run(raced(runs=2000, seed=seed, **keys), str(seed), workers=0).pareto()
        assert spent(str(seed)) <= 2000
        answers.append(front.select("x", "y").row(0))
    assert sum(true_mean(x, y) > 0.3 for x, y in answers) <= 1  # At 95%, 2 has a chance of 2%.
    assert np.median([x for x, _ in answers]) < 0.62  # The optimum is 0.52.
    assert "95% confidence" in cli("pareto", "0").err


def test_a_percentile_objective(here):
    def gamble(network, rng, *, x: float = 0.0, y: float = 0.0):
        return {"loss": x * rng.exponential() + 1.5 * (1 - x) + y}

    for statistic, risky in (("mean", True), ("p90", False)):
        goal = {"loss": {"goal": "minimize", "statistic": statistic}}
        results = sweep.run(raced(gamble, runs=3000, objectives=goal), statistic, workers=0)
        assert (results.pareto()["x"][0] > 0.5) == risky
    with pytest.raises(sweep.InputError, match="made no estimate of loss_p50"):
        results.pareto(objectives={"loss": {"goal": "minimize", "statistic": "p50"}})


def test_a_model_without_noise_spends_its_runs_on_new_policies(here):
    def steady(network, rng, *, x: float = 0.0, y: float = 0.0):
        return {"cost": x, "infection_load": true_load(x, y)}

    results = sweep.run(raced(steady), "out", workers=0)
    assert results.status()["trials_done"] > 500
    assert spent("out") == len(stored("out")) <= 600
    assert results.pareto()["checked"].all()
    assert set(results.pareto()["trial"]) == plain_front(stored("out"))


def test_noise_that_the_first_replicates_hide_is_found(here):
    def rare(network, rng, *, x: float = 0.0, y: float = 0.0):
        return {"cost": x, "infection_load": true_load(x, y) * (rng.random() < 0.15)}

    results = sweep.run(raced(rare, runs=3000, search={"check_replicates": 32}), "out", workers=0)
    assert stored("out", "search").filter(pl.col("replicate") < 2)["infection_load"].max() == 0
    assert len(results.pareto()) > 5
    assert set(results.pareto()["replicates"]) == {32}


def test_trials_and_replicates_are_only_caps(here):
    results = sweep.run(raced(replicates=6, search={"trials": 40}), "out", workers=0)
    assert (results.status()["trials_done"], results.trials()["replicates"].max()) == (40, 6)
    with pytest.raises(sweep.InputError, match="reached its cap of 40 trials"):
        sweep.run(raced(replicates=6), "out", trials=50, workers=0)
    with pytest.raises(sweep.InputError, match="replicates was 6, and is now not set"):
        sweep.run(raced(), "out", workers=0)


def test_a_small_space_is_raced_to_its_end(here):
    study = raced() | {"parameters": {"x": {"choices": [0.2, 0.9]}, "y": {"choices": [0.0, 0.5]}}}
    front = sweep.run(study, "out", workers=0).pareto()
    assert front.select("x", "y").rows() == [(0, 0), (0.2, 0), (0.9, 0)]
    assert spent("out") <= 600


def test_budgets_that_cannot_be(here, cli):
    study = write_toy(here)
    for flags, said in [
        (["--runs=500", "--set=search.sampler=sobol"], "needs a sampler that learns"),
        (["--runs=5"], "too few to compare policies. Give at least 24"),
        (["--runs=0"], "must be a whole number"),
        (["--time=soon"], "is not a duration"),
        (["--time=1h", "--set=search.sampler=lhs"], "would cut a Latin hypercube"),
    ]:
        answer = cli("run", study, "--workers=0", *flags)
        assert (answer.status, said in answer.err) == (2, True), answer.err
    assert not Path("results").exists()
    sweep.run(study, "fixed", workers=0)
    assert "was a number of trials" in cli("resume", "fixed", "--runs=999").err


def test_a_budget_from_the_command_holds_and_a_smaller_one_loses_nothing(here, cli):
    study = write_toy(here, search="runs = 200")
    for flags, budget in ((["--runs=300"], 300), ([], 300), (["--runs=100"], 300)):
        assert cli("run", study, "--out=out", "--workers=0", *flags).status == 0
        assert sweep.open("out").status()["runs_budget"] == budget
    assert "--runs 600" in cli("resume", "out").err
    trial = sweep.open("out").trials().sort("replicates").row(-1, named=True)
    assert sweep.simulate("out", trial=trial["trial"])["replicates"][0] == trial["replicates"]
    Path("out/estimates.parquet").write_text("")
    assert "estimates.parquet is damaged" in cli("pareto", "out").err
    assert cli("resume", "out", "--workers=0").status == cli("pareto", "out").status == 0


@pytest.mark.parametrize("budget", ["runs", "trials"])
def test_a_time_limit_gives_the_results_of_the_budget_that_it_reached(
    here, cli, monkeypatch, budget
):
    """The clock moves 10 ms with each run."""
    monkeypatch.setattr("sweep.driver.curves.CURVE_REPLICATES", 0)
    study = write_toy(here, prelude="time.ticks += 1", search=f"{budget} = 100000")
    monkeypatch.setattr(time, "ticks", 0, raising=False)
    monkeypatch.setattr(deadline, "monotonic", lambda: time.ticks / 100)
    answer = cli("run", study, "--out=timed", "--workers=0", "--time=40s")
    assert 2000 < time.ticks < 4000
    assert "The time allowed a budget of" in answer.err
    status = sweep.open("timed").status()
    assert (status["state"], status["checked"]) == ("finished", True)
    reached = status["runs_budget" if budget == "runs" else "trials_total"]
    assert (
        sweep.run(study, "direct", **{budget: reached}, workers=0)
        .pareto()
        .equals(sweep.open("timed").pareto())
    )
    assert stored("timed").equals(stored("direct"))
    assert sweep.resume("timed", time=20, workers=0).status()["trials_done"] > status["trials_done"]


def test_durations():
    seconds = [deadline.seconds_of(text) for text in ("2h", "1h30m", "90 min", "0.5d", "45s", 7)]
    assert seconds == [7200, 5400, 5400, 43200, 45, 7]


@pytest.mark.slow
def test_intervals_cover_the_truth_after_a_race(here):
    held = []
    for seed in range(100):
        study = raced(toy, runs=1500, seed=seed, search={"check_replicates": 32, "batch_size": 64})
        front = sweep.run(study, str(seed), workers=0).pareto()
        truths = {"cost": front["x"], "infection_load": true_load(front["x"], front["y"])}
        held += [t.is_between(front[f"{n}_low"], front[f"{n}_high"]) for n, t in truths.items()]
    print("coverage", pl.concat(held).mean())
    assert 0.93 <= pl.concat(held).mean() <= 0.97
