"""The time to a study's first stored row, and of the commands that run nothing."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import ROOT, SWEEP, Row, at_most, best_times
from benchmarks.studies import command


def read_only_install(scratch: Path) -> dict[str, str]:
    """The settings that use a copy of the models beside which nobody can cache, not even root."""
    package = scratch / "read-only/sweep_models"
    shutil.copytree(ROOT / "models/sweep_models", package, ignore=lambda *_: ["__pycache__"])
    for module in list(package.rglob("__init__.py")):
        module.with_name("__pycache__").touch()
    return {"PYTHONPATH": str(package.parent), "XDG_CACHE_HOME": str(scratch / "user cache")}


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "results")
        cache_folder = {"NUMBA_CACHE_DIR": f"{scratch}/numba"}
        for state, first_target, end_target in (("cold", 25, 60), ("warm", 8, None)):
            shutil.rmtree(out, ignore_errors=True)
            first, end = command("outbreak", out, settings=cache_folder)
            yield at_most(f"the first stored row, {state} cache", first, "s", first_target)
            yield at_most(f"the whole study, {state} cache", end, "s", end_target)
        read_only = read_only_install(Path(scratch))
        for state, target in (("cold", 25), ("warm", 8)):
            shutil.rmtree(out, ignore_errors=True)
            first, _ = command("outbreak", out, settings=read_only)
            yield at_most(
                f"the first stored row of a read-only install, {state}", first, "s", target
            )
        for arguments, target in ((["--help"], 0.5), (["pareto", str(out)], 2)):
            (seconds,) = best_times(
                lambda words=arguments: subprocess.run([*SWEEP, *words], capture_output=True)
            )
            yield at_most(f"`sweep {arguments[0]}`", seconds, "s", target)
