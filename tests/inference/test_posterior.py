"""Posteriors against formulas, a published fit, and data whose truth is known."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

import sweep
from sweep.inference.noise import Noise
from sweep.study.fit_plan import Observed
from tests.inference.cases import (
    PRIORS,
    line_posterior,
    line_study,
    made_up_epidemic,
    uniform,
    write_rows,
)
from tests.support import ROOT


def posterior(study, folder, **keys):
    return sweep.fit(study, folder / "out", workers=0, **keys).posterior()


@pytest.mark.parametrize("shake", [0.0, 1.0])
def test_a_line_has_the_posterior_of_the_normal_linear_model_with_or_without_chance(here, shake):
    study = line_study(here, runs=4000)
    study["parameters"]["shake"] = shake
    draws = posterior(study, here).select("a", "b").to_numpy()
    mean, covariance = line_posterior(shake=shake)
    sds = np.sqrt(covariance.diagonal())
    assert np.abs((draws.mean(axis=0) - mean) / sds).max() < 0.15
    assert draws.std(axis=0) == pytest.approx(sds, rel=0.1)
    assert np.corrcoef(draws.T)[0, 1] == pytest.approx(covariance[0, 1] / sds.prod(), abs=0.08)


def test_data_that_pin_a_parameter_to_a_thousandth_of_its_prior_are_still_fitted(here):
    draws = posterior(line_study(here, runs=3000, sd=0.005), here).select("a", "b").to_numpy()
    mean, covariance = line_posterior(sd=0.005)
    sds = np.sqrt(covariance.diagonal())
    assert np.abs((draws.mean(axis=0) - mean) / sds).max() < 0.15
    assert draws.std(axis=0) == pytest.approx(sds, rel=0.1)


def level(network, rng, *, x: float):
    return {"cost": 0.0, "infection_load": x, "new_y": np.full(4, x * x)}


def level_study(folder, prior, **series):
    file = write_rows(folder / "y.csv", ("day", "y"), enumerate([22, 27, 25, 26]))
    series = {"y": {"course": "new_y", "noise": "poisson", **series}}
    fit = {"file": file, "runs": 2000, "series": series}
    return {"model": level, "uncertainties": {"x": prior}, "fit": fit}


def test_both_modes_of_a_posterior_keep_their_weight(here):
    prior = {"distribution": "normal", "mean": 2.0, "sd": 4.0}
    x = posterior(level_study(here, prior), here)["x"]
    below, above = stats.norm(2, 4).pdf([-5, 5])
    assert (x < 0).mean() == pytest.approx(below / (below + above), abs=0.04)
    assert x.abs().mean() == pytest.approx(5, abs=0.05)


def test_a_fitted_share_reported_agrees_with_a_grid(here):
    draws = posterior(level_study(here, uniform((4, 12)), reported=uniform((0.1, 1))), here)
    x, share = np.meshgrid(np.linspace(4, 12, 600), np.linspace(0.1, 1, 600))
    weights = np.prod([stats.poisson(share * x * x).pmf(y) for y in (22, 27, 25, 26)], axis=0)
    assert draws.columns == ["x", "y_reported"]
    for name, values in {"x": x, "y_reported": share}.items():
        mean = np.average(values, weights=weights)
        sd = np.sqrt(np.average((values - mean) ** 2, weights=weights))
        assert abs(draws[name].mean() - mean) < 0.12 * sd
        assert draws[name].std() == pytest.approx(sd, rel=0.1)


def test_choices_are_weighed_by_their_likelihood(here):
    x = posterior(level_study(here, {"choices": [4.0, 4.75, 5.0, 9.0]}), here)["x"]
    odds = np.array([stats.poisson(v * v).pmf([22, 27, 25, 26]).prod() for v in (4, 4.75, 5, 9)])
    assert (x == 4.75).mean() == pytest.approx(odds[1] / odds.sum(), abs=0.04)
    assert not (x == 9).any()


@pytest.mark.parametrize(
    ("noise", "terms", "distribution"),
    [
        ("poisson", {}, stats.poisson),
        ("negative_binomial", {"overdispersion": 0.25}, lambda m: stats.nbinom(4, 4 / (4 + m))),
        ("normal", {"sd": 3.0}, lambda m: stats.norm(m, 3)),
    ],
)
def test_each_noise_has_the_likelihood_and_variance_of_scipy(noise, terms, distribution):
    terms, values = {"reported": 0.5, **terms}, (0.0, 7.0, 30.0)
    own = Noise(Observed("y", "y", noise, terms, (0, 1, 2), (-1, 0, 1), values))
    means = own.expected(np.array([[2.0, 10, 80], [6, 16, 50]]), terms)
    theirs = distribution(np.array([[1.0, 5, 40], [3, 8, 25]]))
    logs = (theirs.logpdf if noise == "normal" else theirs.logpmf)(values).sum(axis=1)
    assert np.diff(own.log_likelihood(means, terms)) == pytest.approx(np.diff(logs))
    assert own.variance(means, terms) == pytest.approx(theirs.var())
    simulated = own.simulated(np.full(20_000, 25.0), terms, np.random.default_rng(0))
    assert simulated.var() == pytest.approx(theirs.var()[1, 2], rel=0.06)


def test_the_boarding_school_has_the_posterior_of_grinsztajn_and_others(here):
    draws = posterior(ROOT / "studies/boarding_school.toml", here, runs=2000)
    draws = draws.with_columns(r0=pl.col("beta") / pl.col("gamma"))
    published = {"beta": (1.74, 1.64, 1.85), "gamma": (0.54, 0.45, 0.64), "r0": (3.22, 2.74, 3.83)}
    for name, (mean, low, high) in published.items():
        ends = np.percentile(draws[name], (2.5, 97.5))
        print(name, draws[name].mean(), draws[name].std(), ends)
        assert abs(draws[name].mean() - mean) < draws[name].std() / 4
        assert ends[1] - ends[0] == pytest.approx(high - low, rel=0.2)


@pytest.mark.slow
def test_intervals_of_outbreak_hold_the_truth_nine_times_in_ten(tmp_path, caplog):
    rows = []
    for number in range(100):
        (folder := tmp_path / str(number)).mkdir()
        study, truth = made_up_epidemic(folder, number, runs=6000)
        draws = posterior(study, folder)
        for name, value in truth.items():
            low, high = np.percentile(draws[name], (5, 95))
            rows.append((name, bool(low <= value <= high), high - low))
    table = pl.DataFrame(rows, ["name", "held", "width"], orient="row").group_by("name").mean()
    warned = {w: sum(w in m for m in caplog.messages) for w in ("cannot produce", "too few")}
    print(table.rows(), warned)
    assert table["held"].is_between(0.84, 0.96).all()
    assert table.filter(name="r0")["width"].item() <= 0.9 * np.ptp(PRIORS["r0"]) / 2
