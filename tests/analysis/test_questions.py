"""What users ask of their results."""

import math

import moocore
import polars as pl
import pytest

import sweep
from tests.support import plain_front, stored, toy_study


def three(network, rng, *, x: float = 0.0, y: float = 0.0, shift: float = 0.0):
    return {"cost": x + shift, "infection_load": (1 - x) ** 2 + y, "comfort": y - x}


def test_where_filters_before_the_front_is_taken(here):
    results = sweep.run(toy_study(three), "out", workers=0)
    passing = stored("out").filter(pl.col("y") >= 0.3, pl.col("cost") <= 0.8)
    assert set(results.pareto("y >= 0.3 AND cost <= 0.8")["trial"]) == plain_front(passing)
    assert results.pareto("cost < -1").is_empty()
    for wrong in ("costs < 1", "__import__('os').getcwd()", "cost +"):
        with pytest.raises(sweep.InputError):
            results.pareto(wrong)


def test_a_front_over_other_outcomes(here, cli):
    sweep.run(toy_study(three), "out", workers=0)
    rows = cli(
        "pareto",
        "out",
        "--objective=infection_load",
        "--objective=comfort=maximize",
        "--format=json",
    ).json
    flipped = stored("out").with_columns(-pl.col("comfort"))
    assert {row["trial"] for row in rows} == plain_front(flipped, ("infection_load", "comfort"))
    assert "Did you mean comfort?" in cli("pareto", "out", "--objective=confort").err


def test_the_knee_of_a_parabola(here):
    parameters = {"x": {"low": 0, "high": 1, "step": 0.05}, "y": 0}
    results = sweep.run(
        toy_study(three, parameters=parameters, search={"sampler": "grid"}), workers=0
    )
    assert results.pareto(knee=True)["x"].to_list() == [0.5]


def test_merged_fronts_keep_the_best_of_both(here, cli):
    sweep.run(toy_study(three), "one", workers=0)
    sweep.run(toy_study(three, seed=1, parameters={"y": 0, "shift": 0.05}), "two", workers=0)
    rows = cli("pareto", "one", "two", "--format=json").json
    both = pl.concat(
        stored(name).select("cost", "infection_load", trial=name + pl.col("trial").cast(str))
        for name in ("one", "two")
    )
    assert {f"{row['study']}{row['trial']}" for row in rows} == plain_front(both)
    assert {row["y"] for row in rows if row["study"] == "two"} == {0}
    assert "two" in cli("pareto", "one", "two").out
    assert cli("pareto", "one", "two", here / "one", "--format=json").json == rows


def test_query(here, cli):
    results = sweep.run(toy_study(), "out", workers=0)
    sql = "SELECT COUNT(*) AS n FROM runs JOIN front USING (trial) WHERE phase = 'check'"
    assert cli("query", "out", sql, "--format=json").json == [{"n": 8 * len(results.pareto())}]
    assert results.query("SELECT * FROM trials").equals(results.trials())
    chained = results.query("SELECT * FROM trials WHERE 0.2 < x < 0.5")
    assert chained.equals(results.trials().filter(pl.col("x").is_between(0.2, 0.5, "none")))
    assert results.pareto("0.2 < x < 0.5").equals(results.pareto("0.2 < x AND x < 0.5"))
    for wrong in ("SELECT nothing FROM runs", "SELEC 1", "SELECT * FROM nowhere", ""):
        answer = cli("query", "out", wrong)
        assert (answer.status, "The query fails" in answer.err) == (2, True)


def test_convergence(here):
    results = sweep.run(toy_study(three, replicates=1), "out", trials=60, workers=0)
    assert results.status()["convergence"].startswith("still improving")
    sweep.run(toy_study(three, replicates=1), "out", trials=1500, workers=0)
    assert results.status()["convergence"].startswith("settled")
    curve = results.convergence()
    assert curve["hypervolume"].is_sorted()
    front = results.pareto().select("cost", "infection_load").to_numpy()
    scaled = (front - front.min(0)) / (front.max(0) - front.min(0))
    assert curve.row(-1) == pytest.approx(
        (1500, moocore.hypervolume(scaled, ref=[1.1, 1.1]) / 1.21)
    )


@pytest.mark.parametrize("penalty", [40.0, 1e9, 1.7e308])
def test_a_penalty_value_does_not_make_a_search_look_settled(here, cli, penalty):
    def model(network, rng, *, a=0.0, b=0.0, c=0.0, d=0.0, e=0.0):
        spread = 1 + 3 * sum(abs(x - 0.6) for x in (b, c, d, e))
        load = penalty if a < 0.02 else spread * (1 - (a / spread) ** 0.5)
        return {"cost": a, "infection_load": load}

    unit = dict.fromkeys("abcde", {"low": 0, "high": 1})
    results = sweep.run(
        {"model": model, "replicates": 1, "parameters": unit}, trials=400, workers=0
    )
    assert results.status()["convergence"].startswith("still improving")
    answer = cli("importance", results.path)
    assert ("too large to take a variance of" in answer.err) == (penalty > 1e300)


def test_a_search_that_finds_only_penalties_cannot_tell(here):
    def model(network, rng, *, x: float = 0.0, y: float = 0.0):
        return {"cost": x, "infection_load": 1e9 if 0 < y < 1 else 2 - x}

    study = toy_study(model, replicates=1, search={"sampler": "sobol", "trials": 200})
    assert sweep.run(study, workers=0).status()["convergence"].startswith("cannot tell")


def test_failed_trials_are_no_sign_that_a_search_has_settled(here):
    def fails_late(network, rng, *, x: float = 0.0):
        return {"cost": x, "infection_load": 1 - x if x < 0.7 else math.nan}

    study = {
        "model": fails_late,
        "parameters": {"x": {"low": 0, "high": 1, "step": 0.01}},
        "search": {"sampler": "grid", "trials": 100, "batch_size": 10},
    }
    verdict = sweep.run(study, workers=0).status()["convergence"]
    assert verdict == "cannot tell: most of the last 20 trials failed"


def test_a_merged_front_shows_a_list_that_one_study_fixes(here):
    def shaped(network, rng, *, shape=(1, 2)):
        return {"cost": sum(shape), "infection_load": -sum(shape)}

    one = sweep.run({"model": shaped}, "one", workers=0)
    study = {"model": shaped, "parameters": {"shape": {"choices": [[4], [5]]}}}
    front = one.pareto(merge=[sweep.run(study, "two", workers=0)])
    assert front["shape"].to_list() == ["[1, 2]", "[1, 2]", "[4]", "[5]"]


def ishigami(network, rng, *, a=0.0, b=0.0, c=0.0, idle=0.0):
    return {"cost": math.sin(a) + 7 * math.sin(b) ** 2 + 0.1 * c**4 * math.sin(a)}


def test_importance_recovers_known_sobol_indices(here):
    study = {
        "model": ishigami,
        "replicates": 1,
        "parameters": dict.fromkeys(["a", "b", "c", "idle"], {"low": -math.pi, "high": math.pi}),
        "objectives": {"cost": "minimize"},
        "search": {"sampler": "sobol", "trials": 3000},
    }
    table = sweep.run(study, workers=0).importance().sort("parameter")
    assert table["total"].to_list() == pytest.approx([0.558, 0.442, 0.244, 0], abs=0.09)
    assert table["alone"].to_list() == pytest.approx([0.314, 0.442, 0, 0], abs=0.09)
    assert table["fit"][0] > 0.9


def test_importance_is_of_the_space_even_when_the_search_crowds_into_a_corner(here, cli):
    """Near the front y is 0 and explains nothing. Over the space it has 1/12 of 1/12 + 4/45."""
    sweep.run(
        toy_study(three, replicates=1, search={"batch_size": 64}), "out", trials=800, workers=0
    )
    rows = cli("importance", "out", "--format=json").json
    totals = {(row["objective"], row["parameter"]): row["total"] for row in rows}
    assert totals["infection_load", "y"] == pytest.approx(0.484, abs=0.06)
    assert totals["cost", "y"] < 0.01
