"""200 kills at seeded moments of a fit, a search and a race, while another process reads."""

import random
import signal
import sys
import time
from contextlib import ExitStack, suppress

import polars as pl
import psutil
import pytest

import sweep
from tests.pool.cluster import ray_cluster
from tests.support import SWEEP, actors_of, kill_tree, started, stored, wait_until, write_toy

READER = """
import os, sys, time, polars as pl
seen, reads = pl.DataFrame(), 0
while not os.path.exists(sys.argv[2]):
    rows = pl.scan_parquet(sys.argv[1] + "/*.parquet").collect()
    assert rows.select("trial", "replicate").is_unique().all(), "a row is doubled"
    assert rows.head(len(seen)).equals(seen) or seen.is_empty(), "a row is lost or changed"
    seen, reads = rows, reads + 1
    time.sleep(0.2)
print(reads)
"""
FITTED = """
import os, time
import numpy as np

def run(network, rng, *, a: float, effort: float = 0.0):
    {prelude}
    y = a * np.arange(5.0) + 0.1 * rng.normal()
    return {{"cost": effort, "infection_load": (1 - effort) * y[-1], "y": y}}
"""
FIT = """
model = "fitted.py:run"
parameters.effort = { low = 0.0, high = 1.0 }
uncertainties.a = { distribution = "uniform", low = 0, high = 5 }
search.runs = 500
[fit]
file = "y.csv"
runs = 40000
series.y = { course = "y", noise = "normal", sd = { distribution = "exponential", mean = 1 } }
"""


def write_study(stage, folder, prelude):
    if stage == "search":
        return write_toy(folder, prelude=prelude, search="trials = 6000")
    if stage == "race":
        return write_toy(folder, prelude=prelude, search="runs = 30000", replicates=64)
    folder.mkdir()
    (folder / "fitted.py").write_text(FITTED.format(prelude=prelude))
    (folder / "y.csv").write_text("day,y\n1,2.1\n2,3.9\n3,6.2\n4,7.9\n")
    (folder / "study.toml").write_text(FIT)
    return folder / "study.toml"


def rows_of(part):
    files = sorted(part.glob("*.parquet"))
    return pl.read_parquet(files).sort("trial", "replicate") if files else pl.DataFrame()


@pytest.mark.slow
@pytest.mark.parametrize(("stage", "kills"), [("search", 50), ("race", 75), ("fit", 75)])
def test_no_row_is_lost_doubled_or_changed(tmp_path, stage, kills):
    rng, out, calm = random.Random(stage), tmp_path / "out", tmp_path / "calm"
    flag, part = tmp_path / "slow", "fit" if stage == "fit" else "runs"
    prelude = f"time.sleep(0.03 * os.path.exists({str(flag)!r}))"
    study = write_study(stage, tmp_path / "driver", prelude)
    sweep.run(study, calm, workers=0)
    flag.touch()
    with ray_cluster() as cluster, ExitStack() as stack:
        cluster.start_head()
        nodes = [cluster.add_node(), cluster.add_node()]
        command = [*SWEEP, "run", study, "--out", out, "--address", cluster.address]
        log = stack.enter_context((tmp_path / "log").open("w"))

        def new_driver():
            options = {"env": cluster.environment, "stdout": log, "stderr": log}
            return stack.enter_context(started(command, **options))

        driver = new_driver()
        wait_until(lambda: len(rows_of(out / part)), "rows")
        first = len(rows_of(out / part))
        reading = [sys.executable, "-c", READER, out / part, tmp_path / "end"]
        reader = stack.enter_context(started(reading))
        for victim in rng.choices(["driver", "actor", "node"], [2, 2, 1], k=kills):
            time.sleep(rng.uniform(0, 6))
            assert driver.poll() is None, (tmp_path / "log").read_text()
            if victim == "driver":
                driver.send_signal(signal.SIGKILL)
                driver.wait()
                driver = new_driver()
            elif victim == "node":
                kill_tree(nodes.pop(rng.randrange(2)))
                nodes.append(cluster.add_node())
            else:
                actors = wait_until(
                    lambda: [a for node in nodes for a in actors_of(node)], "actors"
                )
                with suppress(psutil.Error):
                    rng.choice(actors).kill()
        disturbed = len(rows_of(out / part))
        flag.unlink()
        assert driver.wait(300) == 0, (tmp_path / "log").read_text()
        (tmp_path / "end").touch()
        reads, errors = reader.communicate()
    print(f"{disturbed - first} rows were stored among the kills, and read {reads.strip()} times.")
    assert reader.returncode == 0, errors
    assert first < disturbed < len(rows_of(calm / part))
    assert rows_of(out / part).equals(rows_of(calm / part))
    assert stored(out).equals(stored(calm))
    assert sweep.open(out).pareto().equals(sweep.open(calm).pareto())
