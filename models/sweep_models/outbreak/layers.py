"""What differs between layers. A network without any counts as one."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sweep.model import Network, Parameter

ByLayer: TypeAlias = float | Mapping[str, float] | None
"""One value for all layers, or those of some by name."""

HOME = "home"

PARAMETERS = (
    Parameter(
        "layer_weight",
        float,
        1.0,
        "Multiplies the weights of a layer's ties.",
        unit="factor",
        low=0,
        parts=True,
    ),
    Parameter(
        "days_a_week",
        int,
        7,
        "A layer's ties meet on the first so many days of each week. Day 0 starts a week.",
        unit="days",
        low=1,
        high=7,
        parts=True,
    ),
)

DEFAULTS = {
    "layer_weight": 1.0,
    "days_a_week": 7.0,
    "confinement_cut": 0.0,
    "precautions": 0.0,
    "closure_cut": 0.0,
    "tracing_share": 0.0,
}
"""The parameters that the kernel reads by layer, with the value of a layer that they leave out."""

LAYER = np.dtype([(name, np.float64) for name in DEFAULTS])

Layers: TypeAlias = NDArray[Any]
"""A `LAYER` for each."""


def by_layer(value: ByLayer, network: Network, default: float) -> list[float]:
    if isinstance(value, Mapping):
        return [value.get(name, default) for name in network.layers]
    return [default if value is None else value] * (len(network.layers) or 1)


def layers_of(network: Network, values: Mapping[str, ByLayer]) -> Layers:
    columns = {name: by_layer(values[name], network, DEFAULTS[name]) for name in DEFAULTS}
    if values["closure_cut"] is None:
        columns["closure_cut"] = [float(name != HOME) for name in network.layers] or [1.0]
    layers = np.array(list(zip(*columns.values(), strict=True)), LAYER)
    layers["tracing_share"][layers["layer_weight"] == 0] = 0
    return layers


def is_set(value: object) -> bool:
    """Whether a value, or any of its parts, is other than 0."""
    return any(value.values()) if isinstance(value, Mapping) else bool(value)
