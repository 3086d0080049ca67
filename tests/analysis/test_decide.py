"""Steps, ratios, probabilities and values of information, on a problem with known answers."""

import json

import numpy as np
import polars as pl
import pytest
from scipy.spatial import ConvexHull

import sweep
from sweep.analysis import information
from sweep.analysis.front import front
from sweep.analysis.ladder import Ladder, Payoffs, ladder
from sweep.analysis.state import StudyState, state_of
from sweep.store.folder import Folder
from tests.support import toy_study

PAY = 16
UNCERTAIN = {
    "strength": {"distribution": "uniform", "low": 0, "high": 2},
    "markup": {"distribution": "uniform", "low": -12, "high": 12},
    "irrelevant": {"distribution": "normal", "mean": 0, "sd": 1},
}


def options(
    network, rng, *, option: int = 0, strength: float = 1, markup: float = 0, irrelevant: float = 0
):
    """The ratios are 10 and 20. Option 3 is on the front, but a mix of 1 and 2 beats it."""
    chance = rng.normal(size=(4, 2))[option]
    cost = (0, 10, 30 + markup, 25)[option] + chance[0]
    return {"cost": cost, "illness": 5 - strength * (0, 1, 2, 1.2)[option] + 0.2 * chance[1]}


def study_of_options(check_replicates, **keys):
    return {
        "model": options,
        "replicates": 100,
        "parameters": {"option": {"choices": [1, 2, 3]}},
        "objectives": {"cost": "minimize", "illness": "minimize"},
        "search": {"sampler": "grid", "check_replicates": check_replicates},
        **keys,
    }


def true_answers():
    """Each step's probability, and each value of information, by the midpoint rule."""
    shares = (np.arange(600) + 0.5) / 600
    strength, markup = np.meshgrid(2 * shares, 24 * shares - 12, indexing="ij")
    net = np.array([0 * markup, PAY * strength - 10, 2 * PAY * strength - 30 - markup])
    blind = net.mean(axis=(1, 2)).max()
    values = {
        "strength": net.mean(axis=2).max(axis=0).mean() - blind,
        "markup": net.mean(axis=1).max(axis=0).mean() - blind,
        "irrelevant": 0,
        "all": net.max(axis=0).mean() - blind,
    }
    return np.bincount(net.argmax(axis=0).ravel()) / markup.size, values


PROBABILITIES, VALUES = true_answers()


@pytest.fixture(scope="module")
def uncertain(tmp_path_factory):
    study = study_of_options(1000, uncertainties=UNCERTAIN)
    return sweep.run(study, tmp_path_factory.mktemp("uncertain"), workers=0)


def test_the_steps_have_their_true_ratios_and_probabilities(uncertain):
    assert uncertain.pareto()["option"].to_list() == [0, 1, 3, 2]
    steps = uncertain.decide(PAY)
    assert steps["option"].to_list() == [0, 1, 2]
    assert steps["best"].to_list() == [False, True, False]
    assert steps["icer"][0] is None
    for name, truth in (("icer", [10, 20]), ("net_benefit", [6, 2])):
        margins = (steps[f"{name}_high"] - steps[f"{name}_low"])[1:] / 2
        assert ((steps[name][1:] - pl.Series(truth)).abs() < 1.5 * margins).all()
        assert (margins < 1.5).all()
    errors = steps["probability_best_se"].to_numpy()
    assert (np.abs(steps["probability_best"].to_numpy() - PROBABILITIES) < 3 * errors).all()
    assert (errors < 0.03).all()
    assert [uncertain.decide(pay).filter("best")["option"][0] for pay in (0, 5, 40)] == [0, 0, 2]


def test_the_values_of_information_are_the_true_ones(uncertain):
    found = uncertain.value_of_information(PAY)
    assert found["parameter"].to_list() == list(VALUES)
    for name, value, error in found.rows():
        assert abs(value - VALUES[name]) <= 3 * error < 1, name


def test_chance_is_not_taken_for_something_to_learn(here, cli):
    results = sweep.run(study_of_options(64), "out", workers=0)
    runs = results.runs().filter(phase="check").collect().sort("option", "replicate")
    net = (-10 * runs["illness"] - runs["cost"]).to_numpy().reshape(-1, 64)
    assert net.max(axis=0).mean() - net.mean(axis=1).max() > 0.5
    assert results.value_of_information(10).rows() == [("all", 0, 0)]
    said = " ".join(cli("decide", "out", "--pay", 10).out.split())
    assert "too close to call" in said
    assert "P(best)" not in said


def simulated_ladder(seed, count=256):
    rng = np.random.default_rng(seed)
    draws = {"strength": rng.uniform(0, 2, count), "markup": rng.uniform(-12, 12, count)}
    draws["irrelevant"] = rng.normal(size=count)
    cost = np.array([[0], [10], [30]]) + np.outer([0, 0, 1], draws["markup"])
    effect = np.outer([0, 1, 2], draws["strength"])
    runs = Payoffs(cost + rng.normal(size=cost.shape), effect + rng.normal(0, 0.2, cost.shape))
    names = ("cost", "illness", np.arange(3))
    return Ladder(*names, runs, runs, runs.take([0]), True, runs, pl.DataFrame(draws), False)


def test_intervals_of_ratios_hold_the_truth_95_times_in_100():
    ratios = [simulated_ladder(seed, 16).ratios()[1:] for seed in range(1000)]
    for step, truth in enumerate((10, 20)):
        held = [(r[step].low or -np.inf) <= truth <= (r[step].high or np.inf) for r in ratios]
        assert 0.925 < np.mean(held) < 0.97


@pytest.mark.slow
def test_over_many_studies_the_figures_are_unbiased_and_their_errors_honest():
    ladders = [simulated_ladder(seed) for seed in range(200)]
    shares = np.array([information.probabilities(one, [PAY])[0] for one in ladders])
    errors = np.array([information.probability_errors(one, [PAY])[0] for one in ladders])
    print("probabilities", PROBABILITIES, shares.mean(0), shares.std(0), errors.mean(0))
    assert shares.mean(axis=0) == pytest.approx(PROBABILITIES, abs=0.015)
    assert errors.mean(axis=0) == pytest.approx(shares.std(axis=0), rel=0.25)
    found = [list(information.values_of_information(one, [PAY])) for one in ladders]
    for position, (name, truth) in enumerate(VALUES.items()):
        values, errors = np.array([own[position][1:] for own in found])[:, :, 0].T
        print(name, truth, values.mean(), values.std(), errors.mean())
        assert values.mean() == pytest.approx(truth, abs=0.15)
        assert not truth or errors.mean() == pytest.approx(values.std(), rel=0.3)


def test_the_runs_that_measure_have_no_say_in_the_choice(uncertain):
    with state_of(Folder(uncertain.path)) as own:
        lucky = (pl.col("phase") == "check") & (pl.col("option") >= 2)
        runs = own.runs.with_columns(cost=pl.col("cost") - 14 * lucky)
        state = StudyState(own.plan, runs, own.decisions, own.estimates)
        before, after = (ladder(one, front(one)) for one in (own, state))
    assert after.trials.tolist() == before.trials.tolist()
    assert after.best(PAY) == before.best(PAY) == 1
    assert after.net_benefits(PAY).mean(axis=1).argmax() == 2


def wavy(network, rng, *, x: float = 0.0):
    return {"spent": 100 * x, "health": np.sqrt(x) + 0.02 * np.sin(25 * x)}


def test_without_noise_the_steps_are_the_corners_of_the_hull(here, cli):
    study = {
        "model": wavy,
        "parameters": {"x": {"low": 0, "high": 1, "step": 0.01}},
        "objectives": {"health": "maximize", "spent": "minimize"},
        "search": {"sampler": "grid", "trials": 200},
    }
    results = sweep.run(study, "out", workers=0)
    points = results.pareto().sort("spent").select("spent", "health").to_numpy()
    corners = sorted(ConvexHull([*points, (points[-1, 0], 0)]).vertices)[:-1]
    steps = results.decide(250, cost="spent")
    assert steps["spent"].to_list() == points[corners, 0].tolist()
    extra, gain = np.diff(points[corners], axis=0).T
    assert steps["icer"][1:].to_list() == pytest.approx(extra / gain)
    assert steps.filter("best")["spent"][0] == points[(points @ [-1, 250]).argmax(), 0]
    shown = cli("decide", "out", "--cost", "spent", "--pay", 250).out
    assert f"of the {len(corners)} efficient steps" in shown
    assert f"{steps.filter('best')['trial'][0]} (best)" in shown
    assert "--cost NAME" in cli("decide", "out").err


def test_the_command_gives_the_same_in_words_and_as_data(uncertain, cli):
    command = ("decide", uncertain.path, "--pay", PAY)
    assert cli(*command, "--format", "json").json == json.loads(uncertain.decide(PAY).write_json())
    values = cli(*command, "--show", "information", "--format", "json").json
    assert values == uncertain.value_of_information(PAY).to_dicts()
    lines = cli(*command).out.splitlines()
    assert max(map(len, lines)) <= 100
    assert "At 16 for each unit of illness avoided, the best is trial 1:" in lines
    assert "    Set option to 1." in lines
    assert any("clearly above that of the runner-up, trial 2" in line for line in lines)


@pytest.mark.parametrize(
    ("keys", "flags", "cause"),
    [
        ({"objectives": {"cost": "minimize"}}, (), "this study has 1"),
        (
            {
                "objectives": {
                    "cost": "minimize",
                    "infection_load": {"goal": "minimize", "statistic": "p90"},
                }
            },
            (),
            "is a percentile",
        ),
        ({"constraints": {"cost": {"min": 50}}}, (), "nothing to decide between"),
        ({}, ("--pay", "-1"), "is not an amount"),
        ({}, ("--pay", "nan"), "is not an amount"),
        ({}, ("--cost", "cots"), "Did you mean cost?"),
        ({}, ("--show", "information"), "Add --pay"),
    ],
)
def test_what_cannot_be_decided_is_refused(here, cli, keys, flags, cause):
    sweep.run(toy_study(search={"trials": 4}, **keys), "out", workers=0)
    answer = cli("decide", "out", *flags)
    assert (answer.status, answer.out) == (2, "")
    assert cause in answer.err
