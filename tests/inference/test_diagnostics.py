"""What a fit says when it should not be trusted, and that it is quiet when it should."""

import numpy as np
import pytest

import sweep
from sweep.errors import InputError, StoppedError
from tests.inference.cases import line, line_study, uniform, write_rows


def warnings(study, caplog):
    results = sweep.fit(study, "out", workers=0)
    caplog.clear()
    results.posterior()
    return "\n".join(caplog.messages)


def test_a_good_fit_has_no_warning(here, caplog):
    assert warnings(line_study(here), caplog) == ""


def test_too_few_effective_draws_are_named_with_the_runs_that_would_do(here, caplog):
    assert "too few: the posterior is rough" in warnings(line_study(here, runs=400), caplog)
    assert "raise fit.runs to about" in caplog.text


@pytest.mark.parametrize(("ends", "end"), [((0, 1.7), "upper"), ((2.3, 5), "lower")])
def test_a_posterior_on_the_edge_of_its_prior(here, caplog, ends, end):
    study = line_study(here)
    study["uncertainties"]["b"] = uniform(ends)
    said = warnings(study, caplog)
    assert f"b presses on the {end} end of its prior" in said
    assert "a presses" not in said


def test_data_that_no_line_gives_are_said_to_be_so_on_the_front_too(here, caplog):
    study = line_study(here, values=[1, 9, 12, 8, 1])
    assert "The model cannot produce the data" in warnings(study, caplog)
    results = sweep.run(study, "out", workers=0)
    caplog.clear()
    results.pareto()
    assert "The model cannot produce the data" in caplog.text


def flat(network, rng, *, level: float):
    return {"cost": 0.0, "infection_load": level, "y": np.full(40, level)}


def test_a_fitted_noise_cannot_hide_a_wave_that_the_model_lacks(here, caplog):
    wave = (5 + 200 * np.exp(-(((np.arange(40) - 20) / 6) ** 2))).astype(int)
    series = {"y": {"course": "y", "noise": "negative_binomial"}}
    fit = {"file": write_rows("y.csv", ("day", "y"), enumerate(wave)), "series": series}
    study = {"model": flat, "uncertainties": {"level": uniform((1, 300))}}
    said = warnings(study | {"fit": fit | {"runs": 800}}, caplog)
    assert "The model cannot produce the data: those of y lie above or below" in said


def fragile(network, rng, *, a: float, b: float, effort: float = 0.0):
    if b > 2:
        raise OverflowError("too steep")
    return line(network, rng, a=a, b=b, effort=effort)


def test_failed_runs_weigh_nothing_and_are_named(here, caplog):
    said = warnings(line_study(here, model=fragile, runs=600), caplog)
    assert "runs of the fit failed, so the posterior holds only where the model runs" in said
    assert "too steep" in said
    assert sweep.open("out").posterior()["b"].max() <= 2


def without_course(network, rng, *, a: float, b: float, effort: float = 0.0):
    return {"cost": effort, "infection_load": a + b}


@pytest.mark.parametrize(
    ("model", "course", "values", "message"),
    [
        (without_course, "y", [1, 2], "needs a course over time"),
        (line, "z", [1, 2], 'course = "z" is not a course of the model'),
        (line, "y", range(9), "ends on day 4, before the last observation of y, on day 8"),
    ],
)
def test_a_course_that_cannot_be_compared_stops_the_fit(here, model, course, values, message):
    study = line_study(here, model=model, values=values)
    study["fit"]["series"]["y"]["course"] = course
    with pytest.raises((InputError, StoppedError), match=message):
        sweep.fit(study, "out", workers=0)
    assert sweep.fit(line_study(here, runs=100), "out", workers=0).status()["state"] == "fitted"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"noise": "normal"}, "no sd"),
        ({"noise": "poisson", "sd": 1}, 'only noise = "normal" takes'),
        ({"noise": "poison"}, "poisson"),
        ({"noise": "poisson", "reported": 40}, "a share from 0 to 1"),
        ({"noise": "poisson", "reported": uniform((0, 2))}, "a share from 0 to 1"),
        ({"noise": "poisson", "reported": "half"}, "Give a number above 0, or a distribution"),
    ],
)
def test_a_wrong_series_is_refused_before_any_folder_is_made(here, keys, message):
    study = line_study(here, values=[1, 2])
    study["fit"]["series"]["y"] = {"course": "y", **keys}
    with pytest.raises(InputError, match=message):
        sweep.fit(study, "out", workers=0)
    assert not (here / "out").exists()


def test_a_fit_needs_its_table_and_something_to_fit(here):
    study = line_study(here)
    with pytest.raises(InputError, match=r"Add \[fit\]"):
        sweep.fit({k: v for k, v in study.items() if k != "fit"}, "out", workers=0)
    with pytest.raises(InputError, match="nothing to fit"):
        sweep.fit(study | {"uncertainties": {}, "parameters": {"a": 1, "b": 2}}, "out", workers=0)
    with pytest.raises(InputError, match=r"fit\.measures is not used by"):
        sweep.fit(study | {"fit": study["fit"] | {"measures": {"effort": 1}}}, "out", workers=0)
