"""Who meets whom, by band of ages."""

import numpy as np
from numpy.typing import NDArray

from sweep.networks.network import Network


def cells_of(network: Network, band: NDArray[np.integer], bands: int) -> NDArray[np.intp]:
    """Each tie's cell in a flat matrix of bands by bands, given each person's band."""
    return np.asarray((band * bands).take(network.source) + band.take(network.target), np.intp)


def total_contacts(network: Network, band: NDArray[np.integer], bands: int) -> NDArray[np.float64]:
    """The weights that all people of one band have with another."""
    once = np.bincount(cells_of(network, band, bands), network.weights, bands * bands).reshape(
        bands, bands
    )
    return np.asarray(once + once.T, np.float64)
