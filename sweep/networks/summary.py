"""What `sweep network` says about a network."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from sweep.networks.network import Network, Reading
from sweep.networks.pairs import weights_of
from sweep.networks.population import Population


def summarize(reading: Reading) -> dict[str, Any]:
    """The network's size and shape, what was dropped or merged, and then any parts that it has."""
    network = reading.network
    people, ends = network.people, (network.source, network.target)
    degrees = _degrees(network)
    pattern = coo_array((np.ones(network.ties), ends), shape=(people, people))
    components, component_of = connected_components(pattern.tocsr(), directed=False)
    parts = {
        "layers": layers_of(network),
        "groups": groups_of(network),
        "distances": reading.distances if isinstance(reading, Population) else {},
    }
    return {
        "people": people,
        "ties": network.ties,
        "mean_degree": 2 * network.ties / people,
        "max_degree": int(degrees.max()),
        "components": int(components),
        "largest_component": int(np.bincount(component_of).max()),
        "people_without_ties": int((degrees == 0).sum()),
        "weighted": network.weights is not None,
        "total_weight": None if network.weights is None else float(network.weights.sum()),
        "attributes": sorted(network.attributes),
        **reading.counts,
        **{name: part for name, part in parts.items() if part},
    }


def layers_of(network: Network) -> dict[str, dict[str, Any]]:
    """Means are over all people, also those without a tie in that layer."""
    return {
        name: {
            "people_with_ties": int(np.count_nonzero(_degrees(layer))),
            "ties": layer.ties,
            "mean_degree": 2 * layer.ties / layer.people,
            "weight_per_person": 2 * float(weights_of(layer).sum()) / layer.people,
        }
        for name, layer in network.layers.items()
    }


def groups_of(network: Network) -> dict[str, dict[str, Any]]:
    return {
        name: {"people": int(members.sum()), "share": float(members.mean())}
        for name, members in network.groups.items()
    }


def _degrees(network: Network) -> NDArray[np.intp]:
    one, other = (
        np.bincount(end, minlength=network.people) for end in (network.source, network.target)
    )
    return one + other
