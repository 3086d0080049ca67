"""What every sampler must do."""

import math
from pkgutil import iter_modules

import numpy as np
import polars as pl
import pytest
from scipy import stats

import sweep
from sweep.search import samplers
from sweep.study.schema import SAMPLERS, Search
from tests.support import stored

pytestmark = pytest.mark.parametrize("sampler", [m.name for m in iter_modules(samplers.__path__)])


def mixed(
    network,
    rng,
    *,
    count: int = 1,
    real: float = 0.0,
    stepped: float = 0.0,
    scale: float = 1.0,
    kind: str = "a",
    shape=(1, 2),
):
    assert type(count) is int
    gain = real + stepped + math.log10(scale) + count / 4 + (kind == "b") + len(shape)
    return {"a": gain + 0.01 * rng.random(), "b": gain**2, "c": real - stepped, "d": count}


def study(sampler, objectives=("a", "b"), **search):
    real, scale = {"low": -1.0, "high": 1.0}, {"low": 0.01, "high": 100, "log": True}
    if sampler == "grid":
        real, scale = real | {"step": 1}, {"choices": [0.01, 100]}
    return {
        "model": mixed,
        "replicates": 2,
        "parameters": {
            "count": {"low": 1, "high": 7, "step": 3},
            "real": real,
            "stepped": {"low": 0, "high": 0.35, "step": 0.1},
            "scale": scale,
            "kind": {"choices": ["a", "b"]},
            "shape": {"choices": [[1], [1, 2]]},
        },
        "objectives": {name: "maximize" if name == "a" else "minimize" for name in objectives},
        "search": {"sampler": sampler, "trials": 50, "batch_size": 8, "check_replicates": 0}
        | search,
    }


def searched(results):
    return results.trials().filter(pl.col("scenario").is_null())


def test_it_is_a_choice_of_the_study_file(sampler):
    assert Search(sampler=sampler).sampler == sampler


@pytest.mark.parametrize("objectives", ["a", "ab", "abc", "abcd"])
def test_policies_are_distinct_and_inside_the_space(here, sampler, objectives):
    trials = searched(sweep.run(study(sampler, objectives), workers=0))
    assert trials["error"].count() == 0
    assert len(trials.unique(["count", "real", "stepped", "scale", "kind", "shape"])) == 50
    assert set(trials["count"]) <= {1, 4, 7}
    assert set(trials["stepped"]) <= {0, 0.1, 0.2, 0.3}
    assert set(trials["kind"]) == {"a", "b"}
    assert set(trials["shape"]) == {"[1]", "[1, 2]"}
    assert trials["real"].is_between(-1, 1).all()
    assert trials["scale"].is_between(0.01, 100).all()


def test_a_logarithmic_axis_starts_out_uniform_in_its_logarithm(here, sampler):
    keys = study(sampler, trials=300, batch_size=300)
    keys["parameters"] = {
        "count": {"low": 1, "high": 10**6, "log": True},
        "real": keys["parameters"]["real"],
    }
    counts = searched(sweep.run(keys, workers=0))["count"]
    if sampler == "grid":
        assert set(counts) == set(range(1, 101))
    else:
        assert stats.kstest(counts, stats.loguniform(0.5, 10**6).cdf).statistic < 0.12


def test_it_resumes_exactly_from_any_rows(here, sampler):
    sweep.run(study(sampler), "out", workers=0)
    whole = stored("out")
    for file in (here / "out/runs").iterdir():
        file.unlink()
    whole.head(70).sample(45, seed=3).write_parquet("out/runs/000000.parquet")
    sweep.run(study(sampler), "out", workers=0)
    assert stored("out").equals(whole)


def test_it_extends_exactly_or_says_that_it_cannot(here, sampler):
    sweep.run(study(sampler), "extended", trials=27, workers=0)
    if sampler == "lhs":
        with pytest.raises(sweep.InputError, match="Latin hypercube cannot be extended"):
            sweep.run(study(sampler), "extended", trials=50, workers=0)
        return
    for out in ("extended", "at once"):
        sweep.run(study(sampler), out, trials=50, workers=0)
    assert stored("extended").equals(stored("at once"))


def test_a_small_space_ends_when_it_is_exhausted(here, sampler):
    small = {"count": {"low": 1, "high": 13}, "kind": {"choices": ["a", "b", "c"]}}
    results = sweep.run(study(sampler, trials=500) | {"parameters": small}, workers=0)
    assert len(searched(results)) == len(searched(results).unique(["count", "kind"])) == 39
    assert results.status()["state"] == "finished"


def test_the_order_of_keys_changes_nothing(here, sampler):
    first = study(sampler)
    second = first | {
        key: dict(reversed(first[key].items())) for key in ("parameters", "objectives")
    }
    sweep.run(first, "first", workers=0)
    sweep.run(second, "second", workers=0)
    assert stored("first").equals(stored("second"))


def test_it_covers_the_space_or_learns_where_to_look(here, sampler):
    def peak(network, rng, *, x: float = 0.0, y: float = 0.0):
        return {"height": -abs(x - 0.7) - abs(y - 0.9), "y_again": y}

    step = {"step": 1 / 15} if sampler == "grid" else {}
    keys = {
        "model": peak,
        "replicates": 1,
        "parameters": dict.fromkeys("xy", {"low": 0, "high": 1} | step),
        "objectives": {"height": "maximize"},
        "constraints": {"y_again": {"max": 0.3}},
        "search": {"sampler": sampler, "trials": 256, "batch_size": 16},
    }
    results = sweep.run(keys, workers=0)
    trials, (best, *_) = searched(results), results.pareto().to_dicts()
    assert best["y"] <= 0.3
    if SAMPLERS[sampler]:
        late = trials.tail(64)
        assert np.median(np.hypot(late["x"] - 0.7, late["y"] - 0.3)) < 0.15
    else:
        cells = np.histogram2d(trials["x"], trials["y"], 2, [[0, 1], [0, 1]])[0]
        assert np.abs(cells - 64).max() <= {"grid": 0, "sobol": 0, "lhs": 12}.get(sampler, 25)
    if sampler in ("lhs", "sobol"):
        assert sorted((trials["x"] * 256).floor()) == list(range(256))


def test_stored_policies_stand_when_the_sampler_would_now_propose_others(here, sampler):
    small = {"count": {"low": 1, "high": 8}}
    keys = study(sampler, trials=8) | {"parameters": small}
    sweep.run(keys, "out", workers=0)
    kept = stored("out").filter(pl.col("trial") % 2 == 1).with_columns(count=9 - pl.col("count"))
    for file in (here / "out/runs").iterdir():
        file.unlink()
    kept.write_parquet("out/runs/000000.parquet")
    assert sorted(searched(sweep.run(keys, "out", workers=0))["count"]) == list(range(1, 9))
    assert stored("out").filter(pl.col("trial") % 2 == 1).equals(kept)
