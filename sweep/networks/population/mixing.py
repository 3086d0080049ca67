"""Who meets whom, by band of ages."""

import numpy as np
from numpy.typing import NDArray

from sweep.networks.network import Network


def total_contacts(network: Network, band: NDArray[np.integer], bands: int) -> NDArray[np.float64]:
    """The weights that all people of one band have with another, given each person's band."""
    cells = band[network.source] * bands + band[network.target]
    once = np.bincount(cells, network.weights, bands * bands).reshape(bands, bands)
    return np.asarray(once + once.T, np.float64)
