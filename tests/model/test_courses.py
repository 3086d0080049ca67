"""Arrays that a function returns are its course over time."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import sweep


def returning(**more):
    def model(network, rng, *, x: float = 0.0):
        return {"cost": x, "infection_load": 1 - x, **more}

    return {"model": model, "replicates": 1}


@pytest.mark.parametrize("kind", [np.array, list, tuple, pd.Series, pl.Series])
def test_arrays_are_the_course_and_no_outcomes(here, kind):
    study = returning(beds=kind([3, 1, 4]), peak=np.array(4.0))
    table = sweep.simulate(study, course="course.csv")
    assert "beds" not in table.columns
    assert table["peak"].to_list() == [4]
    assert pl.read_csv("course.csv").select("day", "beds").rows() == [(0, 3), (1, 1), (2, 4)]


def test_a_function_may_give_its_own_days(here):
    sweep.simulate(returning(beds=[3, 1], day=[7, 14]), course="course.csv")
    assert pl.read_csv("course.csv").select("day", "beds").rows() == [(7, 3), (14, 1)]


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"a": [1, 2], "b": [1, 2, 3]}, "one length, but a has 2, b has 3"),
        ({"a": np.ones((2, 3))}, r"'a' has the shape \(2, 3\)"),
        ({"a": ["1", "2"]}, "'a' must be a named array of numbers"),
        ({"a": [1, 2], "day": [2, 1]}, "rising order"),
    ],
)
def test_a_faulty_course_fails_its_run(arrays, message):
    with pytest.raises(sweep.StoppedError, match=message):
        sweep.simulate(returning(**arrays))


def test_a_function_without_arrays_is_not_run_again_for_curves(here):
    def model(network, rng, *, x: float = 0.0):
        with (here / "calls").open("a") as calls:
            calls.write(".")
        return {"cost": x, "infection_load": 1 - x}

    study = {"model": model, "parameters": {"x": {"low": 0, "high": 1}}}
    results = sweep.run(study, "out", trials=4, workers=0)
    assert len((here / "calls").read_text()) == results.status()["runs_done"]


def test_each_course_of_a_function_is_stored_for_the_report(here):
    def model(network, rng, *, x: float = 0.0):
        beds, rate = np.array([1, 2, 4]) * (1 - x), [np.nan, 2, 2]
        return {"cost": x, "infection_load": 1 - x, "beds": beds, "trial": rate}

    study = {"model": model, "replicates": 1, "parameters": {"x": {"choices": [0.0, 0.5]}}}
    results = sweep.run(study, "out", workers=0)
    (trial,) = results.pareto().filter(x=0.5)["trial"]
    curves = pl.read_parquet("out/curves/*.parquet").filter(trial=trial)
    assert curves.filter(course="beds")["mean"].to_list() == [0.5, 1, 2]
    assert curves.filter(course="trial").select("day", "mean").rows() == [(1, 2), (2, 2)]
    assert '["beds"' in results.report().read_text()
