"""The network as the kernel walks it. An arc is a tie of one layer, in one direction."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.model import Network, Setup
from sweep_models.common import scaled_weights
from sweep_models.compiled import as_int, inlined
from sweep_models.confinement import CutOrder
from sweep_models.priorities import Scores, compute_scores

PRIORITIES = {"vaccine_priority": "vaccine_coverage", "test_priority": "test_coverage"}
"""Each with the lever without which it is not used."""


class Arcs(NamedTuple):
    starts: NDArray[np.uint32]
    """Person p's arcs are those from `starts[p]` to `starts[p + 1]`."""
    receivers: NDArray[np.uint32]
    weights: NDArray[np.float64]
    ranks: NDArray[np.int32]
    """In the order of `confinement_level`. Empty if the study never sets one."""
    layers: NDArray[np.uint16]
    """Empty if the network has none."""
    most: int
    """Of any one person."""


@inlined
def layer_of(arcs: Arcs, arc: int) -> int:
    return as_int(arcs.layers[arc]) if len(arcs.layers) else 0


@dataclass(frozen=True)
class Graph:
    """What is worked out once for a network."""

    arcs: Arcs
    cut_order: CutOrder | None
    scores: Scores
    groups: NDArray[np.int32]
    """Each person's place in `network.groups`. Empty if there are none."""
    members: tuple[float, ...]
    """For each layer, the share of people who have a tie in it."""
    weight_shares: tuple[float, ...]
    """For each layer, its share of all weight."""

    @classmethod
    def of(cls, network: Network, setup: Setup) -> "Graph":
        ties, weights, layers = layered_ties(network)
        source, target = network.source[ties], network.target[ties]
        senders = np.concatenate([target, source])
        order = np.argsort(senders, kind="stable")
        own = order % max(len(ties), 1)
        confines = any(setup.possible["confinement_level"])
        cut_order = CutOrder.of(network, setup) if confines else None
        counts = np.bincount(senders, minlength=network.people)
        arcs = Arcs(
            np.append(0, counts.cumsum()).astype(np.uint32),
            np.concatenate([source, target])[order].astype(np.uint32),
            weights[own],
            cut_order.ranks[ties][own] if cut_order else np.empty(0, np.int32),
            layers[own] if network.layers else np.empty(0, np.uint16),
            int(counts.max()),
        )
        used = [name for name, lever in PRIORITIES.items() if any(setup.possible[lever])]
        names = [choice for name in used for choice in setup.possible[name]]
        groups = np.argmax([*network.groups.values()], axis=0) if network.groups else np.empty(0)
        totals = np.bincount(layers, weights, len(network.layers) or 1)
        return cls(
            arcs,
            cut_order,
            compute_scores(names, network, setup),
            groups.astype(np.int32),
            tuple(map(_share_with_ties, network.layers.values())) or (1.0,),
            tuple((totals / (totals.sum() or 1)).tolist()),
        )

    def cut(self, level: float) -> int:
        """How many ties this level of confinement cuts."""
        return self.cut_order.cut(level) if self.cut_order and level else 0


def layered_ties(
    network: Network,
) -> tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.uint16]]:
    """For each tie of each layer: its place among the network's ties, its weight and its layer.

    Weights are scaled as those of the layers' sum are, so `beta` means the same with and without.
    """
    if not network.layers or not network.ties:
        return np.arange(network.ties), scaled_weights(network), np.zeros(network.ties, np.uint16)
    layers, pairs = list(network.layers.values()), _pairs(network)
    weights = np.concatenate([np.ones(x.ties) if x.weights is None else x.weights for x in layers])
    return (
        np.concatenate([np.searchsorted(pairs, _pairs(layer)) for layer in layers]),
        weights / (1.0 if network.weights is None else network.weights.mean()),
        np.repeat(np.arange(len(layers), dtype=np.uint16), [layer.ties for layer in layers]),
    )


def _pairs(network: Network) -> NDArray[np.int64]:
    return np.asarray(network.source.astype(np.int64) * network.people + network.target)


def _share_with_ties(layer: Network) -> float:
    has_ties = np.zeros(layer.people, bool)
    has_ties[layer.source] = has_ties[layer.target] = True
    return float(has_ties.mean())
