"""Random networks. A generator's keyword arguments are its keys under `[network]`."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.errors import InputError, suggest
from sweep.networks.network import Network, Reading
from sweep.networks.pairs import MOST_TIES, distinct, network_of, pair_codes
from sweep.networks.population import population
from sweep.networks.spec import GENERATOR_KEYS, NetworkSpec

MOST_SOCIAL_NODES = 20_000
SOCIAL_CALIBRATED_UP_TO = 2000
WEIGHT_EXPONENT = 2.5


def social(
    rng: np.random.Generator, nodes: int, *, connectivity: float = 50, skew: float = 3
) -> Reading:
    """Partly sorted random ties, which cluster. It is calibrated for about 1,000 people.

    From Broekaert and La Torre, "A Vector Logistic Dynamical Approach to Epidemic Evolution on
    Interacting Social-Contact and Production-Capacity Graphs", section 4.
    """
    if nodes > MOST_SOCIAL_NODES:
        raise InputError(
            f"nodes = {nodes} is too many for social, which needs nodes² draws and is calibrated "
            f"for about 1,000. Use at most {MOST_SOCIAL_NODES}, or watts_strogatz or hyperbolic."
        )
    _need(connectivity <= nodes, f"connectivity = {connectivity:g} must be at most nodes.")
    sources, targets, strengths = [], [], []
    for person in range(nodes - 1):
        ordered = np.sort(rng.random(nodes))[:person:-1]
        mixed = ordered + (rng.permutation(ordered) - ordered) / skew
        tied = np.flatnonzero(mixed >= (nodes - connectivity) / nodes)
        sources.append(np.full(len(tied), person, np.int32))
        targets.append((person + 1 + tied).astype(np.int32))
        strengths.append(mixed[tied])
    ends = np.concatenate(sources), np.concatenate(targets)
    network = Network(np.arange(nodes), *ends, strengths=np.concatenate(strengths))
    caution = (
        "The social generator is calibrated for about 1,000 people, and its mean degree "
        "falls as it grows. Prefer watts_strogatz or hyperbolic at this size."
    )
    return Reading(network, notes=(caution,) if nodes > SOCIAL_CALIBRATED_UP_TO else ())


def complete(rng: np.random.Generator, nodes: int) -> Network:
    """Everyone is tied to everyone."""
    _need_room(nodes, nodes - 1)
    return _from_pairs(nodes, *np.triu_indices(nodes, 1))


def erdos_renyi(rng: np.random.Generator, nodes: int, *, degree: float = 10) -> Network:
    """Every pair is tied with the same chance."""
    _need_room(nodes, degree)
    with _networkit(rng) as generators:
        return _from_graph(generators.ErdosRenyiGenerator(nodes, degree / (nodes - 1)).generate())


def watts_strogatz(
    rng: np.random.Generator, nodes: int, *, degree: float = 10, rewiring: float = 0.05
) -> Network:
    """A ring of near neighbours, with some ties moved at random: a small world."""
    _need_room(nodes, degree)
    _need_even(degree)
    _need(degree < nodes - 2, f"degree = {degree:g} leaves no room to rewire. Lower it.")
    with _networkit(rng) as generators:
        generator = generators.WattsStrogatzGenerator(nodes, int(degree) // 2, rewiring)
        return _from_graph(generator.generate())


def barabasi_albert(rng: np.random.Generator, nodes: int, *, degree: float = 10) -> Network:
    """Newcomers prefer the well connected: a scale-free network."""
    _need_room(nodes, degree)
    _need_even(degree)
    with _networkit(rng) as generators:
        return _from_graph(generators.BarabasiAlbertGenerator(int(degree) // 2, nodes).generate())


def hyperbolic(
    rng: np.random.Generator,
    nodes: int,
    *,
    degree: float = 10,
    temperature: float = 0.6,
    exponent: float = 2.5,
) -> Network:
    """People near each other in a hyperbolic disc are tied: scale-free and clustered."""
    _need_room(nodes, degree)
    _need(degree <= nodes / 4, f"degree = {degree:g} is too dense for hyperbolic. Use nodes / 4.")
    with _networkit(rng) as generators:
        generator = generators.HyperbolicGenerator(nodes, degree, exponent, temperature)
        return _from_graph(generator.generate())


GENERATORS: dict[str, Callable[..., Network | Reading]] = {
    "barabasi_albert": barabasi_albert,
    "complete": complete,
    "erdos_renyi": erdos_renyi,
    "hyperbolic": hyperbolic,
    "population": population,
    "social": social,
    "watts_strogatz": watts_strogatz,
}
"""One that has notes for the user returns a `Reading`."""


def generate(spec: NetworkSpec, rng: np.random.Generator) -> Reading:
    """One draw of the network. Each problem starts with its key inside the table."""
    if spec.generator not in GENERATORS:
        hint = suggest(spec.generator, GENERATORS)
        raise InputError(f'generator = "{spec.generator}" is not a generator. {hint}')
    generator = GENERATORS[spec.generator]
    own = list(inspect.signature(generator).parameters)[1:]
    keys = set(GENERATOR_KEYS) - {"generator", "weights", "draws"}
    options = {key: value for key, value in spec if key in keys and value is not None}
    problems = [
        f'{key} is not used by "{spec.generator}", which takes {", ".join(own)}. Remove it.'
        for key in options
        if key not in own
    ]
    if spec.nodes is None:
        problems.append("nodes is missing. Give the number of people, such as nodes = 1000.")
    if spec.weights is not None and generator is population:
        problems.append('weights is not used by "population", which has its own. Remove it.')
    elif spec.weights not in (None, "power_law"):
        problems.append(f'weights = "{spec.weights}" is unknown. Use "power_law", or remove it.')
    if problems:
        raise InputError(*problems)
    made = generator(rng, **options)
    reading = made if isinstance(made, Reading) else Reading(made)
    if spec.weights and reading.network.ties:
        weights = 1 + rng.pareto(WEIGHT_EXPONENT - 1, reading.network.ties)
        return replace(reading, network=replace(reading.network, weights=weights / weights.mean()))
    return reading


def _need(condition: bool, problem: str) -> None:
    if not condition:
        raise InputError(problem)


def _need_even(degree: float) -> None:
    _need(degree % 2 == 0, f"degree = {degree:g} must be an even whole number for this generator.")


def _need_room(nodes: int, degree: float) -> None:
    _need(degree <= nodes - 1, f"degree = {degree:g} must be less than nodes = {nodes}.")
    _need(
        nodes * max(degree / 2, 1) <= MOST_TIES,
        f"nodes = {nodes} passes the limit of {MOST_TIES:,} people or ties. Use fewer.",
    )


@contextmanager
def _networkit(rng: np.random.Generator) -> Iterator[Any]:
    """NetworKit's generators, seeded and on one thread, since its draws depend on the count."""
    import networkit

    threads = networkit.getMaxNumberOfThreads()
    networkit.setNumberOfThreads(1)
    networkit.setSeed(int(rng.integers(2**63)), False)
    try:
        yield networkit.generators
    finally:
        networkit.setNumberOfThreads(threads)


def _from_graph(graph: Any) -> Network:
    pairs = np.fromiter(graph.iterEdges(), np.dtype((np.int64, 2)), graph.numberOfEdges())
    return _from_pairs(graph.numberOfNodes(), pairs[:, 0], pairs[:, 1])


def _from_pairs(nodes: int, one: NDArray[Any], other: NDArray[Any]) -> Network:
    return network_of(np.arange(nodes), distinct(pair_codes(one, other)[one != other]))
