"""Racing on problems that it was not developed on, beside fixed replicates, Optuna and pymoo."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import moocore
import numpy as np
import optuna
from numpy.typing import NDArray
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize

from benchmarks.decisions import GOALS, PRICES, Front, fixed, judged_fronts, racing, regret
from benchmarks.harness import ROOT, Prepared, Row
from benchmarks.judging import Judge, with_one_network

BUDGETS = (300, 2000)


def noisy_zdt1(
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
    """Its optimum is moved from a corner to 0.3. Half of the noise's variance is a policy's own."""
    spread = 1 + 9 * np.mean(np.abs(np.array([b, c, d, e, f]) - 0.3)) / 0.7
    shared, own = rng.normal(size=2 + int(9973 * (a + b + c + d + e + f)) % 97)[[0, -1]]
    load = (spread * (1 - (a / spread) ** 0.5) + 0.05) * np.exp(0.1 * (shared + own))
    return {"cost": a + 0.05, "infection_load": load}


@dataclass(frozen=True)
class Problem:
    name: str
    study: dict[str, Any]
    prices: NDArray[np.float64]
    seeds: range
    judged_on: int
    settings: Sequence[tuple[int, int]] = ((1, 16), (4, 16), (8, 32))
    """A peer's replicates for each policy, and the size of its population."""


def problems() -> Iterator[Problem]:
    unit = {name: {"low": 0.0, "high": 1.0} for name in "abcdef"}
    zdt1 = {"model": noisy_zdt1, "replicates": 8, "parameters": unit}
    yield Problem("noisy ZDT1", zdt1, np.geomspace(0.1, 10, 25), range(3), 200)
    rooms = with_one_network(ROOT / "studies/rooms_search.toml") | {"replicates": 16}
    yield Problem("`rooms_search`", rooms, PRICES, range(3), 100)
    town = with_one_network(ROOT / "studies/town_search.toml") | {"replicates": 4}
    yield Problem(
        "`town_search`", town, np.geomspace(10, 10_000, 25), range(2), 8, ((1, 16), (4, 16))
    )


class Evaluations:
    """The study's policies as a peer runs them: each on the same replicates."""

    def __init__(self, study: Mapping[str, Any], seed: int, replicates: int) -> None:
        self._prepared, self.replicates = Prepared({**study, "seed": seed}), replicates
        self.axes = self._prepared.job.plan.axes
        self.policies: list[dict[str, Any]] = []
        self.means: list[NDArray[np.float64]] = []

    def __call__(self, policy: dict[str, Any]) -> list[float]:
        runs = self._prepared.runs([policy], range(self.replicates))
        outcomes = [[got[name] for name in GOALS] for got in self._prepared.simulate(runs)]
        self.policies.append(policy)
        self.means.append(np.mean(outcomes, axis=0))
        return list(self.means[-1])

    def front(self, runs: int) -> list[dict[str, Any]]:
        best = moocore.is_nondominated(np.array(self.means[: runs // self.replicates]))
        return [self.policies[position] for position in np.flatnonzero(best)]


def with_optuna(sampler: Callable[[int, int], Any]) -> Callable[[Evaluations, int, int, int], None]:
    def search(evaluate: Evaluations, trials: int, population: int, seed: int) -> None:
        def objective(trial: optuna.Trial) -> list[float]:
            return evaluate(
                {
                    a.name: trial.suggest_categorical(a.name, a.choices)
                    if a.choices
                    else a.nearest(trial.suggest_float(a.name, a.low, a.high, step=a.step))
                    for a in evaluate.axes
                }
            )

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        study = optuna.create_study(directions=["minimize"] * 2, sampler=sampler(population, seed))
        study.optimize(objective, n_trials=trials)

    return search


def with_pymoo(evaluate: Evaluations, trials: int, population: int, seed: int) -> None:
    class Cube(ElementwiseProblem):
        def _evaluate(self, x: NDArray[np.float64], out: dict[str, Any]) -> None:
            out["F"] = evaluate({a.name: a.at(at) for a, at in zip(evaluate.axes, x, strict=True)})

    cube = Cube(n_var=len(evaluate.axes), n_obj=2, xl=0, xu=1)
    minimize(cube, NSGA2(pop_size=population), ("n_eval", trials), seed=seed)


PEERS = {
    "Optuna NSGA-II": with_optuna(
        lambda size, seed: optuna.samplers.NSGAIISampler(population_size=size, seed=seed)
    ),
    "Optuna TPE": with_optuna(lambda size, seed: optuna.samplers.TPESampler(seed=seed)),
    "pymoo NSGA-II": with_pymoo,
}
MOST_TPE_TRIALS = 500
"""A trial of TPE costs more with each one before it, so settings that need more are left out."""


def peers_fronts(problem: Problem, judge: Judge) -> dict[tuple[str, int], list[list[Front]]]:
    """For each peer and budget, the fronts of every seed under each setting."""
    found: dict[tuple[str, int], list[list[Front]]] = {}
    for name, search in PEERS.items():
        for replicates, population in problem.settings:
            budgets = [
                b for b in BUDGETS if "TPE" not in name or b // replicates <= MOST_TPE_TRIALS
            ]
            tried = [Evaluations(problem.study, seed, replicates) for seed in problem.seeds]
            for seed, evaluate in zip(problem.seeds, tried, strict=True):
                search(evaluate, budgets[-1] // replicates, population, seed)
            for runs in budgets:
                found.setdefault((name, runs), []).append([judge(e.front(runs)) for e in tried])
    return found


def rows_of(problem: Problem) -> Iterator[Row]:
    study, seeds, judge = (
        problem.study,
        problem.seeds,
        Judge(problem.study, GOALS, problem.judged_on),
    )
    ours = {runs: judged_fronts(racing(study, runs), seeds, judge) for runs in BUDGETS}
    with_tpe = racing(study, BUDGETS[0])
    with_tpe["search"] |= {"sampler": "tpe", "batch_size": 16}
    few = judged_fronts(with_tpe, seeds, judge)
    once = judged_fronts(racing(study, BUDGETS[-1]) | {"replicates": 1}, seeds, judge)
    plain = judged_fronts(fixed(study, 3 * BUDGETS[-1]), seeds, judge)
    theirs = peers_fronts(problem, judge)

    def of(fronts: list[Front]) -> float:
        return regret(fronts, judge, problem.prices)

    others = {
        BUDGETS[0]: f"{of(few):.1%} with `tpe` in batches of 16",
        BUDGETS[-1]: f"{of(once):.1%} with `replicates = 1`",
    }
    for runs in BUDGETS:
        peers = [f"{name}: {min(map(of, theirs[name, runs])):.1%}" for name in PEERS]
        what = f"{problem.name}: regret after {runs:,} runs, {len(seeds)} seeds"
        yield Row(what, f"{of(ours[runs]):.1%}, and {others[runs]}", ", ".join(peers), "")
    own, peer = (
        of(ours[BUDGETS[-1]]),
        f"fixed replicates, {3 * BUDGETS[-1]:,} runs: {of(plain):.1%}",
    )
    yield Row("the same", f"{own:.1%}", peer, "", "no higher", own <= of(plain))


def measure() -> Iterator[Row]:
    for problem in problems():
        yield from rows_of(problem)
