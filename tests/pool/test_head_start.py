"""A built-in model starts in the driver, and moves to Ray only if much work is left."""

import subprocess
import sys

import pytest

import sweep
from sweep.pool.head_start import HeadStartPool
from sweep.pool.pool import Placement, make_pool
from sweep.study.job import Job, as_draft
from tests.support import stored, toy_study

STUDY = {
    "model": "outbreak",
    "network": {"generator": "watts_strogatz", "nodes": 2000},
    "parameters": {"vaccine_coverage": {"low": 0.0, "high": 1.0}},
    "search": {"trials": 100, "check_replicates": 4},
}


def run_after(code):
    script = f"import sys, sweep\nfrom sweep.pool import head_start\n{code}"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_a_quick_study_never_loads_ray(here):
    assert run_after(f"sweep.run({STUDY}, 'out'); print('ray' in sys.modules)") == ["False"]
    assert sweep.open("out").status()["checked"]


def test_a_long_one_moves_to_actors_and_has_the_same_rows(here):
    """The driver's own runs are slowed, so that the study is long only until an actor is ready."""
    code = f"""
import time
runs, real = [], head_start.Worker.run
def slow(self, tasks):
    time.sleep(0.05 * len(tasks))
    runs.append(len(tasks))
    finished = real(self, tasks)
    finished.seconds += 0.05 * len(tasks)
    return finished
head_start.Worker.run, head_start.usable_cpus = slow, lambda: 2
sweep.run({STUDY}, 'out', trials=400)
print(sum(runs))
"""
    (in_driver,) = run_after(code)
    sweep.run(STUDY, "calm", trials=400, workers=0)
    assert 0 < int(in_driver) < len(stored("out")) / 2
    assert stored("out").equals(stored("calm"))


@pytest.mark.parametrize(
    ("study", "workers"),
    [
        (toy_study(), None),
        (STUDY, 2),
        (STUDY | {"search": {"run_timeout": 5}}, None),
        (STUDY | {"resources": {"memory_gb": 1}}, None),
    ],
    ids=["a user's model", "workers", "run_timeout", "resources"],
)
def test_others_run_on_actors_from_the_start(study, workers):
    assert type(make_pool(Job.of(as_draft(STUDY)), Placement(None, None))) is HeadStartPool
    assert type(make_pool(Job.of(as_draft(study)), Placement(workers, None))) is not HeadStartPool
