"""The cache of compiled kernels, across real processes."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

START = "from sweep_models.compiled import kernel\n"
# Room for the index of Numba's own cache, but not for machine code.
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))"
CALL = "from sweep_models.outer import f; print(f(1), f(0.5), sum(f.stats.cache_hits.values()))"


@pytest.fixture
def package(tmp_path):
    package = tmp_path / "sweep_models"
    package.mkdir()
    (package / "__init__.py").touch()
    for name in ("compiled.py", "kernel_cache.py"):
        shutil.copy(ROOT / "models/sweep_models" / name, package)
    (package / "outer.py").write_text(
        f"{START}from sweep_models.inner import g\n@kernel\ndef f(x): return x + g()"
    )
    return package


def call(package, value, before="", **environment):
    """Prints two signatures' sums of their argument and `value`, and how many were cached."""
    (package / "inner.py").write_text(f"{START}@kernel\ndef g(): return {value}")
    done = subprocess.run(
        [sys.executable, "-B", "-c", f"{before}\n{CALL}"],
        cwd=package.parent,
        env=os.environ | {"NUMBA_CACHE_DIR": str(package.parent / "cache")} | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done


def test_no_old_code_runs_after_a_change_in_another_file_a_full_disk_or_damage(package):
    assert call(package, 1).stdout == "2 1.5 0\n"
    assert call(package, 1).stdout == "2 1.5 2\n"

    full = call(package, 22, FULL_DISK)
    assert full.stdout == "23 22.5 0\n"
    assert full.stderr.count("Set NUMBA_CACHE_DIR") == 1
    assert not list(package.parent.rglob("*.tmp"))
    assert call(package, 22).stdout == "23 22.5 0\n"

    # A crash can leave a file short, or with the content of another.
    one, other = package.parent.rglob("outer.*.nbc")
    one.write_bytes(other.read_bytes())
    other.write_bytes(other.read_bytes()[:-100])
    assert call(package, 22).stdout == "23 22.5 0\n"


def test_kernels_run_where_no_folder_is_writable(package):
    (blocked := package / "__pycache__").touch()
    folders = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(blocked / "below"))
    assert call(package, 1, **folders).stdout == "2 1.5 0\n"
