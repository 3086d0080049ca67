"""The observed past of `outbreak` is one for all policies, and their levers act after it."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import sweep
from sweep.errors import InputError
from tests.inference.cases import uniform, write_rows

LAST_DAY = 21
TOWN = {"model": "outbreak", "network": {"generator": "population", "nodes": 1500}, "seed": 3}
IN_FORCE = ("isolated", "confinement", "vaccination", "testing", "closed")
PRIORS = {"r0": uniform((2.0, 4.0))}
MEASURES = {
    "confinement": {"confinement_start": 10, "confinement_duration": 25, "confinement_cut": 0.6},
    "vaccination": {"vaccine_start": 5, "vaccine_coverage": 0.5},
    "tracing": {"test_coverage": 0.02, "tracing_share": 0.6, "symptom_isolation": 0.3},
    "closure": {"test_coverage": 0.05, "closure_by": "class", "closure_days": 9},
}


def fitted(folder, measures, **keys):
    file = write_rows(folder / "cases.csv", ("day", "cases"), [(7, 20), (14, 40), (LAST_DAY, 60)])
    cases = {"course": "new_symptomatic", "noise": "negative_binomial", "overdispersion": 1.0}
    fit = {"file": file, "runs": 128, "series": {"cases": cases}, "measures": measures}
    return TOWN | {"uncertainties": PRIORS, "fit": fit, **keys}


def courses(study, folder, replicates=12):
    table = sweep.simulate(study, replicates=replicates, course=folder / "course.parquet")
    return table, pl.read_parquet(folder / "course.parquet")


def test_all_policies_have_the_course_of_the_fitted_run_until_the_last_observation(here):
    later = {"confinement_start": LAST_DAY + 1, "vaccine_start": LAST_DAY + 1}
    scenarios = {
        name: levers | {key: later[key] for key in later.keys() & levers}
        for name, levers in MEASURES.items()
    }
    past = MEASURES["confinement"] | MEASURES["tracing"]
    sweep.fit(fitted(here, past, scenarios=scenarios), "out", workers=0)
    _, course = courses("out", here, replicates=40)
    own = {name: rows.drop("trial", "scenario") for (name,), rows in course.group_by("scenario")}
    before = {name: rows.filter(pl.col("day") <= LAST_DAY) for name, rows in own.items()}
    for name in MEASURES:
        # A day's row has that morning's epidemic, and the measures of the day that follows.
        one, other = before[name], before["baseline"]
        assert_frame_equal(one.drop(IN_FORCE), other.drop(IN_FORCE), check_exact=True)
        assert one.filter(pl.col("day") < LAST_DAY).equals(other.filter(pl.col("day") < LAST_DAY))
        assert not own[name].equals(own["baseline"])
    weeks = before["baseline"].filter(pl.col("day") > 0)
    weeks = weeks.group_by("replicate", week=(pl.col("day") - 1) // 7).sum()
    counts = (
        weeks.sort("week").group_by("replicate").agg((pl.col("new_symptomatic") * 1500).round())
    )
    stored = pl.read_parquet(here / "out/fit/*.parquet")[".course of cases"].to_list()
    assert {*map(tuple, counts["new_symptomatic"].to_list())} <= {*map(tuple, np.round(stored))}


@pytest.mark.parametrize("measure", MEASURES)
def test_a_policy_that_repeats_the_past_has_the_course_of_an_unbroken_run(here, measure):
    scenarios = {"same": MEASURES[measure]}
    plain = courses(TOWN | {"uncertainties": PRIORS, "scenarios": scenarios}, here)
    handed_over = courses(fitted(here, MEASURES[measure], scenarios=scenarios), here)
    same, baseline = (pl.col("scenario") == name for name in ("same", "baseline"))
    assert_frame_equal(plain[1].filter(same), handed_over[1].filter(same), check_exact=True)
    assert_frame_equal(plain[0].filter(same), handed_over[0].filter(same))
    assert not plain[1].filter(baseline).equals(handed_over[1].filter(baseline))


def test_a_policy_cannot_start_in_the_past_and_is_told_so(here, caplog):
    scenarios = {
        "early": {"confinement_start": 11, "confinement_duration": 30},
        "now": {"confinement_start": LAST_DAY, "confinement_duration": 20},
    }
    table, _ = courses(fitted(here, {}, scenarios=scenarios), here)
    assert "confinement_start = 11 is before the last observation, on day 21" in caplog.text
    early, now = (table.filter(scenario=n).select("cost", "infection_load") for n in scenarios)
    assert_frame_equal(early, now, check_exact=True)


@pytest.mark.parametrize(
    ("measures", "message"),
    [
        ({"confinment_start": 3}, "Did you mean confinement_start"),
        ({"r0": 2.0}, "also under"),
        ({"confinement_duration": {"low": 0, "high": 9}}, "the one value that held"),
        ({"vaccine_coverage": 2}, "fit.measures.vaccine_coverage = 2 is not allowed"),
    ],
)
def test_a_wrong_measure_is_refused_before_any_folder_is_made(here, measures, message):
    with pytest.raises(InputError, match=message):
        sweep.fit(fitted(here, measures), "out", workers=0)
    assert not (here / "out").exists()
