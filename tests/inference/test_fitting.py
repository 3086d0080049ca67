"""A fit as a stage of a study: exact, resumed, extended, reused, and searched under."""

import signal

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import sweep
from sweep.errors import InputError
from tests.inference.cases import LINE, line, line_posterior, line_study, write_rows
from tests.support import SWEEP, contents, kill_tree, started, stored, wait_until

CALLS = []


def counting_line(network, rng, *, a: float, b: float, effort: float = 0.0, price: float = 1.0):
    CALLS.append(effort)
    return line(network, rng, a=a, b=b, shake=0.2, effort=effort) | {"cost": price * effort}


def fit_rows(folder):
    return pl.read_parquet(sorted(folder.glob("fit/*.parquet"))).sort("trial")


def assert_same_fit(one, other):
    assert_frame_equal(fit_rows(one), fit_rows(other), check_exact=True)
    assert_frame_equal(*(sweep.open(f).posterior() for f in (one, other)), check_exact=True)


@pytest.fixture
def study(here):
    return line_study(here, runs=500, model=counting_line)


def test_a_larger_budget_gives_the_fit_that_it_would_have_given_at_once(here, study):
    sweep.fit(study, "steps", runs=200, workers=0)
    CALLS.clear()
    sweep.fit(study, "steps", runs=700, workers=0)
    assert len(CALLS) == 500
    sweep.fit(study, "once", runs=700, workers=0)
    assert_same_fit(here / "steps", here / "once")
    assert fit_rows(here / "once")["trial"].to_list() == list(range(700))


def test_a_search_goes_on_from_a_fit_and_has_the_rows_of_one_command(here, study):
    assert sweep.fit(study, "steps", workers=0).status()["state"] == "fitted"
    assert stored("steps").is_empty()
    sweep.run(study, "steps", workers=0)
    sweep.run(study, "once", workers=0)
    assert_same_fit(here / "steps", here / "once")
    assert_frame_equal(stored("steps"), stored("once"), check_exact=True)


def test_phases_use_whole_draws_of_the_posterior_and_none_that_another_used(study):
    results = sweep.run(study, "out", workers=0)
    rows = stored("out").select("phase", "replicate", "a", "b").unique()
    assert set(rows["phase"]) == {"search", "select", "check"}
    assert rows["replicate"].is_unique().all()
    assert set(rows.select("a", "b").rows()) <= set(results.posterior().rows())
    assert rows.group_by("a").agg(pl.col("phase").n_unique())["phase"].max() == 1


def test_a_draw_keeps_the_random_stream_of_the_run_that_fitted(here, study):
    sweep.run(study, "out", workers=0)
    rows = stored("out").join(fit_rows(here / "out"), on=["a", "b"])
    assert len(rows) == len(stored("out"))
    fitted_end = rows[".course of y"].list.last()
    assert rows["infection_load"].to_numpy() == pytest.approx((1 - rows["effort"]) * fitted_end)


def test_the_front_carries_the_posterior_and_not_the_prior(here):
    study = line_study(here)
    study["search"]["check_replicates"] = 200
    baseline = sweep.run(study, "out", workers=0).scenarios().row(0, named=True)
    mean, covariance = line_posterior()
    error = np.sqrt([1, 4] @ covariance @ [1, 4] / 200)
    assert abs(baseline["infection_load"] - mean @ [1, 4]) < 4 * error
    width = baseline["infection_load_high"] - baseline["infection_load_low"]
    assert width == pytest.approx(2 * 1.97 * error, rel=0.25)


def test_other_policies_and_prices_reuse_the_fit(here, study, caplog):
    sweep.run(study, "old", workers=0)
    other = study | {"parameters": {"effort": {"low": 0.1, "high": 0.5}, "price": 7.0}}
    CALLS.clear()
    sweep.run(other, "new", workers=0, reuse="old")
    assert CALLS.count(0.0) < 100
    assert_same_fit(here / "old", here / "new")
    sweep.run(other, "fresh", workers=0)
    assert_frame_equal(stored("new"), stored("fresh"), check_exact=True)


def test_a_fit_under_a_search_grows_only_in_a_new_folder(here, study):
    sweep.run(study, "old", workers=0)
    with pytest.raises(InputError, match="--out NEW --reuse old"):
        sweep.fit(study, "old", runs=600, workers=0)
    CALLS.clear()
    sweep.fit(study, "new", runs=600, workers=0, reuse="old")
    assert len(CALLS) == 100


@pytest.mark.parametrize("change", ["data", "prior", "noise", "baseline"])
def test_a_fit_of_something_else_is_never_taken(here, change, caplog):
    study = line_study(here, runs=200)
    sweep.fit(study, "old", workers=0)
    if change == "data":
        write_rows(here / "line.csv", ("day", "y"), enumerate([*LINE[:4], 9.2]))
    elif change == "prior":
        study["uncertainties"]["a"] = {"distribution": "normal", "mean": 1.0, "sd": 3.0}
    elif change == "noise":
        study["fit"]["series"]["y"]["sd"] = 0.6
    else:
        study["parameters"]["shake"] = 0.1
    before = contents("old")
    with pytest.raises(InputError, match="holds the fit of another study"):
        sweep.run(study, "old", workers=0)
    assert contents("old") == before
    sweep.fit(study, "new", workers=0, reuse="old")
    assert "cannot be reused" in caplog.text
    sweep.fit(study, "fresh", workers=0)
    assert_same_fit(here / "new", here / "fresh")


def test_the_policies_may_change_until_a_search_has_rows(here, study):
    sweep.fit(study, "out", workers=0)
    other = study | {"parameters": {"effort": {"choices": [0.25, 0.5]}}}
    sweep.run(other, "out", workers=0)
    sweep.run(other, "fresh", workers=0)
    assert_frame_equal(stored("out"), stored("fresh"), check_exact=True)
    assert_frame_equal(sweep.run(other, "out", workers=0).pareto(), sweep.open("fresh").pareto())


@pytest.mark.parametrize("lost", ["fit.json", "posterior.parquet", "fit/*.parquet"])
def test_a_damaged_file_of_the_fit_is_made_again(here, lost):
    study = line_study(here, runs=300)
    for name in ("hurt", "whole"):
        sweep.fit(study, name, workers=0)
    file = next((here / "hurt").glob(lost))
    file.write_bytes(file.read_bytes()[:40])
    sweep.fit(study, "hurt", workers=0)
    assert_same_fit(here / "hurt", here / "whole")


FILES = {
    "m.py": """
import time
import numpy as np

def run(network, rng, *, a: float, effort: float = 0.0):
    time.sleep(0.008 * (__import__("os").environ.get("SLOWLY") == "1"))
    y = a * np.arange(5.0) + 0.1 * rng.normal()
    return {"cost": effort, "infection_load": (1 - effort) * y[-1], "y": y}
""",
    "study.toml": """
model = "m.py:run"
replicates = 2
parameters.effort = { low = 0.0, high = 1.0 }
uncertainties.a = { distribution = "uniform", low = 0, high = 5 }
search = { trials = 4, check_replicates = 4 }
[fit]
file = "y.csv"
runs = 1200
series.y = { course = "y", noise = "normal", sd = { distribution = "exponential", mean = 1 } }
""",
    "y.csv": "day,y\n1,2.1\n2,3.9\n3,6.2\n4,7.9\n",
}


@pytest.fixture
def files(here):
    for name, text in FILES.items():
        (here / name).write_text(text)


def test_a_fit_killed_on_ray_goes_on_without_its_files_to_the_same_rows(here, files, monkeypatch):
    sweep.run("study.toml", "whole", workers=0)
    monkeypatch.setenv("SLOWLY", "1")
    with started([*SWEEP, "run", "study.toml", "--out", "out", "--workers", 2]) as process:
        wait_until(lambda: list(here.glob("out/fit/*.parquet")), "rows of the fit")
        kill_tree(process)
    assert process.returncode == -signal.SIGKILL
    assert 0 < len(fit_rows(here / "out")) < 1200
    with pytest.raises(InputError, match="has not ended: sweep resume out"):
        sweep.open("out").posterior()
    monkeypatch.delenv("SLOWLY")
    for name in FILES:
        (here / name).unlink()
    sweep.resume("out", workers=0)
    assert_same_fit(here / "out", here / "whole")
    assert_frame_equal(stored("out"), stored("whole"), check_exact=True)


def test_the_command_shows_the_fit_and_sql_reads_it(files, cli):
    answer = cli("fit", "study.toml", "--out", "out", "--workers", 0, "--runs", 600)
    assert "4 of 4 observations lie in the 90% band" in answer.out
    assert "600 runs give" in answer.out
    assert max(map(len, answer.out.splitlines())) <= 100
    assert cli("fit", "out").out == answer.out
    means = {row["parameter"]: row["mean"] for row in cli("fit", "out", "--format", "json").json}
    sql = "SELECT AVG(a) AS a, AVG(y_sd) AS y_sd FROM posterior"
    assert cli("query", "out", sql, "--format", "json").json == [pytest.approx(means)]
    assert means["a"] == pytest.approx(2, abs=0.05)
    assert "Name its study file" in cli("fit", "out", "--runs", 900).err
    baseline = cli("simulate", "out", "--format", "json").json[0]
    assert baseline["infection_load"] == pytest.approx(8, abs=0.5)


def test_importance_takes_its_uncertainties_from_the_posterior(here):
    study = line_study(here, runs=600)
    study["search"] |= {"trials": 40, "sampler": "sobol"}
    table = sweep.run(study, "out", workers=0).importance().filter(objective="infection_load")
    shares = dict(table.select("parameter", "total").rows())
    assert shares["effort"] > 0.9
    assert shares["b"] < 0.05
