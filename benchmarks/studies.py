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

import optuna
import polars as pl

import sweep
from benchmarks.harness import ROOT, SWEEP, Prepared, Row
from benchmarks.probability import AVX2, study
from benchmarks.scipy_sir import ScipyRuns
from sweep.pool import local_ray

CORES, REPLICATES, PEER_TRIALS = 2, 8, 96
ROUNDS = 3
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
    return _peer().batched_sir(policy, REPLICATES)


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
                means = self.runs.batched_sir(self.config, REPLICATES)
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
    arguments = [*SWEEP, "run", f"{ROOT}/studies/{name}.toml", f"--out={out}"]
    with local_ray.environment(settings):
        subprocess.run([*arguments, *flags], check=True, capture_output=True)
    seconds, files = time.perf_counter() - before, sorted(out.glob("runs/*.parquet"))
    first = next(file for file in files if len(pl.read_parquet(file)))
    return first.stat().st_mtime - started, seconds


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
    for name, settings in (("AVX2", AVX2), ("ours", {})):
        out = Path(tempfile.mkdtemp(dir=scratch))
        _, seconds = command("sir", out, settings=settings)
        rates[name] = sweep.open(out).status()["runs_done"] / seconds
    return rates | {"bare": bare_rate(out)}


def rate_row(what: str, rounds: list[tuple[float, float]], peer: str) -> Row:
    """The round with the median ratio, and the range of ratios."""
    ratios = sorted(ours / theirs for ours, theirs in rounds)
    ours, theirs = sorted(rounds, key=lambda rates: rates[0] / rates[1])[len(rounds) // 2]
    digits = 1 if ours > theirs else 2
    result = f"{ours / theirs:.{digits}f} × ({ratios[0]:.{digits}f} to {ratios[-1]:.{digits}f})"
    return Row(what, f"{ours:,.0f} runs/s", f"{peer}: {theirs:,.0f} runs/s", result)


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        rounds = [one_round(scratch) for _ in range(ROUNDS)]
    tune = "Ray Tune with Optuna over batched SciPy"
    for what, ours, theirs, peer in (
        (f"`studies/sir.toml`: 2,000 policies × {REPLICATES}", "ours", "tune", tune),
        ("the same, held to AVX2", "AVX2", "tune", tune),
        ("the same", "ours", "optuna", "Optuna over batched SciPy"),
        ("the same", "ours", "bare", "our bare kernels"),
    ):
        yield rate_row(what, [(rates[ours], rates[theirs]) for rates in rounds], peer)
