"""The paths of two ties in a network, from which its reproduction number follows."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from sweep.model import Network
from sweep_models.common import scaled_weights
from sweep_models.outbreak.graph import layered_ties
from sweep_models.outbreak.layers import ByLayer, by_layer

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Paths:
    """Directed ties in classes, whose members have the same chance of passing an infection on."""

    weights: NDArray[np.float64]
    days_a_week: NDArray[np.int64]
    senders: NDArray[np.uint32]
    receivers: NDArray[np.uint32]
    """These two are kinds of people."""
    sizes: NDArray[np.int64]
    reverse: NDArray[np.int64]
    """The class of the same ties in the other direction."""
    incoming: "csr_array[np.float64, tuple[int, int]]"
    """By person and class, the ties that lead to them."""

    @classmethod
    def of(
        cls, network: Network, kinds: NDArray[np.uint32], weight: ByLayer, days_a_week: ByLayer
    ) -> "Paths":
        from scipy.sparse import csr_array

        weights, days = _weights_and_days(network, weight, days_a_week)
        kinds, ends = np.broadcast_to(kinds, network.people), (network.source, network.target)
        senders, receivers = np.concatenate(ends), np.concatenate(ends[::-1])
        classes = np.tile(_numbered(weights) * 8 + days, 2)
        for people in (senders, receivers) if kinds.any() else ():
            classes = _numbered(classes) * network.people + kinds[people]
        classes = _numbered(classes)
        sizes = np.bincount(classes)
        examples = np.empty(len(sizes), np.int64)
        examples[classes] = np.arange(len(classes))
        ties = examples % max(network.ties, 1)
        return cls(
            weights[ties],
            days[ties],
            kinds[senders[examples]],
            kinds[receivers[examples]],
            sizes,
            classes[examples - network.ties],
            csr_array((np.ones(len(classes)), (receivers, classes)), (network.people, len(sizes))),
        )

    def offspring(self, chances: NDArray[np.float64]) -> float:
        """With T_ij the chance that i infects j: the sum of T_ij T_jk, k ≠ i, over that of T_ij."""
        back = chances[self.reverse]
        incoming, outgoing = (np.asarray(self.incoming @ each) for each in (chances, back))
        paths = (incoming * outgoing).sum() - (self.sizes * chances * back).sum()
        return float(paths / incoming.sum()) if incoming.any() else 0.0


def _weights_and_days(
    network: Network, weight: ByLayer, days_a_week: ByLayer
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """By tie. One that is in several layers spreads its week over the days of the most frequent."""
    factors = np.array(by_layer(weight, network, 1.0))
    meetings = np.array(by_layer(days_a_week, network, 7), np.int64)
    if (factors == 1).all() and (meetings == 7).all():
        return scaled_weights(network), np.full(network.ties, 7)
    ties, weights, layers = layered_ties(network)
    days = np.ones(network.ties, np.int64)
    np.maximum.at(days, ties, np.where(factors > 0, meetings, 1)[layers])
    return np.bincount(ties, weights * (factors * meetings)[layers], network.ties) / days, days


def _numbered(values: NDArray[np.float64] | NDArray[np.int64]) -> NDArray[np.int64]:
    """Equal values get the same number, and the numbers have no gaps."""
    if (values == values[:1]).all():
        return np.zeros(len(values), np.int64)
    return np.unique(values, return_inverse=True)[1]
