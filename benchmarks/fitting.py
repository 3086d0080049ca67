"""A fit against pyABC at equal runs, and the time to fit and search a town."""

import logging
import tempfile
import time
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy.stats import wasserstein_distance

import sweep
from benchmarks.harness import ROOT, Prepared, Row, at_most, speedup, without_report
from sweep.inference.noise import Noise
from sweep.study.plan import BASELINE, FIRST_FIT_REPLICATE
from tests.inference.cases import PRIORS, REPORTED, WEEKS, made_up_epidemic, uniform, write_rows

DATA_SETS, RUNS, REFERENCE_RUNS = range(3), 10_000, 60_000
POPULATIONS = (100, 200, 400)


class Fit(NamedTuple):
    draws: pl.DataFrame
    weights: Any
    runs: int
    seconds: float

    def distance(self, reference: pl.DataFrame) -> float:
        """Wasserstein's, in the reference's standard deviations, averaged over parameters."""
        each = (
            wasserstein_distance(self.draws[true.name], true, self.weights) / true.std()
            for true in reference
        )
        return float(np.mean(list(each)))


def ours(study: dict[str, Any], runs: int) -> Fit:
    with tempfile.TemporaryDirectory() as out, without_report():
        started = time.perf_counter()
        draws = sweep.fit(study, out, runs=runs, workers=0).posterior()
        return Fit(draws, None, runs, time.perf_counter() - started)


def pyabc_fit(prepared: Prepared, population: int) -> Fit:
    """Its exact method for measurement noise, on our kernel and with our likelihood.

    A generation that the budget cuts short counts neither with its runs nor with its time.
    """
    import pyabc

    logging.getLogger("ABC").setLevel(logging.ERROR)
    np.random.seed(population)
    plan, ends = prepared.job.plan, []
    noises = [Noise(series) for series in plan.fit.series]

    def model(drawn: Any) -> dict[str, float]:
        policy = {name: drawn[name] for name in PRIORS} | plan.scenarios[BASELINE]
        run = plan.run(policy, FIRST_FIT_REPLICATE + len(ends))
        seen, total = plan.observed(prepared.simulator.courses([run])[0]), 0.0
        for noise in noises:
            share = {"reported": drawn["cases_reported"]} if noise.series.priors else {}
            terms = noise.series.terms | share
            total += noise.log_likelihood(noise.expected(seen[noise.series.name], terms), terms)
        ends.append(time.perf_counter())
        return {"log_likelihood": float(total)}

    ranges = PRIORS | {"cases_reported": REPORTED}
    started = time.perf_counter()
    abc = pyabc.ABCSMC(
        model,
        pyabc.Distribution(**{k: pyabc.RV("uniform", a, b - a) for k, (a, b) in ranges.items()}),
        pyabc.distance.FunctionKernel(lambda x, **_: x["log_likelihood"], pyabc.distance.SCALE_LOG),
        population_size=population,
        eps=pyabc.Temperature(),
        acceptor=pyabc.StochasticAcceptor(),
        sampler=pyabc.SingleCoreSampler(check_max_eval=True),
    )
    abc.new("sqlite://", {"log_likelihood": 0.0})
    history = abc.run(max_total_nr_simulations=RUNS)
    draws, weights = history.get_distribution()
    runs = min(history.total_nr_simulations, len(ends))
    return Fit(pl.DataFrame(draws.to_dict("list")), weights, runs, ends[runs - 1] - started)


def against_pyabc(scratch: Path) -> Iterator[Row]:
    cases = []
    for number in DATA_SETS:
        (folder := scratch / str(number)).mkdir()
        study, _ = made_up_epidemic(folder, number, RUNS)
        prepared = Prepared(study)
        study["network"] = prepared.job.setup.networks[0]
        reference = ours(study | {"seed": 1000 + number}, REFERENCE_RUNS).draws
        fits = (pyabc_fit(prepared, population) for population in POPULATIONS)
        peer = min(fits, key=lambda fit, reference=reference: fit.distance(reference))
        own = ours(study, peer.runs)
        cases.append([x for fit in (own, peer) for x in (fit.distance(reference), fit.seconds)])
        cases[-1].append(peer.runs)
    near, quick, far, slow, runs = np.mean(cases, axis=0)
    what = f"distance to the reference after {runs:,.0f} runs, mean of {len(cases)} data sets"
    yield Row(what, f"{near:.3f}", f"pyABC: {far:.3f}", "", "no further", near <= far)
    yield speedup("the time for those runs", quick, "pyABC", slow, 5)


def town(scratch: Path) -> Iterator[Row]:
    """The flagship with 20,000 people, fitted to six weeks that it made itself."""
    study = tomllib.loads((ROOT / "studies/pandemic.toml").read_text())
    people = study["network"]["nodes"] = 20_000
    study["parameters"]["initial_infected"] = 40
    study["parameters"]["confinement_start"]["low"] = 50
    study["parameters"]["test_start"] = WEEKS[-1]
    del study["scenarios"]
    sweep.simulate(study, replicates=1, course=scratch / "course.parquet")
    course = pl.read_parquet(scratch / "course.parquet").filter(scenario=BASELINE)
    rng, rows = np.random.default_rng(0), []
    for day in WEEKS:
        week = (
            people * course.filter(pl.col("day").is_between(day - 6, day)).select("^new_.*$").sum()
        )
        means = 0.4 * week["new_symptomatic"].item(), week["new_admissions"].item()
        rows.append((day, *rng.poisson(means)))
    priors = {"r0": (1.2, 4.0), "initial_infected": (5, 100)}
    study["uncertainties"] = {name: uniform(ends) for name, ends in priors.items()}
    for name in priors:
        del study["parameters"][name]
    cases = {"course": "new_symptomatic", "noise": "negative_binomial"}
    study["fit"] = {
        "file": write_rows(scratch / "town.csv", ("day", "cases", "admitted"), rows),
        "runs": 20_000,
        "series": {
            "cases": cases | {"reported": uniform(REPORTED)},
            "admitted": {"course": "new_admissions", "noise": "poisson"},
        },
    }
    started = time.perf_counter()
    sweep.run(study, scratch / "town", runs=8000)
    what = "a town of 20,000 on two cores: a fit of 20,000 runs, a search of 8,000, and the report"
    yield at_most(what, time.perf_counter() - started, "s", 300)


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        yield from against_pyabc(Path(scratch))
        yield from town(Path(scratch))
