"""The framework's own cost, with a model that takes no time."""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import sweep
from benchmarks.harness import (
    SWEEP,
    Row,
    at_most,
    best_times,
    duration,
    peak_gigabytes,
    without_report,
)


def instant(
    network: None,
    rng: np.random.Generator,
    *,
    a: float,
    b: float,
    c: float,
    d: float,
    e: float,
    f: float,
) -> dict[str, float]:
    load = (1 - a) ** 2 + b * c + d * e + f + 0.1 * rng.normal() * (1 + a)
    return {"cost": a + 0.1 * f, "infection_load": load}


def study(model: Any, names: str, replicates: int, **search: Any) -> dict[str, Any]:
    parameters = {name: {"low": 0.0, "high": 1.0} for name in names}
    return {"model": model, "replicates": replicates, "parameters": parameters, "search": search}


def seconds_of(keys: dict[str, Any], out: Path, **options: Any) -> float:
    with without_report():
        return best_times(lambda: sweep.run(keys, out, **options), rounds=1)[0]


def long_search(scratch: Path) -> Iterator[Row]:
    keys = study(instant, "abcdef", 1, check_replicates=0)
    seconds_of(keys, scratch / "imports", trials=200, workers=0)
    each = {n: seconds_of(keys, scratch / str(n), trials=n, workers=0) / n for n in (5000, 50_000)}
    growth, out = each[50_000] / each[5000], scratch / "50000"
    what = "a trial of NSGA-II in a search of 50,000, against one of 5,000"
    yield Row(what, duration(each[50_000]), "", f"{growth:.2f} ×", "at most 1.5 ×", growth <= 1.5)
    yield at_most("the files that it leaves", len(list(out.glob("runs/*"))), "files", 200)
    yield at_most(
        "resuming it for one more trial", seconds_of(keys, out, trials=50_001, workers=0), "s", 15
    )
    seconds_of(study(instant, "abcdef", 1), out, workers=0)
    yield at_most("`sweep report` on it", timed("report", out), "s", 20)
    yield at_most("the size of that report", (out / "report.html").stat().st_size / 1e6, "MB", 10)
    few, many = (
        seconds_of(
            study(instant, "abcdef", n, check_replicates=0),
            scratch / f"r{n}",
            trials=1000,
            workers=0,
        )
        for n in (8, 80)
    )
    what = "1,000 trials with 80 replicates, against 8"
    yield Row(what, duration(many), "", f"{many / few:.1f} × the time")


def timed(*arguments: object) -> float:
    command = [*SWEEP, *map(str, arguments)]
    return best_times(lambda: subprocess.run(command, check=True, capture_output=True), rounds=2)[0]


def million(scratch: Path) -> Iterator[Row]:
    code = (
        "import sweep\nfrom benchmarks.scale import instant, study\n"
        "keys = study(instant, 'abcdef', 4, sampler='sobol', trials=250_000)\n"
        f"sweep.run(keys, {str(scratch / 'million')!r}, workers=2)"
    )
    yield at_most("the driver's memory in a sweep of a million runs", peak_gigabytes(code), "GB", 1)
    yield at_most("`sweep pareto` on it", timed("pareto", scratch / "million"), "s", 5)


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        yield from long_search(scratch)
        yield from million(scratch)
