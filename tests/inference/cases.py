"""Fits whose answers are known, and made-up epidemics to fit."""

import csv
from pathlib import Path

import numpy as np
import polars as pl

import sweep

LINE = [1.1, 2.9, 5.2, 6.8, 9.1]
"""On days 0 to 4."""


def write_rows(file, header, rows):
    with Path(file).open("w", newline="") as stream:
        csv.writer(stream).writerows([header, *rows])
    return str(file)


def line(network, rng, *, a: float, b: float, shake: float = 0.0, effort: float = 0.0):
    """With `shake`, chance moves the whole line."""
    y = a + b * np.arange(5.0) + (shake * rng.normal() if shake else 0.0)
    return {"cost": effort, "infection_load": (1 - effort) * y[-1], "y": y}


def line_study(folder, *, runs=1500, sd=0.5, values=LINE, **keys):
    normal = {"distribution": "normal", "mean": 0.0, "sd": 3.0}
    return {
        "model": line,
        "uncertainties": {"a": normal, "b": normal},
        "fit": {
            "file": write_rows(folder / "line.csv", ("day", "y"), enumerate(values)),
            "runs": runs,
            "series": {"y": {"course": "y", "noise": "normal", "sd": sd}},
        },
        "parameters": {"effort": {"low": 0.0, "high": 1.0}},
        "replicates": 3,
        "search": {"trials": 6, "batch_size": 6, "check_replicates": 8},
        **keys,
    }


def line_posterior(sd=0.5, shake=0.0):
    """The mean and covariance of (a, b), by the formula for a normal linear model."""
    design = np.column_stack([np.ones(5), np.arange(5.0)])
    precision = np.linalg.inv(sd**2 * np.eye(5) + shake**2)
    covariance = np.linalg.inv(np.eye(2) / 9 + design.T @ precision @ design)
    return covariance @ design.T @ precision @ LINE, covariance


WEEKS = range(7, 43, 7)
PRIORS = {"r0": (1.5, 4.0), "latent_days": (2.0, 7.0), "initial_share": (0.004, 0.02)}
REPORTED, OVERDISPERSION, PEOPLE = (0.2, 0.8), 0.02, 2000
TOWN = {"model": "outbreak", "network": {"generator": "erdos_renyi", "nodes": PEOPLE, "degree": 10}}


def uniform(ends):
    return {"distribution": "uniform", "low": ends[0], "high": ends[1]}


def made_up_epidemic(folder, number, runs):
    """A study of weekly cases and admissions from one run of the prior, and that run's values."""
    rng = np.random.default_rng(number)
    truth = {name: rng.uniform(*ends) for name, ends in PRIORS.items()}
    town, share = TOWN | {"seed": number}, rng.uniform(*REPORTED)
    sweep.simulate(town | {"parameters": truth}, replicates=1, course=folder / "course.parquet")
    course = pl.read_parquet(folder / "course.parquet")
    rows = []
    for day in WEEKS:
        week = course.filter(pl.col("day").is_between(day - 6, day))
        cases, admitted = (PEOPLE * week[c].sum() for c in ("new_symptomatic", "new_admissions"))
        spread = rng.gamma(1 / OVERDISPERSION, OVERDISPERSION)
        rows.append((day, rng.poisson(share * cases * spread), rng.poisson(admitted)))
    cases = {"noise": "negative_binomial", "overdispersion": OVERDISPERSION}
    fit = {
        "file": write_rows(folder / "weeks.csv", ("day", "cases", "admitted"), rows),
        "runs": runs,
        "series": {
            "cases": {"course": "new_symptomatic", "reported": uniform(REPORTED), **cases},
            "admitted": {"course": "new_admissions", "noise": "poisson"},
        },
    }
    priors = {name: uniform(ends) for name, ends in PRIORS.items()}
    return town | {"uncertainties": priors, "fit": fit}, truth | {"cases_reported": share}
