"""What `infra/run` installs, and which Pythons it refuses."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

# A Python of any version, whose environments only note down what pip is asked for.
PYTHON = f"""#!/bin/sh
case "$1 $2" in
-c*) exec {sys.executable} -c "import sys; sys.version_info = $VERSION; exec(sys.argv[1])" "$2" ;;
"-m venv") rm -rf "$4"; mkdir -p "$4/bin"; cp "$0" "$4/bin/python"; cp "$0" "$4/bin/sweep" ;;
"-m pip") echo "$@" >>"$LOG"; [ -z "$PIP_FAILS" ] ;;
esac
"""


@pytest.fixture
def checkout(tmp_path):
    root = tmp_path / "my checkout"
    shutil.copytree(ROOT / "infra", root / "infra")
    shutil.copy(ROOT / "pyproject.toml", root)
    (root / "python").write_text(PYTHON)
    (root / "python").chmod(0o755)
    return root


def run(root, *command, version=(3, 12), **environment):
    """Gives the finished process, and the files of pins that it installed."""
    (log := root / "log").write_text("")
    environment |= {"PYTHON": str(root / "python"), "VERSION": str(version), "LOG": str(log)}
    done = subprocess.run(
        [root / "infra/run", *command], env=os.environ | environment, capture_output=True, text=True
    )
    lines = log.read_text().splitlines()
    return done, [line.rpartition("/")[2] for line in lines if " -r " in line]


def test_the_tools_come_only_with_a_command_that_uses_one(checkout):
    done, installed = run(checkout, "sweep", "--help")
    assert (done.returncode, installed) == (0, ["requirements.txt"])
    for command in (["sweep", "run", "pytest"], ["python", "mine.py"], ["true"], ["python", "-m"]):
        assert run(checkout, *command)[1] == []
    assert run(checkout, "python", "-m", "pytest")[1] == ["requirements-dev.txt"]
    assert run(checkout, "python", "-m", "mypy")[1] == []


def test_an_install_that_failed_is_tried_again_and_so_is_one_of_other_pins(checkout):
    done, _ = run(checkout, "sweep", PIP_FAILS="yes")
    assert done.returncode == 1
    assert "docs/install.md" in done.stderr
    assert run(checkout, "sweep")[1] == ["requirements.txt"]
    with (checkout / "infra/requirements.txt").open("a") as pins:
        pins.write("another==1\n")
    assert run(checkout, "sweep")[1] == ["requirements.txt"]


@pytest.mark.parametrize("version", [(3, 10), (3, 15)])
def test_a_python_that_ray_does_not_support_is_refused(checkout, version):
    done, _ = run(checkout, "sweep", version=version)
    assert done.returncode == 2
    assert f"This is CPython 3.{version[1]}." in done.stderr
    assert "PYTHON=" in done.stderr
    assert not (checkout / ".venv").exists()
