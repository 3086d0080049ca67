"""One network from layers that each have their own source, and so their own people."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sweep.errors import InputError
from sweep.networks.network import Network, Reading
from sweep.networks.pairs import network_of, pair_codes, sum_of, weights_of
from sweep.networks.readers.labels import lookalikes, number_people
from sweep.networks.readers.read_log import ReadLog, amount, examples, quoted

UNLIKE_WEIGHTS = 100
"""Mean weights that differ by this factor are probably in different units."""

Places = NDArray[np.integer]
"""Who each person of a layer is in the whole network."""


def everyone(networks: Iterable[Network]) -> NDArray[Any]:
    """The labels that are in any of these, in order."""
    return _number([network.labels for network in networks])[0]


def with_sum(layers: Mapping[str, Network], attributes: Mapping[str, NDArray[Any]]) -> Network:
    """The network of these layers, which have the same people."""
    whole = sum_of(layers[name] for name in sorted(layers))
    strengths = next(iter(layers.values())).strengths if len(layers) == 1 else None
    return replace(whole, strengths=strengths, attributes=attributes, layers=layers)


def join_layers(read: Mapping[str, Reading], drawn: Mapping[str, Reading], table: str) -> Reading:
    """The people are those of all layers, matched by label."""
    readings = dict(sorted({**read, **drawn}.items()))
    own = {name: reading.network.labels for name, reading in readings.items()}
    own |= dict.fromkeys(drawn, _labels_of_drawn(read, drawn, table))
    labels, found = _number(list(own.values()))
    places = dict(zip(own, found, strict=True))
    networks = {name: reading.network for name, reading in readings.items()}
    layers = {name: _moved(networks[name], labels, places[name]) for name in networks}
    whole = with_sum(layers, _attributes(networks, labels, places, table))
    counts: Counter[str] = Counter()
    for reading in readings.values():
        counts.update(reading.counts)
    notes = [f"Layer {name}: {note}" for name in readings for note in readings[name].notes]
    notes += [
        f"Layer {name} is the sum of its own layers, {', '.join(network.layers)}."
        for name, network in networks.items()
        if network.layers
    ]
    return Reading(whole, dict(counts), (*notes, *_doubts(whole, places)))


def _labels_of_drawn(
    read: Mapping[str, Reading], drawn: Mapping[str, Reading], table: str
) -> NDArray[Any]:
    """Generated people are 0 to n − 1, or else the files' people in order."""
    sizes = {name: reading.network.people for name, reading in drawn.items()}
    if len(set(sizes.values())) > 1:
        listed = ", ".join(f"{size} in {name}" for name, size in sizes.items())
        raise InputError(
            f"{table}.layers differ in nodes: {listed}. Layers have the same people, so give nodes "
            f"once, under [{table}]."
        )
    numbered = np.arange(max(sizes.values(), default=0))
    if not read or not drawn:
        return numbered
    labels = everyone(reading.network for reading in read.values())
    if len(labels) == len(numbered):
        return labels
    if labels.dtype != object and labels[0] >= 0 and labels[-1] < len(numbered):
        return numbered
    raise InputError(
        f"{table}.layers.{next(iter(drawn))} has nodes = {len(numbered)}, and the other layers "
        f"have {amount(len(labels), 'person', 'people')}, such as {examples(labels, 3)}. Remove "
        f"nodes, or label their people from 0 to {len(numbered) - 1}."
    )


def _number(labels: list[NDArray[Any]]) -> tuple[NDArray[Any], list[NDArray[np.int32]]]:
    columns = [
        pl.Series(own.tolist(), dtype=pl.String) if own.dtype == object else pl.Series(own)
        for own in labels
    ]
    return number_people(columns, ReadLog("network.layers"))


def _moved(layer: Network, labels: NDArray[Any], places: Places) -> Network:
    codes = pair_codes(places[layer.source], places[layer.target])
    order = np.argsort(codes, kind="stable")
    weights, strengths = (None if x is None else x[order] for x in (layer.weights, layer.strengths))
    return replace(network_of(labels, codes[order], weights), strengths=strengths)


def _attributes(
    layers: Mapping[str, Network], labels: NDArray[Any], places: Mapping[str, Places], table: str
) -> dict[str, NDArray[Any]]:
    """Each person's value from any layer that has one. Layers must agree."""
    merged: dict[str, NDArray[Any]] = {}
    for layer, network in layers.items():
        for name, values in network.attributes.items():
            blank = None if values.dtype == object else np.nan
            known = merged.setdefault(name, np.full(len(labels), blank))
            has_value = _is_known(values)
            people, values = places[layer][has_value], values[has_value]
            start = f"{table}.layers.{layer} and another layer disagree on the attribute {name}"
            fix = f'Give it once, in people = "FILE" under [{table}].'
            if (known.dtype == object) != (values.dtype == object):
                raise InputError(f"{start}: one has text, and one numbers. {fix}")
            for at in np.flatnonzero(_is_known(known[people]) & (known[people] != values))[:1]:
                raise InputError(
                    f"{start} of {quoted(labels[people[at]])}: {quoted(values[at])} and "
                    f"{quoted(known[people[at]])}. {fix}"
                )
            known[people] = values
    return merged


def _is_known(values: NDArray[Any]) -> NDArray[np.bool_]:
    is_text = values.dtype == object
    return np.asarray(np.not_equal(values, np.array(None)) if is_text else ~np.isnan(values), bool)


def _doubts(network: Network, places: Mapping[str, Places]) -> Iterator[str]:
    """Signs that the layers were not written to go together."""
    if len(places) == 1:
        return
    layers_of = np.bincount(np.concatenate(list(places.values())))
    for name, people in places.items():
        if layers_of[people].max(initial=0) == 1:
            yield (
                f"Nobody in the layer {name} is in any other. If they are meant to be, use the "
                "same labels in each."
            )
    if network.labels.dtype == object:
        alike = lookalikes(pl.Series(network.labels.tolist(), dtype=pl.String))
        if len(alike):
            yield f"Some labels in the layers look alike, and are kept apart: {examples(alike, 6)}."
    means = {name: weights_of(one).mean() for name, one in network.layers.items() if one.ties}
    if means and max(means.values()) > UNLIKE_WEIGHTS * min(means.values()):
        light, *_, heavy = sorted(means, key=means.__getitem__)
        yield (
            f"A tie weighs {means[heavy]:.3g} on average in {heavy}, and {means[light]:.3g} in "
            f"{light}. Layers are added as they are, so give their weights in one unit."
        )
