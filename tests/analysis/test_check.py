"""The front is not the lucky runs."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

import sweep
from sweep.analysis.estimates import estimates
from sweep.study.job import Job, as_draft
from sweep.study.samples import Samples
from tests.support import plain_front, stored, toy, toy_study, true_load


def errors_of(front):
    """Reported less true, and whether the interval holds the truth, for both objectives."""
    truths = {"cost": front["x"], "infection_load": true_load(front["x"], front["y"])}
    errors = [(front[name] - truth).mean() for name, truth in truths.items()]
    held = [t.is_between(front[f"{n}_low"], front[f"{n}_high"]) for n, t in truths.items()]
    return np.mean(errors), pl.concat(held).to_numpy()


def test_intervals_cover_the_truth_and_the_search_alone_flatters(here):
    checked, unchecked = [], []
    for seed in range(100):
        study = toy_study(
            seed=seed, search={"trials": 300, "batch_size": 64, "check_replicates": 32}
        )
        results = sweep.run(study, str(seed), workers=0)
        checked.append(errors_of(results.pareto()))
        unchecked.append(errors_of(results.pareto(checked=False)))
    for name, (errors, held) in (
        ("checked", zip(*checked, strict=True)),
        ("unchecked", zip(*unchecked, strict=True)),
    ):
        print(name, np.mean(errors), stats.sem(errors), np.concatenate(held).mean())
    errors, held = zip(*checked, strict=True)
    for first in range(0, 100, 20):
        assert 0.90 <= np.concatenate(held[first : first + 20]).mean() <= 0.99
    assert stats.ttest_1samp(errors, 0).pvalue > 0.05
    assert (
        stats.ttest_1samp([error for error, _ in unchecked], 0, alternative="less").pvalue < 0.001
    )


def test_each_phase_has_its_own_replicates_and_its_own_job(here):
    results = sweep.run(toy_study(scenarios={"waste": {"x": 0.9, "y": 0.9}}), "out", workers=0)
    search, select, check = (stored("out", phase) for phase in ("search", "select", "check"))
    replicates = [set(rows["replicate"]) for rows in (search, select, check)]
    assert [len(numbers) for numbers in replicates] == [4, 4, 8]
    assert len(set.union(*replicates)) == 16
    assert plain_front(search) < set(select["trial"])
    front = results.pareto()
    assert set(front["trial"]) == plain_front(select)
    assert set(check["trial"]) == plain_front(select) | {0, 1}
    assert front["checked"].all()
    assert results.scenarios().select("scenario", "replicates").rows() == [
        ("baseline", 8),
        ("waste", 8),
    ]

    baseline = check.filter(trial=0)["infection_load"].to_numpy()
    for row in front.filter(pl.col("trial") > 0).iter_rows(named=True):
        own = check.filter(trial=row["trial"])["infection_load"].to_numpy()
        for name, values in (("infection_load", own), ("infection_load_change", own - baseline)):
            interval = stats.ttest_1samp(values, 0).confidence_interval()
            found = row[name], row[f"{name}_low"], row[f"{name}_high"]
            assert found == pytest.approx((values.mean(), *interval))


def steady(network, rng, *, x: float = 0.0, y: float = 0.0):
    return {"cost": x, "infection_load": true_load(x, y)}


def test_rare_outbreaks_are_not_taken_for_no_noise(here):
    def rare(network, rng, *, x: float = 0.0, y: float = 0.0):
        return {"cost": x, "infection_load": (1 - x) * (rng.random() < 0.1)}

    results = sweep.run(toy_study(rare, search={"check_replicates": 64}), "out", workers=0)
    assert stored("out", "search")["infection_load"].max() == 0
    baseline = results.scenarios().row(0, named=True)
    assert baseline["replicates"] == 64
    assert baseline["infection_load_low"] < 0.1 < baseline["infection_load_high"]


def test_luck_that_changes_nothing_costs_only_a_few_runs(here):
    results = sweep.run(toy_study(parameters={"noise": 0}), "out", workers=0)
    assert (len(stored("out", "select")), len(stored("out", "check"))) == (3 * 8, 0)
    assert results.pareto()["checked"].all()


@pytest.mark.parametrize("replicates", [1, 3])
def test_a_model_without_noise_is_not_checked_for_nothing(here, replicates):
    results = sweep.run(toy_study(steady, replicates=replicates), "out", workers=0)
    assert stored("out", "check").is_empty()
    assert stored("out", "select")["replicate"].n_unique() == (replicates == 1)
    assert results.pareto()["checked"].all()
    assert set(results.pareto()["trial"]) == plain_front(stored("out", "search"))


def test_one_noisy_replicate_is_still_checked(here):
    front = sweep.run(toy_study(replicates=1), workers=0).pareto()
    assert set(front["replicates"]) == {8}


def test_check_replicates_may_change_between_resumes(here):
    def front(out, count):
        return sweep.run(toy_study(search={"check_replicates": count}), out, workers=0).pareto()

    few = front("changed", 6)
    assert front("changed", 20).equals(front("direct", 20))
    assert front("changed", 6).equals(few)


def test_a_front_that_is_not_checked_says_so(here, cli):
    sweep.run(toy_study(), "out", workers=0)
    assert cli("pareto", "out").err.count("not checked") == 0
    narrowed = cli("pareto", "out", "--where", "y > 0.6", "--format=json")
    assert "were not checked" in narrowed.err
    assert all(row["y"] > 0.6 for row in narrowed.json)
    assert not all(row["checked"] for row in narrowed.json)

    rows = stored("out", "search").head(100)
    for file in (here / "out/runs").iterdir():
        file.unlink()
    rows.write_parquet("out/runs/000000.parquet")
    early = cli("pareto", "out", "--format=json")
    assert "not checked yet" in early.err
    assert {row["trial"] for row in early.json} == plain_front(rows)
    assert not any(row["checked"] for row in early.json)


def test_constraints_bound_the_front_or_the_nearest_are_shown(here, cli):
    exact = {"noise": 0}
    results = sweep.run(
        toy_study(parameters=exact, constraints={"cost": {"min": 0.2, "max": 0.6}}), workers=0
    )
    feasible = stored(results.path, "search").filter(pl.col("cost").is_between(0.2, 0.6))
    assert set(results.pareto()["trial"]) == plain_front(feasible)

    results = sweep.run(
        toy_study(parameters=exact, constraints={"cost": {"min": 2}}), "none", workers=0
    )
    assert results.pareto().is_empty()
    answer = cli("pareto", "none")
    assert "No policy meets the constraints" in answer.err
    nearest = results.trials().sort(-pl.col("cost"), "trial")["trial"][0]
    assert answer.out.partition("Nearest")[2].partition("─\n")[2].split()[0] == str(nearest)


def test_a_percentile_objective_fears_the_bad_case(here):
    def gamble(network, rng, *, risky: bool = False):
        return {"loss": rng.exponential(1) if risky else 1.5 + 0.01 * rng.random()}

    for statistic, risky in (("mean", True), ("p90", False)):
        study = {
            "model": gamble,
            "replicates": 200,
            "parameters": {"risky": {"choices": [False, True]}},
            "objectives": {"loss": {"goal": "minimize", "statistic": statistic}},
        }
        front = sweep.run(study, statistic, workers=0).pareto()
        assert set(front["risky"]) == {risky}
    assert front["loss_p90_low"][0] < front["loss_p90"][0] < front["loss_p90_high"][0]


def test_the_interval_of_a_percentile_is_that_of_scipy():
    objectives = {"cost": {"goal": "minimize", "statistic": "p90"}}
    plan = Job.of(as_draft({"model": toy, "objectives": objectives})).plan
    for count in (8, 35, 36, 64, 200):
        values = np.random.default_rng(count).exponential(size=(1, count))
        row = estimates(Samples(np.array([0]), {"cost": values}, count), plan, bounded=[])
        expected = stats.quantile_test(values[0], p=0.9).confidence_interval(0.95)
        found = row.select("cost_p90_low", "cost_p90_high").to_numpy()[0]
        assert found == pytest.approx(list(expected), nan_ok=True)
