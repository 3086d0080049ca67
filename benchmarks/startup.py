"""The time to a study's first stored row, and of the commands that run nothing."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import SWEEP, Row, at_most, best_times
from benchmarks.studies import command


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "results")
        cache_folder = {"NUMBA_CACHE_DIR": f"{scratch}/numba"}
        for state, target in (("cold", 25), ("warm", 4)):
            shutil.rmtree(out, ignore_errors=True)
            first, end = command("outbreak", out, settings=cache_folder)
            yield at_most(f"`studies/outbreak.toml`, {state}: the first row", first, "s", target)
            yield at_most(f"`studies/outbreak.toml`, {state}: the whole command", end, "s")
        for arguments, target in ((["--help"], 0.5), (["pareto", str(out)], 2)):
            (seconds,) = best_times(
                lambda words=arguments: subprocess.run([*SWEEP, *words], capture_output=True)
            )
            yield at_most(f"`sweep {arguments[0]}`", seconds, "s", target)
