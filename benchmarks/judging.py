"""Judging the policies that a search chose, on replicates that no search has seen."""

import tempfile
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import polars as pl
from numpy.typing import NDArray

import sweep
from benchmarks.harness import ROOT, Prepared, without_report
from sweep.study.space import Space

FIRST_UNSEEN = 3_000_000
FIRST_FLAGSHIP = ROOT / "benchmarks/first_flagship.toml"


def with_one_network(path: Path) -> dict[str, Any]:
    """A study whose network no longer follows its seed, so that all seeds share one truth."""
    study = tomllib.loads(path.read_text())
    if study.get("network", {}).get("draws", 1) == 1 and "network" in study:
        study["network"] = Prepared(study).job.setup.networks[0]
    return study


def _without_curves() -> AbstractContextManager[object]:
    return mock.patch("sweep.driver.curves.CURVE_REPLICATES", 0)


def searched_front(study: Mapping[str, Any], seed: int) -> pl.DataFrame:
    with tempfile.TemporaryDirectory() as out, without_report(), _without_curves():
        return sweep.run({**study, "seed": seed}, out, workers=0).pareto()


class Judge:
    """The mean outcomes of policies. It remembers them all: they are the best known."""

    def __init__(self, study: Mapping[str, Any], outcomes: Iterable[str], replicates: int) -> None:
        self._prepared, self._outcomes = Prepared(study), list(outcomes)
        self._replicates = range(FIRST_UNSEEN, FIRST_UNSEEN + replicates)
        self.known: dict[tuple[Any, ...], NDArray[np.float64]] = {}

    def __call__(self, policies: Iterable[Mapping[str, Any]]) -> NDArray[np.float64]:
        """By [policy, outcome]. A policy may be a row of a front."""
        plan = self._prepared.job.plan
        columns = plan.policy_columns
        given = [{c.name: c.decode(p[c.name]) for c in columns if c.name in p} for p in policies]
        points = [
            tuple(
                plan.fixed[c.name] if c.name in idle else (plan.fixed | p)[c.name] for c in columns
            )
            for p, idle in zip(given, Space(plan).idle(given), strict=True)
        ]
        new = list(dict.fromkeys(point for point in points if point not in self.known))
        names = [column.name for column in columns]
        totals = np.zeros((len(new), len(self._outcomes)))
        for replicate in self._replicates if new else ():
            runs = [plan.run(dict(zip(names, point, strict=True)), replicate) for point in new]
            totals += [[got[n] for n in self._outcomes] for got in self._prepared.simulate(runs)]
        self.known.update(zip(new, totals / len(self._replicates), strict=True))
        return np.array([self.known[point] for point in points]).reshape(-1, len(self._outcomes))

    @property
    def everything(self) -> NDArray[np.float64]:
        return np.array(list(self.known.values()))
