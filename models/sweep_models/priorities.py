"""Who comes first for a dose or a test. A higher score comes earlier."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache

import numpy as np
from numpy.typing import NDArray

from sweep.model import Network, Parameter, Setup
from sweep_models import centrality
from sweep_models.attributes import Personal, per_person
from sweep_models.common import degrees

Scores = Mapping[Personal, NDArray[np.float64]]


def _cliques(network: Network, setup: Setup) -> NDArray[np.float64]:
    # Imported late, so that a study without these priorities need not load Numba.
    from sweep_models.rooms.scores import cliques

    return cliques(network, setup)


def _exposure(network: Network, setup: Setup) -> NDArray[np.float64]:
    from sweep_models.rooms.scores import exposure

    return exposure(network, setup)


def _combined(network: Network, setup: Setup) -> NDArray[np.float64]:
    return compute_scores(["combined"], network, setup)["combined"]


SCORES: dict[str, Callable[[Network, Setup], NDArray[np.float64]]] = {
    "random": lambda network, setup: np.ones(network.people),
    "degree": lambda network, setup: degrees(network),
    "betweenness": centrality.betweenness,
    "closeness": centrality.closeness,
    "eigenvector": centrality.eigenvector,
    "pagerank": centrality.pagerank,
    "cliques": _cliques,
    "exposure": _exposure,
    "combined": _combined,
}


def priority(name: str, meaning: str, *, more: Iterable[str] = ()) -> Parameter:
    """A lever that names a priority. `more` are those that only this model has."""
    return Parameter(
        name,
        str,
        "random",
        meaning,
        choices=(*SCORES, *more),
        attribute=True,
        lever=True,
        search={"choices": ["random", "degree"]},
    )


def compute_scores(names: Iterable[Personal], network: Network, setup: Setup) -> Scores:
    """The score of each person under each of these priorities, groups or attributes."""

    @cache
    def score(name: Personal) -> NDArray[np.float64]:
        if name == "combined":
            return _rounded(
                (_from_0_to_1(score("exposure")) + _from_0_to_1(score("betweenness"))) / 2
            )
        if isinstance(name, str) and name in SCORES:
            return _rounded(SCORES[name](network, setup))
        if isinstance(name, str) and name in network.groups:
            return network.groups[name].astype(np.float64)
        return per_person(name, network)

    return {name: score(name) for name in sorted(set(names), key=str)}


def ranking(scores: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.int64]:
    """Everyone, highest score first, with equal scores in random order."""
    shuffled = rng.permutation(len(scores))
    return shuffled[np.argsort(-scores[shuffled], kind="stable")]


def _from_0_to_1(scores: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray((scores - scores.min()) / (np.ptp(scores) or 1.0))


def _rounded(scores: NDArray[np.float64]) -> NDArray[np.float64]:
    """Drop the last bits, so that people whose scores differ only by rounding are equal."""
    fraction, exponent = np.frexp(scores)
    return np.asarray(np.ldexp(np.round(fraction * 2**32) / 2**32, exponent))
