"""Whole studies on two cores, from the command line, against Ray Tune and Optuna."""

import multiprocessing
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import optuna
import polars as pl

import sweep
from benchmarks.harness import ROOT, SWEEP, Prepared, Row
from benchmarks.probability import study
from benchmarks.scipy_sir import ScipyRuns
from sweep.pool import local_ray
from sweep.store.folder import SECONDS

CORES, REPLICATES, PEER_TRIALS = 2, 8, 96
ROUNDS = 5
TARGETS = {2000: 12, 5000: 30}
"""Against Ray Tune, by the number of trials."""
TUNE_SETTINGS = {
    "PYTHONPATH": str(ROOT),
    "TUNE_DISABLE_AUTO_CALLBACK_LOGGERS": "1",
    "TUNE_MAX_PENDING_TRIALS_PG": str(2 * CORES),  # With the default of 1, a core stands idle.
}
SPACE = {
    name: optuna.distributions.CategoricalDistribution(keys["choices"])
    if "choices" in keys
    else optuna.distributions.FloatDistribution(keys["low"], keys["high"])
    for name, keys in study("sir")["parameters"].items()
}


@cache
def _peer() -> ScipyRuns:
    return ScipyRuns(Prepared(study("sir")).job.setup.networks[0])


def _trial(policy: Mapping[str, Any]) -> dict[str, float]:
    outcomes = [_peer().sir(policy, replicate) for replicate in range(REPLICATES)]
    return {
        key: float(np.mean([one[key] for one in outcomes])) for key in ("cost", "infection_load")
    }


def tune_rate() -> float:
    """With actors reused, and its start-up left out. NSGA-II cannot be pickled, so this is TPE."""
    with local_ray.private_folder() as folder:
        local_ray.start(folder, CORES, {"logging_level": "ERROR", "log_to_driver": False})
        import ray
        from ray import tune
        from ray.tune.search.optuna import OptunaSearch

        class Trainable(tune.Trainable):
            """A class is quicker than a function, which Tune runs in a thread and polls."""

            def setup(self, config: dict[str, Any], runs: ScipyRuns) -> None:
                self.runs = runs

            def reset_config(self, config: dict[str, Any]) -> bool:
                return True

            def step(self) -> dict[str, Any]:
                outcomes = [self.runs.sir(self.config, r) for r in range(REPLICATES)]
                means = {name: float(np.mean([one[name] for one in outcomes])) for name in names}
                return means | {"ended": time.time(), "done": True}

        names = ("cost", "infection_load")
        search = OptunaSearch(SPACE, metric=list(names), mode=["min", "min"], seed=0)
        try:
            results = tune.Tuner(
                tune.with_parameters(Trainable, runs=_peer()),
                tune_config=tune.TuneConfig(
                    search_alg=search, num_samples=PEER_TRIALS, reuse_actors=True
                ),
                run_config=tune.RunConfig(
                    storage_path=folder,
                    verbose=0,
                    checkpoint_config=tune.CheckpointConfig(checkpoint_at_end=False),
                ),
            ).fit()
            ends = sorted(result.metrics["ended"] for result in results)[CORES:]
        finally:
            ray.shutdown()
    return (len(ends) - 1) * REPLICATES / (ends[-1] - ends[0])


def optuna_rate() -> float:
    """NSGA-II in memory, with a pool of processes that has already started."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    search = optuna.create_study(
        directions=["minimize"] * 2, sampler=optuna.samplers.NSGAIISampler()
    )
    with ProcessPoolExecutor(CORES, multiprocessing.get_context("spawn"), _peer) as pool:
        for count in (2 * CORES, PEER_TRIALS // 2):
            started, trials = time.perf_counter(), [search.ask(SPACE) for _ in range(count)]
            for trial, means in zip(
                trials, pool.map(_trial, [t.params for t in trials]), strict=True
            ):
                search.tell(trial, list(means.values()))
    return count * REPLICATES / (time.perf_counter() - started)


def command(
    name: str, out: Path, *flags: str, settings: Mapping[str, str] = {}
) -> tuple[float, float]:
    """The seconds from the command to its first stored row, and to its end."""
    started, before = time.time(), time.perf_counter()
    arguments = [*SWEEP, "run", f"{ROOT}/studies/{name}.toml", f"--out={out}", f"--workers={CORES}"]
    with local_ray.environment(settings):
        subprocess.run([*arguments, *flags], check=True, capture_output=True)
    return (out / "runs/000001.parquet").stat().st_mtime - started, time.perf_counter() - before


def steady_rate(out: Path) -> float:
    """Over the search, from its first stored rows to its end."""
    files = sorted(out.glob("runs/*.parquet"))[2:]
    search = [file for file in files if set(pl.read_parquet(file)["phase"]) == {"search"}]
    seconds = sum(float(pl.read_parquet_metadata(file)[SECONDS]) for file in search)
    return len(pl.read_parquet(search)) / seconds


def _kernel_rate(policies: list[dict[str, Any]]) -> float:
    ours = Prepared(study("sir"))
    runs, started = ours.runs(policies, range(REPLICATES)), time.perf_counter()
    ours.simulate(runs)
    return len(runs) / (time.perf_counter() - started)


def bare_rate(out: Path) -> float:
    """The study's own batches, shared out between the cores, with no Ray, search or store."""
    trials = sweep.open(out).trials().tail(-2).select(*SPACE)
    core = pl.int_range(pl.len()) // 64 % CORES
    shares = [trials.filter(core == number).to_dicts() for number in range(CORES)]
    with ProcessPoolExecutor(CORES, multiprocessing.get_context("spawn")) as pool:
        return sum(pool.map(_kernel_rate, shares))


def one_round(scratch: str) -> dict[str, float]:
    """Runs a second. Rounds are repeated, since a shared machine has slow spells of minutes."""
    with local_ray.environment(TUNE_SETTINGS):
        rates = {"optuna": optuna_rate(), "tune": tune_rate()}
    for trials in TARGETS:
        out = Path(tempfile.mkdtemp(dir=scratch))
        _, seconds = command("sir", out, f"--trials={trials}")
        rates[f"{trials}"] = sweep.open(out).status()["runs_done"] / seconds
    return rates | {"steady": steady_rate(out), "bare": bare_rate(out)}


def rate_row(what: str, rounds: list[tuple[float, float]], peer: str, target: float | None) -> Row:
    """The round with the median ratio, and the range of ratios."""
    ratios = sorted(ours / theirs for ours, theirs in rounds)
    ours, theirs = sorted(rounds, key=lambda rates: rates[0] / rates[1])[len(rounds) // 2]
    goal, met = ("", None) if target is None else (f"{target:g} ×", ours >= target * theirs)
    digits = 1 if ours > theirs else 2
    result = f"{ours / theirs:.{digits}f} × ({ratios[0]:.{digits}f} to {ratios[-1]:.{digits}f})"
    return Row(what, f"{ours:,.0f} runs/s", f"{peer}: {theirs:,.0f} runs/s", result, goal, met)


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        rounds = [one_round(scratch) for _ in range(ROUNDS)]
        for trials, target in TARGETS.items():
            what = f"a `sir` study of {trials:,} policies × {REPLICATES}"
            peer = "Ray Tune with Optuna over SciPy"
            yield rate_row(what, [(r[f"{trials}"], r["tune"]) for r in rounds], peer, target)
        alone = [(r[f"{max(TARGETS)}"], r["optuna"]) for r in rounds]
        yield rate_row("the same", alone, "Optuna over SciPy", None)
        steady = [(r["steady"], r["bare"]) for r in rounds]
        yield rate_row("its steady rate", steady, "its bare kernels", 0.85)
