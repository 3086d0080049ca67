"""The manual's commands and the Slurm script, on real Ray, for a user who has no token yet."""

import os
import re
import shlex
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import sweep
from sweep.pool import janitor, local_ray
from tests.pool.cluster import RAY
from tests.support import ROOT, SWEEP, on_loopback_only, stored, write_toy

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Ray clusters need Linux.")

SRUN = 'while [ "${1#--}" != "$1" ]; do shift; done; exec "$@"'
SMALL = "--object-store-memory=200000000 --dashboard-agent-listen-port=0"
OWN_PORTS = "--min-worker-port=0 --max-worker-port=0"
"""The nodes share one machine."""


class User:
    """A new home, in which Ray calls nobody and listens on loopback."""

    def __init__(self, home, folder):
        self.home, self.folder = home, folder
        Path(home, ".ray/auth_token").unlink()
        ray = shlex.join([sys.executable, "-c", RAY])
        programs = {
            "bin/ray": f'[ "$1" = start ] && set -- "$@" {SMALL} {OWN_PORTS}\nexec {ray} "$@"',
            "bin/sweep": f'exec {shlex.join(SWEEP)} "$@"',
            "bin/python": f'exec {shlex.quote(sys.executable)} "$@"',
            "bin/srun": SRUN,
            "infra/run": 'exec "$@"',
        }
        for name, text in programs.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(f"#!/bin/sh\n{text}\n")
            (folder / name).chmod(0o755)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]

    def run(self, command, **changes):
        environment = {k: v for k, v in os.environ.items() if not k.startswith("RAY_")}
        environment |= local_ray.GUARDS | {"HOME": self.home, janitor.MARK: self.home}
        environment |= {"PATH": f"{self.folder / 'bin'}:{os.environ['PATH']}", **changes}
        # Not a pipe, which Ray's daemons would hold open.
        with (log := self.folder / "log").open("w") as output:
            options = {"cwd": self.folder, "stdout": output, "stderr": output, "timeout": 240}
            status = subprocess.call(command, shell=True, env=environment, **options)
        return status, log.read_text()

    def sbatch(self, **changes):
        (long := self.folder / ("scratch" * 10)).mkdir()
        job = {"SLURM_JOB_ID": str(os.getpid()), "SLURMD_NODENAME": "127.0.0.1"}
        job |= {"SLURM_JOB_NUM_NODES": "2", "SLURM_CPUS_PER_TASK": "1", "TMPDIR": str(long)}
        script = shlex.quote(str(ROOT / "infra/slurm.sh"))
        return self.run(f"exec {script} study.toml", **job, **changes)

    def processes(self):
        everyone = psutil.process_iter(["environ"])
        return [p for p in everyone if (p.info["environ"] or {}).get(janitor.MARK) == self.home]


@pytest.fixture
def user(tmp_path):
    write_toy(tmp_path, search="trials = 16")
    with local_ray.private_folder() as home:
        yield User(home, tmp_path)


def assert_ran_on_a_private_cluster(user):
    assert on_loopback_only(user.processes())
    sweep.run(user.folder / "study.toml", user.folder / "local", workers=0)
    assert stored(user.folder / "results/study").equals(stored(user.folder / "local"))


def test_the_commands_of_the_manual(user):
    page = (ROOT / "docs/clusters.md").read_text()
    commands = re.findall(r"^(?:ray get-auth-token|ray start|sweep run) .*", page, re.MULTILINE)
    for command in commands:
        command = command.replace("HEAD", "127.0.0.1").replace("6379", str(user.port))
        # With no CPU on the head, the study ends only if the worker has joined.
        command = command.replace("--head", "--head --num-cpus=0 --include-dashboard=false")
        command = command.replace("start --address", "start --num-cpus=1 --address")
        status, output = user.run(command, RAY_TMPDIR=user.home)
        assert status == 0, f"{command}\n{output}"
    assert_ran_on_a_private_cluster(user)


@pytest.mark.slow
def test_slurm_with_a_long_temporary_folder(user):
    # The script's own short folder, in a place that is cleared up afterwards.
    (user.folder / "bin/mktemp").write_text('#!/bin/sh\necho "$HOME"\n')
    (user.folder / "bin/mktemp").chmod(0o755)
    status, output = user.sbatch()
    assert status == 0, output
    assert_ran_on_a_private_cluster(user)


def test_slurm_stops_when_the_head_does_not_start(user):
    (user.folder / "bin/ray").write_text('#!/bin/sh\necho "No room." >&2; exit 1\n')
    status, output = user.sbatch(RAY_TMPDIR=user.home)
    assert status == 1
    assert "No room." in output
    assert "head did not start" in output
