"""The quality of NSGA-II's fronts, against Optuna's and pymoo's at their best settings."""

import tempfile
from collections.abc import Iterator, Sequence
from typing import Any

import moocore
import numpy as np
import optuna
from numpy.typing import NDArray
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.multi.zdt import ZDT1

import sweep
from benchmarks.harness import Row, without_report

SHIFTED = "zdt1, optimum off the corner"
PROBLEMS = {"zdt1": {}, SHIFTED: {}, "zdt3": {}, "dtlz2": {"n_var": 12, "n_obj": 3}}
EVALUATIONS = 5000
SEEDS = range(3)
SIZES = (16, 32)
"""Of a batch or a population. Each peer counts with the better."""
REFERENCE = 1.1


class ShiftedZdt1(ZDT1):
    """Our searches start from corners, which is where ZDT's own optimum lies."""

    def _evaluate(self, x: NDArray[np.float64], out: dict[str, Any], **options: Any) -> None:
        super()._evaluate(np.column_stack([x[:, 0], np.abs(x[:, 1:] - 0.3) / 0.7]), out)


class Problem(sweep.Model, sweep.Simulator):
    """One of pymoo's test problems."""

    tables = {}
    width = 64

    def __init__(self, name: str) -> None:
        self.problem = ShiftedZdt1() if name == SHIFTED else get_problem(name, **PROBLEMS[name])
        self.parameters = [sweep.Parameter(f"x{n}", float, 0.5) for n in range(self.problem.n_var)]
        self.outcomes = [sweep.Outcome(f"f{n}") for n in range(self.problem.n_obj)]

    def prepare(self, setup: sweep.Setup, precomputed: None) -> sweep.Simulator:
        return self

    def simulate(self, runs: Sequence[sweep.Run]) -> list[dict[str, float]]:
        values = self.problem.evaluate(np.array([list(run.values.values()) for run in runs]))
        return [{f"f{n}": value for n, value in enumerate(row)} for row in values]


def ours(model: Problem, seed: int, evaluations: int, size: int) -> NDArray[np.float64]:
    study = {
        "model": model,
        "seed": seed,
        "replicates": 1,
        "parameters": {p.name: {"low": 0, "high": 1} for p in model.parameters},
        "objectives": {outcome.name: "minimize" for outcome in model.outcomes},
        "search": {"trials": evaluations, "batch_size": size, "check_replicates": 0},
    }
    with tempfile.TemporaryDirectory() as out, without_report():
        runs = sweep.run(study, out, workers=0).query("SELECT * FROM runs WHERE scenario IS NULL")
    return runs.select(*study["objectives"]).to_numpy()


def with_optuna(model: Problem, seed: int, evaluations: int, size: int) -> NDArray[np.float64]:
    def objective(trial: optuna.Trial) -> list[float]:
        point = [trial.suggest_float(parameter.name, 0, 1) for parameter in model.parameters]
        return list(model.problem.evaluate(np.array(point)))

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.NSGAIISampler(population_size=size, seed=seed)
    study = optuna.create_study(directions=["minimize"] * len(model.outcomes), sampler=sampler)
    study.optimize(objective, n_trials=evaluations)
    return np.array([trial.values for trial in study.get_trials(deepcopy=False)])


def with_pymoo(model: Problem, seed: int, evaluations: int, size: int) -> NDArray[np.float64]:
    tried: list[Any] = []

    def keep(algorithm: Any) -> None:
        tried.append(algorithm.off.get("F"))

    minimize(model.problem, NSGA2(pop_size=size), ("n_eval", evaluations), seed=seed, callback=keep)
    return np.concatenate(tried)[:evaluations]


def hypervolume(values: NDArray[np.float64]) -> float:
    """Of all that was evaluated, so that no method is judged by its last population alone."""
    return float(moocore.hypervolume(values, ref=np.full(values.shape[1], REFERENCE)))


def measure() -> Iterator[Row]:
    for name in PROBLEMS:

        def mean(search: Any, size: int, name: str = name) -> float:
            volumes = [hypervolume(search(Problem(name), s, EVALUATIONS, size)) for s in SEEDS]
            return float(np.mean(volumes))

        own, default = mean(ours, SIZES[0]), mean(ours, 64)
        peers = [max(mean(search, size) for size in SIZES) for search in (with_optuna, with_pymoo)]
        yield Row(
            f"{name.replace('zdt', 'ZDT').replace('dtlz', 'DTLZ')}: hypervolume",
            f"{own:.3f} with `batch_size = {SIZES[0]}`, {default:.3f} by default",
            f"Optuna NSGA-II: {peers[0]:.3f}, pymoo NSGA-II: {peers[1]:.3f}",
            f"{own / max(peers):.2f} ×",
            "0.98 ×",
            own >= 0.98 * max(peers),
        )
