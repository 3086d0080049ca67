"""Each rule of the selection, on runs that are written out so that the right choice is known."""

import numpy as np
import pytest
from scipy import stats

import sweep
from sweep.search.candidates import candidates
from sweep.search.evidence import constraint_p_values, deviations
from sweep.study.job import Job, as_draft
from sweep.study.samples import Samples, standard_error
from tests.support import stored, toy

WAVE = np.tile([1.0, -1.0], 4)
CHEAPEST = {"objectives": {"cost": "minimize"}, "constraints": {"load": {"max": 1.0}}}


def plan_of(**keys):
    return Job.of(as_draft({"model": toy, **keys})).plan


def samples_of(**outcomes):
    values = {
        name: np.array(np.broadcast_arrays(*rows, WAVE)[:-1]) for name, rows in outcomes.items()
    }
    return Samples(np.arange(len(values["cost"])), values, len(WAVE))


def test_the_comparison_is_paired():
    """Trial 1 is a little worse on every replicate. Trial 2 is worse by more, but only by luck."""
    search = samples_of(cost=[5 * WAVE, 5 * WAVE + 0.1 + 0.01 * np.arange(8), 1 - 5 * WAVE])
    assert candidates(search, plan_of(objectives={"cost": "minimize"})).tolist() == [0, 2]


def test_a_policy_is_beaten_only_if_it_surely_is_on_every_objective():
    search = samples_of(cost=[0.0, 1.0, 1.0], infection_load=[0.0, 0.1 + WAVE, 9 + WAVE])
    assert candidates(search, plan_of()).tolist() == [0, 1]


def test_a_point_that_may_be_infeasible_rules_nothing_out():
    """Trial 2 is no safer than trial 0 by its estimate, and so is there for this rule alone."""
    costs = [0.0, 1.0]
    doubtful = samples_of(cost=costs, load=[0.9 + WAVE, 0.95 + 0.01 * WAVE])
    assert candidates(doubtful, plan_of(**CHEAPEST)).tolist() == [0, 1]
    safe = samples_of(cost=costs, load=[0.9 + 0.01 * WAVE, 0.95 + 0.01 * WAVE])
    assert candidates(safe, plan_of(**CHEAPEST)).tolist() == [0]


def test_a_policy_is_ruled_out_only_if_it_is_surely_infeasible():
    search = samples_of(cost=[5.0, 0.0, 1.0], load=[0.5, 1.1 + 0.01 * WAVE, 1.2 + WAVE])
    assert candidates(search, plan_of(**CHEAPEST)).tolist() == [0, 2]


def test_safer_policies_are_candidates_though_they_are_surely_dearer():
    loads = np.linspace(0.9, 0, 200)
    search = samples_of(cost=list(1 - loads), load=[load + 0.01 * WAVE for load in loads])
    chosen = candidates(search, plan_of(**CHEAPEST))
    assert {0, 199} <= set(chosen)
    assert 20 < len(chosen) < 40
    assert np.median(chosen) < 80


def test_a_percentile_has_its_own_standard_error():
    values = np.random.default_rng(1).exponential(size=(400, 60))
    error = standard_error(deviations(values, "p90")).mean()
    assert error == pytest.approx(np.percentile(values, 90, axis=1).std(), rel=0.15)


def test_a_percentile_is_judged_by_that_error():
    """The gap of 0.5 is many standard errors of the mean, and well within those of the p90."""
    usual = np.zeros(200)
    rival = usual + np.linspace(0, 0.01, 200) + 3 * (np.arange(200) < 20) * np.linspace(1, 0, 200)
    search = Samples(np.arange(2), {"cost": np.array([usual, rival])}, 200)
    for statistic, chosen in (("mean", [0]), ("p90", [0, 1])):
        plan = plan_of(objectives={"cost": {"goal": "minimize", "statistic": statistic}})
        assert candidates(search, plan).tolist() == chosen


@pytest.mark.parametrize("side", ["min", "max"])
def test_the_test_of_a_percentile_is_that_of_scipy(side):
    values = np.random.default_rng(2).random((1, 70))
    plan = plan_of(constraints={"cost": {side: 0.75, "statistic": "p80"}})
    found = constraint_p_values(Samples(np.arange(1), {"cost": values}, 70), plan)
    less, greater = (
        stats.quantile_test(values[0], q=0.75, p=0.8, alternative=way).pvalue
        for way in ("less", "greater")
    )
    expected = (less, greater) if side == "max" else (greater, less)
    assert (found.holds.item(), found.broken.item()) == pytest.approx(expected)


@pytest.mark.parametrize("side", [1, -1])
def test_a_skewed_outcome_on_its_bound_rarely_passes(side):
    values = side * np.random.default_rng(3).exponential(size=(20_000, 32))
    plan = plan_of(constraints={"cost": {"max" if side > 0 else "min": side}})
    found = constraint_p_values(Samples(np.arange(20_000), {"cost": values}, 32), plan)
    students = stats.ttest_1samp(side * values, 1, axis=1, alternative="less").pvalue
    assert np.mean(found.holds < 0.0125) < 0.025 < 0.04 < np.mean(students < 0.0125)


def noisy_constraint(network, rng, *, x: float = 0.0):
    return {"cost": x, "load": (1 - x) * rng.lognormal(-0.045, 0.3)}  # The mean load is 1 - x.


def test_answers_under_a_noisy_constraint_are_feasible_and_cheap(here):
    study = {
        "model": noisy_constraint,
        "parameters": {"x": {"low": 0.0, "high": 1.0}},
        "objectives": {"cost": "minimize"},
        "constraints": {"load": {"max": 0.3}},
        "search": {"trials": 500},
    }
    fronts = [sweep.run(study | {"seed": s}, str(s), workers=0).pareto() for s in range(30)]
    assert [len(front) for front in fronts] == [1] * 30
    answers = np.array([front["x"][0] for front in fronts])
    assert np.sum(answers >= 0.7) >= 27
    assert np.median(answers) < 0.7 * 1.1
    assert all(front["load_low"][0] < front["load"][0] < front["load_high"][0] for front in fronts)


class Written(sweep.Model, sweep.Simulator):
    """Policy x costs x. `load(x, replicate)` gives its load."""

    tables = {}
    parameters = (sweep.Parameter("x", int, required=True),)

    def __init__(self, load):
        self.load = load

    def prepare(self, setup, precomputed):
        return self

    def simulate(self, runs):
        return [{"cost": run["x"], "load": self.load(run["x"], run.replicate)} for run in runs]


def choose(cli, load, **keys):
    study = {"model": Written(load), "parameters": {"x": {"low": 0, "high": 2}}, **CHEAPEST, **keys}
    front = sweep.run(study, "out", workers=0).pareto()
    return front["x"].to_list(), cli("pareto", "out").err


def waves(*means):
    """Each policy's load has its mean, and a standard deviation of 1."""
    return lambda x, replicate: means[x] + (-1) ** replicate


def selection_runs():
    return dict(stored("out", "select").group_by("x").len().rows())


def test_a_constraint_must_hold_with_confidence(here, cli):
    """With 256 runs, 0.88 is 1.9 standard errors within: enough for one look, not for four."""
    chosen, said = choose(cli, waves(0.88, 0.2, 0.0))
    assert chosen == [1]
    assert "95% confidence that it meets the constraint on load" in said


def test_a_policy_near_the_bound_gets_the_runs_that_settle_it(here, cli):
    assert choose(cli, waves(0.75, 0.2, 0.0))[0] == [0]
    assert selection_runs() == {0: 128, 1: 32, 2: 32}


def test_no_runs_go_to_a_policy_that_is_beaten_or_surely_infeasible(here, cli):
    def load(x, replicate):
        return waves(0.9 if replicate < 8 else 2.0, 0.2, 0.9)(x, replicate) - (x == 2) * (
            replicate < 8
        )

    assert choose(cli, load)[0] == [1]
    assert selection_runs() == {0: 32, 1: 32, 2: 32}


def test_a_policy_that_was_unlucky_in_the_first_look_gets_another(here, cli):
    def load(x, replicate):
        return waves(1.05 if 0 <= replicate - 1_000_000 < 32 else 0, 0.2, 0)(x, replicate)

    assert choose(cli, load)[0] == [0]


def test_a_policy_that_fails_in_a_later_look_is_ruled_out(here, cli):
    def load(x, replicate):
        return waves(0.99, 0.98, 1.05)(x, replicate) / (x > 0 or replicate != 1_000_040)

    assert choose(cli, load)[0] == [1]


def test_of_policies_with_equal_figures_the_first_stands_for_all(here, cli):
    def load(x, replicate):
        return (-1) ** (replicate + x * (replicate < 8)) + (x == 2)

    assert choose(cli, load, objectives={"load": "minimize"}, constraints={})[0] == [0]


def test_where_none_is_sure_the_likely_one_is_given_with_a_warning(here, cli):
    chosen, said = choose(cli, waves(1.05, 0.99, 0.98))
    assert chosen == [1]
    assert "too few runs to be sure of the constraint on load" in said
    assert "confidence" not in said


def test_a_far_percentile_goes_by_its_estimate_and_says_so(here, cli):
    far = {"load": {"max": 1.0, "statistic": "p99"}}
    chosen, said = choose(cli, waves(0.1, -0.1, -3), constraints=far)
    assert chosen == [1]
    assert "too few runs to be sure" in said
    assert set(selection_runs().values()) == {32}


@pytest.mark.parametrize(("later", "said"), [(1.1, "The check misses"), (2, "check contradicts")])
def test_a_check_that_disagrees_is_reported(here, cli, later, said):
    chosen, notes = choose(cli, lambda x, r: (later if r >= 2_000_000 else 0) + (-1) ** r)
    assert chosen == [0]
    assert said in notes
    assert "load <= 1 for trial" in notes


def test_the_front_is_chosen_on_runs_that_the_search_did_not_see(here, cli):
    """Policy 0 was lucky in the search."""
    goal = {"objectives": {"load": "minimize"}, "constraints": {}}

    def load(x, replicate):
        return (0.0, 0.1, 9.0)[x] + (x == 0) * (replicate >= 8) + (x == 1) * (-1) ** replicate

    assert choose(cli, load, **goal)[0] == [1]
    assert sweep.open("out").pareto(checked=False)["x"].to_list() == [0]


@pytest.mark.parametrize("draws", [2, 4, 10])
def test_draws_of_the_network_are_noise(here, draws):
    def model(network, rng, *, x: float = 0.0):
        return {"cost": x, "infection_load": (1 - x) * network.target.sum()}

    study = {
        "model": model,
        "replicates": 1,
        "network": {"generator": "watts_strogatz", "nodes": 30, "degree": 4, "draws": draws},
        "parameters": {"x": {"choices": [0.2, 0.5]}},
        "search": {"check_replicates": 20},
    }
    front = sweep.run(study, workers=0).pareto()
    assert set(front["replicates"]) == {20}
    assert (front["infection_load_low"] < front["infection_load_high"]).all()
