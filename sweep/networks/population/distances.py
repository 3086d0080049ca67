"""How far a population is from its inputs, measured on the finished network."""

import numpy as np
from numpy.typing import NDArray

from sweep.networks.network import Network
from sweep.networks.population.bands import YEARS
from sweep.networks.population.inputs import Inputs
from sweep.networks.population.mixing import total_contacts


def distances(network: Network, inputs: Inputs) -> dict[str, float]:
    """By the input's key: the sum of absolute differences, as a share of the input's total.

    Contacts are compared with the reciprocal matrix, in bands of five years if its own are finer.
    """
    ages = network.attributes["age"].astype(np.int64)
    people = np.bincount(ages, minlength=YEARS)
    found = {
        "ages": _distance(people @ inputs.pyramid.bands.members / len(ages), inputs.pyramid.shares)
    }
    if "home" in inputs.matrices:
        sizes = np.bincount(network.attributes["household"].astype(np.int64))
        counts = np.bincount(sizes, minlength=len(inputs.household_sizes) + 1)[1:]
        found["household_sizes"] = _distance(counts / len(sizes), inputs.household_sizes)
    for name, matrix in inputs.matrices.items():
        if matrix is not None:
            bands = matrix.bands.in_fives()
            wanted = bands.members.T @ matrix.totals(people, people) @ bands.members
            made = total_contacts(network.layers[name], bands.of_year[ages], len(bands))
            found[f"contacts.{name}"] = _distance(made, wanted)
    return found


def _distance(made: NDArray[np.float64], wanted: NDArray[np.float64]) -> float:
    return float(abs(made - wanted).sum() / wanted.sum()) if wanted.any() else 0.0
