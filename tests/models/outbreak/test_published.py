"""The studies that repeat published analyses, on the public data that they name."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from sweep.study.job import Job, as_draft
from tests.support import ROOT


def outcomes(name, data, folder, replicates):
    """By scenario, the outcomes of each run."""
    for file in data.iterdir():
        (folder / file.name).symlink_to(file)
    job = Job.of(as_draft(shutil.copy(ROOT / "studies/published" / name, folder)))
    simulator, found = job.model.prepare(job.setup, job.precomputed), {}
    for scenario, policy in job.plan.scenarios.items():
        runs = [simulator.simulate([job.plan.run(policy, r)])[0] for r in range(replicates)]
        found[scenario] = {key: np.array([run[key] for run in runs]) for key in runs[0]}
    return found


def test_tracing_is_near_the_rules_of_firth_and_others(public_networks, tmp_path):
    found = outcomes("tracing.toml", public_networks, tmp_path, 300)
    medians = [np.median(runs["infection_load"]) for runs in found.values()]
    assert medians == pytest.approx([0.75, 0.66, 0.26, 0.12], abs=0.06)


def test_wider_closures_prevent_more_and_cost_more(public_networks, tmp_path):
    found = outcomes("closures.toml", public_networks, tmp_path, 300)
    names = ("no_closure", "class", "grade", "school")
    assert np.all(np.diff([found[name]["infection_load"].mean() for name in names]) < 0)
    assert np.all(np.diff([found[name]["closed_days"].mean() for name in names]) > 0)


@pytest.mark.slow
def test_vaccine_priorities_are_near_those_of_bubar_and_others(tmp_path):
    if not (folder := os.environ.get("SWEEP_TEST_POPULATIONS")):
        pytest.skip("SWEEP_TEST_POPULATIONS does not name a folder of pyramids and matrices.")
    found = outcomes("vaccines.toml", Path(folder, "united_states"), tmp_path, 32)
    names = ("under_20", "from_20_to_49", "from_20", "from_60", "all_alike")
    theirs = {"infection_load": (21, 43, 33, 18, 31), "deaths": (17, 34, 38, 51, 34)}
    for key, fewer in theirs.items():
        ours = [100 - 100 * found[n][key].mean() / found["baseline"][key].mean() for n in names]
        assert ours == pytest.approx(fewer, abs=5)
