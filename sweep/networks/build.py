"""From a study's `[network]` to the networks that its runs use."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from sweep.errors import InputError
from sweep.networks.generators import generate
from sweep.networks.network import Network
from sweep.networks.readers import attach_people, read_network
from sweep.networks.reading import Reading
from sweep.networks.spec import NetworkSpec
from sweep.streams import stream

WORKPLACES = "workplaces"
"""The attribute of people that `[network.workplaces]` fills."""

SOCIAL_CALIBRATED_UP_TO = 2000


def build(spec: NetworkSpec, seed: int) -> list[Reading]:
    """One reading for each draw. A file has one."""
    readings = _contacts(spec, seed, "network", spec.draws or 1)
    if spec.workplaces is None:
        return readings
    for key in ("people", "workplaces", "draws"):
        if getattr(spec.workplaces, key) is not None:
            raise InputError(f"network.workplaces.{key} has no use there. Remove it.")
    second = spec.workplaces
    if second.generator is not None and second.nodes is None:
        second = second.model_copy(update={"nodes": readings[0].network.people})
    places = _contacts(second, seed, "network.workplaces", len(readings))
    return [
        _with_workplaces(reading, places[draw % len(places)], second)
        for draw, reading in enumerate(readings)
    ]


def _contacts(spec: NetworkSpec, seed: int, table: str, draws: int) -> list[Reading]:
    if spec.generator is None:
        readings = [read_network(spec)]
    else:
        notes: tuple[str, ...] = ()
        if spec.generator == "social" and (spec.nodes or 0) > SOCIAL_CALIBRATED_UP_TO:
            notes = (
                "The social generator is calibrated for about 1,000 people, and its mean degree "
                "falls as it grows. Prefer watts_strogatz or hyperbolic at this size.",
            )
        try:
            networks = [generate(spec, stream(seed, draw, table)) for draw in range(draws)]
        except InputError as error:
            raise InputError(*(f"{table}.{problem}" for problem in error.problems)) from None
        readings = [Reading(network, notes=notes) for network in networks]
    return [attach_people(reading, spec) for reading in readings] if spec.people else readings


def _with_workplaces(reading: Reading, places: Reading, spec: NetworkSpec) -> Reading:
    network = reading.network
    if WORKPLACES in network.attributes:
        raise InputError(
            f"network.workplaces would replace the attribute of people named {WORKPLACES}. "
            "Remove one of them."
        )
    members = _members(network, places.network, by_label=spec.generator is None)
    count, components = connected_components(places.network.adjacency, directed=False)
    groups = count + np.arange(network.people, dtype=np.float64)
    groups[members] = components
    notes = [f"Workplaces: {note}" for note in places.notes]
    if alone := network.people - len(members):
        notes.append(f"{alone} people are not in the network of workplaces, and work alone.")
    network = replace(network, attributes={**network.attributes, WORKPLACES: groups})
    return replace(reading, network=network, notes=(*reading.notes, *notes))


def _members(network: Network, places: Network, *, by_label: bool) -> list[int]:
    """Who each person of `places` is in `network`."""
    if not by_label:
        if places.people != network.people:
            raise InputError(
                f"network.workplaces.nodes = {places.people} must be the number of people in the "
                f"network, {network.people}. Remove it."
            )
        return list(range(network.people))
    index = {str(label): person for person, label in enumerate(network.labels)}
    if strangers := [str(label) for label in places.labels if str(label) not in index]:
        raise InputError(
            f"network.workplaces has {len(strangers)} people who are not in the network, such as "
            f"{', '.join(strangers[:5])}. Use the same labels in both."
        )
    return [index[str(label)] for label in places.labels]
