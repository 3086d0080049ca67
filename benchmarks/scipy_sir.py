"""`sir` as a careful SciPy user would write it, for the peers to run."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from sweep.model import Network
from tests.models.probability import plain

DT, STEPS, STEPS_BETWEEN_ROUNDS = 0.02, 1000, 6


class ScipyRuns:
    """What does not change between runs is computed once."""

    def __init__(self, network: Network) -> None:
        self.matrix = plain.scaled(network)
        self._single = self.matrix.astype(np.float32)
        self.people, self._ends = network.people, (network.source, network.target)
        strengths = network.strengths
        if strengths is None:
            strengths = np.random.default_rng(0).random(network.ties)
        self._weakest_first = np.argsort(strengths)

    def confined(self, policy: Mapping[str, Any], dt: float) -> tuple[Any, tuple[int, int]]:
        """The matrix under confinement, and its steps."""
        kept = self._weakest_first[int(policy["confinement_level"] * len(self._weakest_first)) :]
        ends = tuple(end[kept] for end in self._ends)
        upper = sparse.csr_array((np.ones(len(kept)), ends), self.matrix.shape)
        start = policy["confinement_start"]
        return upper + upper.T, (
            round(start / dt),
            round((start + policy["confinement_duration"]) / dt),
        )

    def rates(self, rng: np.random.Generator, mean: float, sd: float) -> Any:
        variance = np.log1p((sd / mean) ** 2)
        return rng.lognormal(np.log(mean) - variance / 2, variance**0.5, self.people)

    def sir(self, policy: Mapping[str, Any], replicate: int) -> dict[str, float]:
        """One run, in float64."""
        *rates, cases, order = self._draws(policy, replicate)
        closed, during = self.confined(policy, DT)
        doses = self._rounds(policy, order)
        outcomes = plain.sir(self.matrix, closed, *rates, cases, during=during, doses=doses)
        return {**outcomes, "cost": _cost(policy)}

    def batched_sir(self, policy: Mapping[str, Any], replicates: int) -> dict[str, float]:
        """The means of the same runs, side by side in float32 and updated in place."""
        draws = zip(*(self._draws(policy, r) for r in range(replicates)), strict=True)
        beta, delta, cases, order = map(np.column_stack, draws)
        closed, (start, end) = self.confined(policy, DT)
        usual, closed, lanes = self._single, closed.astype(np.float32), np.arange(replicates)
        beta, kept = beta.astype(np.float32), (1 - DT * delta).astype(np.float32)
        degrees = np.repeat(usual.sum(axis=1)[:, None], replicates, axis=1)
        inverse = np.divide(DT, degrees, out=np.zeros_like(beta), where=degrees > 0)
        i, sent, doses = np.zeros_like(beta), np.empty_like(beta), self._rounds(policy, order)
        i[cases, lanes] = 1
        s, highest = 1 - i, i.copy()
        for step in range(STEPS):
            if step in doses:
                people = doses[step], lanes
                s[people], i[people] = 0.9 * 0.1 + 0.1 * s[people], 0.1 * i[people]
            new = (closed if start <= step < end else usual) @ np.multiply(beta, i, out=sent)
            new *= s
            new *= inverse
            s -= new
            i *= kept
            i += new
            np.maximum(highest, i, out=highest)
        return {"cost": _cost(policy), "infection_load": float(highest.mean())}

    def _draws(self, policy: Mapping[str, Any], replicate: int) -> tuple[Any, Any, Any, Any]:
        """Both rates, the first cases, and those to vaccinate in their order."""
        rng = np.random.default_rng(replicate)
        rates = self.rates(rng, 1.5, 0.6), self.rates(rng, 0.2, 0.05)
        cases = rng.permutation(self.people)[: self.people // 20]
        order = rng.permutation(self.people)
        if policy["vaccine_priority"] == "degree":
            order = order[np.argsort(-np.diff(self.matrix.indptr)[order], kind="stable")]
        return *rates, cases, order[: int(policy["vaccine_coverage"] * self.people)]

    def _rounds(self, policy: Mapping[str, Any], order: Any) -> dict[int, Any]:
        first, size = round(policy["vaccine_start"] / DT), self.people // 100
        return {
            first + STEPS_BETWEEN_ROUNDS * number: order[start : start + size]
            for number, start in enumerate(range(0, len(order), size))
        }


def _cost(policy: Mapping[str, Any]) -> float:
    confinement = 100 * policy["confinement_level"] * policy["confinement_duration"]
    return confinement + 50 * policy["vaccine_coverage"]
