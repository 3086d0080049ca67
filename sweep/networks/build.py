"""From a study's `[network]` to the networks that its runs use."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from sweep.errors import InputError
from sweep.networks.generators import generate
from sweep.networks.groups import with_groups
from sweep.networks.layers import everyone, join_layers
from sweep.networks.network import Network, Reading
from sweep.networks.pairs import weights_of
from sweep.networks.readers import attach_people, read_layers, read_network
from sweep.networks.spec import NetworkSpec
from sweep.streams import stream

WORKPLACES = "workplaces"
"""The attribute of people that `[network.workplaces]` fills."""


def build(spec: NetworkSpec, seed: int) -> list[Reading]:
    """One reading for each draw. A file has one."""
    readings = _contacts(spec, seed, "network", spec.draws or 1)
    if spec.workplaces is not None:
        second = _sized(spec.workplaces, readings[0].network.people)
        _refuse_keys(second, "network.workplaces", ("people", "workplaces", "draws", "groups"))
        places = _contacts(second, seed, "network.workplaces", len(readings))
        readings = [
            _with_workplaces(reading, places[draw % len(places)], second)
            for draw, reading in enumerate(readings)
        ]
    return with_groups(readings, spec.groups) if spec.groups else readings


def _contacts(spec: NetworkSpec, seed: int, table: str, draws: int) -> list[Reading]:
    if spec.layers is not None:
        readings = _layered(spec.layers, spec.nodes, seed, table, draws)
    elif spec.generator is not None:
        try:
            readings = [generate(spec, stream(seed, draw, table)) for draw in range(draws)]
        except InputError as error:
            raise InputError(*(f"{table}.{problem}" for problem in error.problems)) from None
    elif spec.layer is not None:
        whole, layers = read_layers(spec, spec.layer)
        readings = [replace(whole, network=replace(whole.network, layers=layers))]
    elif isinstance(spec.graph, Network) and spec.graph.layers:
        readings = [_from_layered_object(spec.graph, spec, table)]
    else:
        readings = [read_network(spec)]
    # Through `replace`, a population keeps what it has beyond a plain reading.
    return [replace(one, **vars(attach_people(one, spec))) for one in readings]


def _layered(
    specs: Mapping[str, NetworkSpec], nodes: int | None, seed: int, table: str, draws: int
) -> list[Reading]:
    """Files are read first, since a generator without `nodes` takes their people."""
    tables = {name: f"{table}.layers.{name}" for name in specs}
    for name, spec in specs.items():
        _refuse_keys(spec, tables[name], ("layer", "layers", "workplaces", "draws", "groups"))
    generators = {name: spec for name, spec in specs.items() if spec.generator is not None}
    read = {
        name: _contacts(spec, seed, tables[name], 1)[0]
        for name, spec in specs.items()
        if name not in generators
    }
    nodes = nodes or next((spec.nodes for spec in generators.values() if spec.nodes), None)
    if nodes is None and read and generators:
        nodes = len(everyone(reading.network for reading in read.values()))
    drawn = {
        name: _contacts(_sized(spec, nodes), seed, tables[name], draws)
        for name, spec in generators.items()
    }
    readings = [
        join_layers(read, {name: drawn[name][draw] for name in drawn}, table)
        for draw in range(draws if drawn else 1)
    ]
    if all(reading.network.weights is None for reading in readings):
        return readings
    # Layers may overlap in one draw and not in another, and models expect the draws to be alike.
    return [replace(r, network=replace(r.network, weights=weights_of(r.network))) for r in readings]


def _from_layered_object(network: Network, spec: NetworkSpec, table: str) -> Reading:
    """Its layers are checked and added up again, since it may have been made by hand."""
    _refuse_keys(spec, table, ("columns", "where", "weight", "first_in_file"))
    read = {name: read_network(NetworkSpec(graph=layer)) for name, layer in network.layers.items()}
    reading = join_layers(read, {}, table)
    if np.array_equal(reading.network.labels, network.labels):
        return replace(reading, network=replace(reading.network, groups=network.groups))
    return reading


def _sized(spec: NetworkSpec, nodes: int | None) -> NetworkSpec:
    is_unsized = spec.generator is not None and spec.nodes is None
    return spec.model_copy(update={"nodes": nodes}) if is_unsized else spec


def _refuse_keys(spec: NetworkSpec, table: str, keys: tuple[str, ...]) -> None:
    for key in keys:
        if getattr(spec, key) is not None:
            raise InputError(f"{table}.{key} has no use there. Remove it.")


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
