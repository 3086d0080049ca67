"""The processors and the memory that a machine gives."""

import os
import subprocess

import psutil
import pytest

from sweep.pool.cpus import SCHEDULERS, usable_cpus
from tests.support import SWEEP, stored, write_toy


@pytest.fixture
def large_machine(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(64)), raising=False)
    for name in (name for names in SCHEDULERS for name in names):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("membership", "files", "cpus"),
    [
        ("0::/job/step", {"job/step/cpu.max": "max 100000"}, 64),
        ("0::/job/step", {"job/step/cpu.max": "max 100000", "job/cpu.max": "450000 100000"}, 4),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        (
            "3:cpu,cpuacct:/j",
            {"cpu/j/cpu.cfs_quota_us": "600", "cpu/j/cpu.cfs_period_us": "100"},
            6,
        ),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 64),
    ],
)
def test_a_control_groups_quota_counts(large_machine, tmp_path, membership, files, cpus):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert usable_cpus(tmp_path) == cpus


def test_a_schedulers_share_counts(large_machine, tmp_path, monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "16")
    assert usable_cpus(tmp_path) == 16
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    assert usable_cpus(tmp_path) == 3


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="It needs an affinity mask.")
def test_a_job_that_was_given_one_processor_starts_one_actor(tmp_path):
    prelude = f"open({str(tmp_path)!r} + f'/{{os.getpid()}}.pid', 'w').close(); time.sleep(0.005)"
    one = {min(os.sched_getaffinity(0))}
    command = [*SWEEP, "run", write_toy(tmp_path / "study", prelude=prelude), "--out", "out"]
    subprocess.run(
        command, cwd=tmp_path, check=True, preexec_fn=lambda: os.sched_setaffinity(0, one)
    )
    assert len(list(tmp_path.glob("*.pid"))) == 1


@pytest.mark.slow
def test_rays_own_memory_monitor_fails_no_run(tmp_path):
    """It is set to leave room for Ray and one run of 3 GB, so it needs a quiet machine."""
    memory = psutil.virtual_memory()
    threshold = (memory.total - memory.available + 5.5e9) / memory.total
    if threshold > 0.9:
        pytest.skip("It needs 6 GB of free memory.")
    prelude = "held = b'x' * 3_000_000_000; time.sleep(1.5)"
    study = write_toy(tmp_path, prelude=prelude, search="trials = 6", replicates=1)
    command = [*SWEEP, "run", study, "--out=out", "--workers=2", "--set=search.check_replicates=0"]
    settings = os.environ | {"RAY_memory_usage_threshold": f"{threshold:.3f}"}
    done = subprocess.run(command, cwd=tmp_path, env=settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "ran low on memory" in done.stderr
    assert (len(stored(tmp_path / "out")), stored(tmp_path / "out")["error"].count()) == (7, 0)
