"""A town of households, classes and workplaces, from an age pyramid and matrices of contacts.

`inputs.py` reads the files. `households.py` and `places.py` decide who belongs where, `ties.py`
who meets whom, and `distances.py` says how well that fits.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from sweep.errors import InputError
from sweep.networks.layers import with_sum
from sweep.networks.network import Network, Reading
from sweep.networks.pairs import MOST_TIES
from sweep.networks.population import illustration, places
from sweep.networks.population.counts import Ints, rounded, run_numbers
from sweep.networks.population.distances import distances
from sweep.networks.population.households import households, without_a_parent
from sweep.networks.population.inputs import Inputs, read_inputs
from sweep.networks.population.ties import CASUAL_WEIGHT, Weaver
from sweep.networks.population_keys import Matrices, PyramidFile
from sweep.networks.readers.read_log import amount

MOST_PEOPLE = 5_000_000
FAR = 0.25
"""A distance from an input that the user is told of."""


@dataclass(frozen=True)
class Population(Reading):
    distances: dict[str, float] = field(default_factory=dict)
    """From each input that was given, by its key."""


def population(
    rng: np.random.Generator,
    nodes: int,
    *,
    ages: PyramidFile | None = None,
    household_sizes: Sequence[float] | None = None,
    contacts: Matrices | None = None,
) -> Population:
    """People with ages, tied at home, at school, at work and in the community."""
    inputs = read_inputs(ages, household_sizes, contacts)
    network = _town(rng, nodes, inputs)
    absent = [key for key, one in (("ages", ages), ("household_sizes", household_sizes)) if not one]
    found = {key: far for key, far in distances(network, inputs).items() if key not in absent}
    return Population(network, {}, (*inputs.notes, *_misfits(network, found)), found)


def _town(rng: np.random.Generator, nodes: int, inputs: Inputs) -> Network:
    people = rounded(inputs.pyramid.by_year() * nodes)
    matrices = {
        name: matrix or illustration.matrix(name, people)
        for name, matrix in inputs.matrices.items()
        if name != "home"
    }
    totals = {name: matrix.totals(people, people) for name, matrix in matrices.items()}
    if nodes > MOST_PEOPLE or sum(map(np.sum, totals.values())) / 2 / CASUAL_WEIGHT > MOST_TIES:
        raise InputError(
            f"nodes = {nodes} passes the limit of {MOST_PEOPLE:,} people or {MOST_TIES:,} ties. "
            "Use fewer."
        )
    # Each part has its own stream, so that another matrix for one layer leaves the others alone.
    home, school, work, community = rng.spawn(4)
    belongs: dict[str, Ints] = {}
    if "home" in inputs.matrices:
        ages, belongs["household"] = households(home, people, inputs.household_sizes)
    else:
        ages = home.permutation(run_numbers(people))
    weaver, layers = Weaver(np.arange(nodes), ages, people), {}
    if "home" in inputs.matrices:
        layers["home"] = weaver.home(belongs["household"], inputs.matrices["home"])
    is_free = np.ones(nodes, bool)
    if "school" in matrices:
        classes = belongs["class"] = places.classes(school, ages, totals["school"])
        present = places.at_school(school, ages, totals["school"], classes)
        layers["school"] = weaver.school(school, classes, present, matrices["school"])
        is_free = classes == places.NOWHERE
    if "work" in matrices:
        belongs["workplace"] = places.workplaces(work, ages, totals["work"], is_free)
        layers["work"] = weaver.work(work, belongs["workplace"], matrices["work"])
    if "community" in matrices:
        layers["community"] = weaver.community(community, matrices["community"])
    attributes = {
        name: np.where(one == places.NOWHERE, np.nan, one) for name, one in belongs.items()
    }
    return with_sum(layers, {"age": ages.astype(np.float64), **attributes})


def _misfits(network: Network, found: dict[str, float]) -> Iterator[str]:
    if "contacts.home" in found:
        yield (
            "contacts.home sets the weights of ties within households, and not who lives with "
            f"whom. The layer has its contacts a day, and differs by {found['contacts.home']:.0%} "
            "in whom they are with."
        )
    for key, distance in found.items():
        if distance > FAR and key != "contacts.home":
            yield f"The population differs from {key} by {distance:.0%}. More nodes fit better."
    if "household" in network.attributes:
        ages, household = (
            network.attributes[name].astype(np.int64) for name in ("age", "household")
        )
        if count := without_a_parent(ages, household):
            yield (
                f"There are too few older adults for these households, so "
                f"{amount(count, 'child lives', 'children live')} with no adult of a parent's age. "
                "Check that ages and household_sizes are of the same place."
            )
