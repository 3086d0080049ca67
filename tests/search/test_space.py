"""Named parts, shares, conditions and idle levers, with every sampler."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import sweep
from sweep.model.source import installed_models
from sweep.study.axis import Axis
from sweep.study.job import Job, as_draft
from sweep.study.schema import SAMPLERS
from sweep.study.shares import count_of_splits, nth_split, summing_to_one
from tests.models.test_contract import benches, other
from tests.support import stored

EVERY_SAMPLER = pytest.mark.parametrize("sampler", SAMPLERS)
CUT = {"school": 0.0, "work": 0.0, "home": 0.5}
SPLIT = {"a": 1.0, "b": 0.0, "c": 0.0}


def planned(network, rng, *, cut=CUT, split=SPLIT, start=0, days=0, level: float = -1.0):
    assert type(cut) is type(split) is dict
    assert math.isclose(sum(split.values()), 1)
    load = split["a"] + 2 * split["b"] - cut["work"] - days * level
    return {"cost": days + cut["work"] + start, "infection_load": load, **cut, "seen": level}


def study_of(sampler, parameters, **search):
    search = {"sampler": sampler, "trials": 40, "batch_size": 8, "check_replicates": 0} | search
    return {"model": planned, "replicates": 1, "parameters": parameters, "search": search}


def searched(study):
    trials = sweep.run(study, workers=0).trials()
    assert trials["error"].count() == 0
    return trials.filter(pl.col("scenario").is_null())


@EVERY_SAMPLER
def test_parts_and_shares(here, sampler):
    parameters = {
        "cut": {"school": 1.0, "work": {"choices": [0.0, 0.5]}},
        "split": {"shares": ["a", "b", "c"], "step": 0.25},
    }
    trials = searched(study_of(sampler, parameters))
    splits = [split for split in product(np.arange(5) / 4, repeat=3) if sum(split) == 1]
    expected = sorted((work, *split) for work in (0, 0.5) for split in splits)
    assert sorted(trials.select("cut_work", "split_a", "split_b", "split_c").rows()) == expected
    assert trials.select("school", "home").unique().rows() == [(1, 0.5)]
    assert trials["work"].equals(trials["cut_work"])


@pytest.mark.parametrize("sampler", ["random", "sobol", "lhs", "nsga2", "tpe"])
def test_shares_without_a_step_are_uniform_over_all_splits(here, sampler):
    keys = {"trials": 60} if SAMPLERS[sampler] else {"trials": 300}
    trials = searched(study_of(sampler, {"split": {"shares": ["a", "b", "c"]}}, **keys))
    assert len(trials) == keys["trials"]
    if not SAMPLERS[sampler]:
        assert stats.kstest(trials["split_b"], stats.beta(1, 2).cdf).pvalue > 0.01


@EVERY_SAMPLER
def test_when_and_where(here, sampler):
    parameters = {
        "start": {"low": 0, "high": 3, "when": "level > 0.7"},
        "days": {"low": 0, "high": 3},
        "level": {"choices": [0.5, 1.0], "when": "days > 0"},
    }
    study = study_of(sampler, parameters, where="start + days <= 4")
    results = sweep.run(study | {"scenarios": {"late": {"start": 9, "days": 9}}}, workers=0)
    expected = {(0, 0, -1), *((0, days, 0.5) for days in (1, 2, 3))}
    expected |= {(s, d, 1) for s in range(4) for d in (1, 2, 3) if s + d <= 4}
    trials = results.trials().filter(pl.col("scenario").is_null() | (pl.col("trial") == 0))
    found = trials.select("start", "days", "seen").rows()
    assert set(found) == expected
    assert len(set(found[1:])) == len(found[1:])
    assert results.scenarios()["start"].to_list() == [0, 9]
    assert results.status()["convergence"] == "complete: every policy was tried"


def test_a_narrow_rule_still_fills_the_budget_and_extends_exactly(here):
    parameters = {"level": {"low": 0, "high": 1}, "cut": {"work": {"low": 0, "high": 1}}}
    study = study_of("nsga2", parameters, where="level + cut_work < 0.05")
    sweep.run(study, "extended", trials=13, workers=0)
    for out in ("extended", "at once"):
        sweep.run(study, out, trials=40, workers=0)
    assert stored("extended").equals(stored("at once"))
    trials = stored("extended").filter(pl.col("scenario").is_null())
    assert (len(trials), (trials["level"] + trials["cut_work"]).max() < 0.05) == (40, True)


def test_a_dict_that_a_stored_plan_leaves_unset_is_the_functions_own():
    """The first release knew no parts, and stored such a parameter without a value."""
    job = Job.of(as_draft({"model": planned}))
    fixed = {"cut": None, "split": None, "start": 0, "days": 0, "level": 0.0}
    plan = job.with_plan(replace(job.plan, fixed=fixed, parts={})).plan
    (outcomes,) = job.model.prepare(job.setup, None).simulate([plan.run({}, 0)])
    assert outcomes["home"] == CUT["home"]


def test_a_scenario_sets_some_parts_or_all_the_shares(here):
    parameters = {"cut": {"school": 1.0, "work": {"low": 0, "high": 1}}}
    parameters["split"] = {"shares": ["a", "b", "c"]}
    study = study_of("random", parameters) | {
        "scenarios": {"mine": {"cut": {"home": 0.9}, "split": {"b": 1.0}}}
    }
    mine = sweep.simulate(study).row(-1, named=True)
    assert [mine[k] for k in ("school", "work", "home", "infection_load")] == [1, 0, 0.9, 2]


@pytest.mark.parametrize(
    ("parameters", "keys", "said"),
    [
        ({"level": {"lo": 0, "hi": 1}}, {}, "parameters.level.lo is not a known key"),
        ({"level": {"shares": ["a", "b"]}}, {}, "does not declare it as a dict"),
        ({"level": {"by": "age", "0": 1}}, {}, "takes no `by`"),
        ({"cut": 0.5}, {}, "It takes named parts"),
        ({"cut": {"work": {"low": 1, "high": 0}}}, {}, "wrong part work"),
        ({"cut": {"work": "all"}}, {}, 'parameters.cut.work = "all" is not allowed'),
        ({"cut": {"when": 1, "work": 1}}, {}, 'has a part named "when"'),
        ({"split": {"shares": ["a", "b"]}}, {}, "shares lacks c"),
        ({"split": {"shares": ["a", "a"]}}, {}, "two or more different names"),
        ({"split": {"shares": list("abc"), "step": 0.3}}, {}, "does not divide 1"),
        (
            {"split": {"shares": list("abc")}},
            {"scenarios": {"s": {"split": {"a": 0.5}}}},
            "Give shares that sum to 1",
        ),
        ({"days": {"low": 0, "high": 3, "when": "levle > 0"}}, {}, "Did you mean level"),
        ({"days": {"low": 0, "high": 3, "when": "days > 0"}}, {}, "depend on each other"),
        (
            {"days": {"low": 0, "high": 3, "when": "level > 0"}},
            {"uncertainties": {"level": {"choices": [0.0, 1.0]}}},
            "level, which is uncertain",
        ),
        ({"days": {"low": 0, "high": 3}}, {"search": {"where": "days > 5"}}, "holds for none"),
    ],
)
def test_mistakes_name_their_cause(here, parameters, keys, said):
    with pytest.raises(sweep.InputError, match=said):
        sweep.run({"model": planned, "parameters": parameters, **keys}, workers=0)


def test_a_changed_rule_is_another_study(here):
    days = {"days": {"low": 0, "high": 3}}
    sweep.run(study_of("random", days, where="days < 3"), "out", workers=0)
    with pytest.raises(sweep.InputError, match=r"search\.where was"):
        sweep.run(study_of("random", days), "out", workers=0)


@given(st.lists(st.floats(0, 9), min_size=2, max_size=6), st.sampled_from([None, 0.1, 0.25, 1 / 3]))
def test_any_weights_become_shares_that_then_stay(weights, step):
    axis = Axis("a", None, 0.0, 1.0, step)
    shares = summing_to_one(weights, axis)
    assert math.isclose(sum(shares), 1)
    assert summing_to_one(shares, axis) == shares


def test_every_split_has_one_number():
    splits = [list(split) for split in product(range(6), repeat=4) if sum(split) == 5]
    assert [nth_split(n, 5, 4) for n in range(count_of_splits(5, 4))] == splits


SIR = {
    "model": "sir",
    "replicates": 1,
    "network": {"generator": "watts_strogatz", "nodes": 40, "degree": 4},
    "parameters": {
        "dt": 0.1,
        "confinement_start": {"choices": [3, 1]},
        "confinement_duration": {"choices": [0, 2, 5]},
        "confinement_level": 0.8,
        "vaccine_coverage": {"choices": [0.0, 0.5]},
        "vaccine_priority": {"choices": ["random", "degree"]},
    },
}


@EVERY_SAMPLER
def test_an_idle_value_is_never_the_difference_between_two_trials(here, cli, sampler):
    study = SIR | {"search": {"sampler": sampler, "batch_size": 4, "check_replicates": 0}}
    results = sweep.run(study, "out", workers=0)
    trials = results.trials()
    assert trials["infection_load"].n_unique() == 5 * 3
    assert trials.filter(pl.col("scenario").is_null())["infection_load"].is_unique().all()
    assert trials["confinement_start"].null_count() == 0
    shown = cli("pareto", "out", "--where=vaccine_coverage = 0").out
    assert "random" not in shown
    assert "random" in cli("pareto", "out", "--where=vaccine_coverage = 0", "--format=csv").out


def test_a_search_starts_from_each_measure_alone_and_all_together(here):
    scenarios = {"known": {"vaccine_coverage": 0.5, "confinement_start": 7}}
    trials = searched(SIR | {"search": {"check_replicates": 0}, "scenarios": scenarios})
    names = "confinement_start", "confinement_duration", "vaccine_coverage"
    assert trials.select(names).rows()[:2] == [(1, 5, 0.5), (1, 5, 0)]
    alone = trials.filter(confinement_duration=0, vaccine_priority="random")
    assert alone.is_empty(), "The baseline and the scenario are those policies."


def bowl(network, rng, *, a=0.0, b=0.0, c=0.0, d=0.0, e=0.0):
    return {"cost": math.dist((a, b, c, d, e), [0.7] * 5)}


def test_a_function_starts_from_corners_and_a_good_scenario_steers(here):
    study = {
        "model": bowl,
        "replicates": 1,
        "parameters": dict.fromkeys("abcde", {"low": 0, "high": 1}),
        "objectives": {"cost": "minimize"},
        "search": {"trials": 96, "batch_size": 16},
    }
    blind = searched(study)
    assert blind.select(*"abcde").rows()[:3] == [(1,) * 5, (1, 0, 0, 0, 0), (0, 1, 0, 0, 0)]
    hint = {"scenarios": {"hint": dict.fromkeys("abcde", 0.68)}}
    told = sweep.run(study | hint, "told", workers=0).trials()
    assert told.tail(48)["cost"].quantile(0.25) < 0.75 * blind.tail(48)["cost"].quantile(0.25)


@pytest.mark.parametrize("name", installed_models())
def test_the_levers_of_a_measure_that_is_off_have_no_effect(name):
    bench = benches(name)[0]
    plan, declared = bench.job.plan, {p.name: p for p in bench.job.model.parameters}
    assert {k for m in plan.measures for k in m.levers} == {
        k for k in declared if declared[k].lever
    }
    for measure in plan.measures:
        for clause in measure.when.split(" AND "):
            switch = {k: 0.0 for k in declared if f"{k} > 0" in clause}
            if not switch:
                continue
            changed = {k: other(declared[k], plan.fixed[k]) for k in measure.levers}
            changed = {k: v for k, v in changed.items() if v is not None and "priority" not in k}
            runs = [plan.run(policy | switch, 0) for policy in ({}, changed)]
            one, two = (bench.simulator.simulate([run]) for run in runs)
            assert one == two, (measure.name, switch)
