"""`outbreak` against Covasim on Covasim's own people and layers, and the flagship's time.

Runs are on one core, and making the population is not timed for either.
"""

import math
import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import ROOT, Prepared, Row, at_most, best_times, speedup
from sweep.model import Network
from sweep.networks.layers import with_sum
from sweep.networks.pairs import network_of, pair_codes

DAYS, FIRST_CASES = 180, 20
LAYERS = {"h": "home", "s": "school", "w": "work", "c": "community"}
FLAGSHIP = tomllib.loads((ROOT / "studies/pandemic.toml").read_text())["parameters"]
STAGES = ("latent_days", "latent_sd", "infectious_days", "infectious_sd")
COURSE = (
    *("presymptomatic_days", "hospital_days", "hospital_sd", "dispersion", "susceptibility"),
    *("asymptomatic_share", "hospital_probability", "death_probability"),
)
BARE = {
    "use_waning": False,
    "prog_by_age": False,
    "rel_symp_prob": 0.0,
    "beta_dist": {"dist": "normal", "par1": 1.0, "par2": 1e-9},
    "viral_dist": {"frac_time": 0.3, "load_ratio": 1, "high_cap": 4},
}
"""Covasim with only its latent and infectious stages."""


def measure(sizes: tuple[int, ...] = (20_000, 100_000), rounds: int = 3) -> Iterator[Row]:
    for beta in (0.009, 0.016):
        yield agreement(sizes[0], beta, rounds)
    for people in sizes:
        yield from _speed(people, rounds)
    yield _new_r0(sizes[0])
    yield from flagship()


def agreement(people: int, beta: float, rounds: int) -> Row:
    """Each of Covasim's seeds has its own population, and we run on each."""
    ours, theirs = [], []
    for seed in range(rounds):
        sim = _covasim(people, seed, beta=beta, n_days=400, pop_infected=people // 200, **BARE)
        same = {name: FLAGSHIP[name] for name in STAGES} | {"hospital_probability": 0.0}
        prepared = _ours(sim, beta, same | {"days": 400, "initial_infected": people // 200})
        ours += [run["attack_rate"] for run in prepared.simulate(prepared.runs([{}], range(10)))]
        theirs.append(_attack_rate(sim.run(), people))
    what = f"The gap in attack rate, {np.mean(ours):.3f} to Covasim's {np.mean(theirs):.3f}"
    return at_most(what, abs(float(np.mean(ours) - np.mean(theirs))), "", 0.03)


def _speed(people: int, rounds: int) -> Iterator[Row]:
    for peer, waning in (("Covasim without waning", False), ("Covasim", True)):
        mine = other = math.inf
        for _ in range(rounds):
            sim = _covasim(people, 1, n_days=DAYS, pop_infected=FIRST_CASES, use_waning=waning)
            disease = {name: FLAGSHIP[name] for name in (*STAGES, *COURSE)}
            prepared = _ours(sim, 0.016, disease | {"days": DAYS, "initial_infected": FIRST_CASES})
            runs = prepared.runs([{}], range(10))
            attack = np.mean([run["attack_rate"] for run in prepared.simulate(runs)])
            times = best_times(lambda p=prepared, r=runs: p.simulate(r), sim.run, rounds=1)
            mine, other = min(mine, times[0] / len(runs)), min(other, times[1])
        what = (
            f"A run on {people:,} people in layers "
            f"(attack rates {attack:.2f} and {_attack_rate(sim, people):.2f})"
        )
        yield speedup(what, mine, peer, other, 100)


def _new_r0(people: int) -> Row:
    disease = {name: FLAGSHIP[name] for name in (*STAGES, *COURSE, "layer_weight", "days_a_week")}
    network = {"generator": "population", "nodes": people}
    prepared = Prepared({"model": "outbreak", "network": network, "parameters": disease})
    runs = prepared.runs([{"r0": r0} for r0 in np.linspace(2, 3, 200).tolist()], [0])
    prepared.simulate([runs[0], runs[-1]])
    new, known = (best_times(lambda: prepared.simulate(runs), rounds=1)[0] for _ in range(2))
    return at_most("A run with a new `r0`, against one with a known", new / known, "×")


def flagship() -> Iterator[Row]:
    from benchmarks.studies import command

    with tempfile.TemporaryDirectory() as scratch:
        for state, target in (("cold", 60), ("warm", None)):
            _, end = command(
                "pandemic", Path(scratch, state), settings={"NUMBA_CACHE_DIR": scratch}
            )
            yield at_most(f"`studies/pandemic.toml` on two cores, {state} cache", end, "s", target)


def _covasim(people: int, seed: int, **settings: Any) -> Any:
    import covasim

    sim = covasim.Sim(pop_size=people, pop_type="hybrid", rand_seed=seed, verbose=0, **settings)
    sim.init()
    return sim


def _attack_rate(sim: Any, people: int) -> float:
    return float(sim.results["cum_infections"][-1]) / people


def _ours(sim: Any, beta: float, parameters: dict[str, Any]) -> Prepared:
    """The same people and ties, with the same daily chance across each."""
    network = _network(sim)
    weight = 1.0 if network.weights is None else float(network.weights.mean())
    hazards = {name: -math.log1p(-beta * x) for name, x in FLAGSHIP["layer_weight"].items()}
    spread = {"beta": -math.expm1(-weight), "layer_weight": hazards}
    study = {"network": {"graph": network}, "parameters": parameters | spread}
    return Prepared({"model": "outbreak", "seed": 1, **study})


def _network(sim: Any) -> Network:
    ages, layers = np.asarray(sim.people.age, np.float64), {}
    for key, name in LAYERS.items():
        one, other = (np.asarray(sim.networks[key].edges[end]) for end in ("p1", "p2"))
        codes = pair_codes(one, other)[one != other]
        layers[name] = network_of(np.arange(len(ages)), np.sort(codes))
    return with_sum(layers, {"age": ages})
