"""A contact network, as models see it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from hashlib import sha256
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import networkx as nx
    from scipy.sparse import csr_array

SETTINGS = ("home", "school", "work", "community")
"""The layers of a generated population."""
OTHERS = "others"
"""The group of those who are in no other."""


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """People and the undirected ties between them. A person is an index into `labels`."""

    labels: NDArray[Any]
    """In order. Integers if all are plain integers, else `str` objects."""
    source: NDArray[np.int32]
    target: NDArray[np.int32]
    """Each tie once, with `source < target`, sorted by source and then target."""
    weights: NDArray[np.float64] | None = None
    """Positive, and as they were read. `None` if the ties have none."""
    strengths: NDArray[np.float64] | None = None
    """A generator's own order of ties, which confinement follows among equal weights."""
    attributes: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """A value for each person: floats with NaN for missing, or `str` objects with `None`."""
    layers: Mapping[str, "Network"] = field(default_factory=dict)
    """Networks over the same people, attributes and groups, whose sum this one is.

    A tie without a weight counts as 1 in the sum. `home`, `school`, `work` and `community` come
    first, and the rest by name.
    """
    groups: Mapping[str, NDArray[np.bool_]] = field(default_factory=dict)
    """Whether each person is in the group. If there are any, everyone is in exactly one.

    They come by name, with `others` last. It is absent if the named groups leave nobody out.
    """

    def __post_init__(self) -> None:
        # The order is fixed, so that no result depends on the order of a study's keys.
        names = sorted(self.groups, key=lambda name: (name == OTHERS, name))
        object.__setattr__(self, "groups", {name: self.groups[name] for name in names})
        names = [name for name in SETTINGS if name in self.layers]
        layers = {
            name: replace(self.layers[name], attributes=self.attributes, groups=self.groups)
            for name in (*names, *sorted(self.layers.keys() - set(names)))
        }
        object.__setattr__(self, "layers", layers)
        # Runs share the network, so a model that changed it would make results depend on order.
        for array in self._arrays().values():
            array.flags.writeable = False

    @property
    def people(self) -> int:
        """The number of people."""
        return len(self.labels)

    @property
    def ties(self) -> int:
        """The number of ties."""
        return len(self.source)

    @cached_property
    def adjacency(self) -> "csr_array[np.float64, tuple[int, int]]":
        """The symmetric, read-only matrix of weights, which are 1 if the ties have none."""
        from scipy.sparse import csr_array

        weights = np.ones(self.ties) if self.weights is None else self.weights
        upper = csr_array((weights, (self.source, self.target)), shape=(self.people, self.people))
        matrix = (upper + upper.T).tocsr()
        matrix.sum_duplicates()
        for array in (matrix.data, matrix.indices, matrix.indptr):
            array.flags.writeable = False
        return matrix

    def to_networkx(self) -> "nx.Graph[Any]":
        """A frozen graph over the labels, built once. Copy it to change it."""
        return self._graph

    @cached_property
    def _graph(self) -> "nx.Graph[Any]":
        import networkx as nx

        graph: nx.Graph[Any] = nx.Graph()
        columns = {name: values.tolist() for name, values in self.attributes.items()}
        for person, label in enumerate(self.labels.tolist()):
            graph.add_nodes_from([(label, {name: columns[name][person] for name in columns})])
        ends = self.labels[self.source].tolist(), self.labels[self.target].tolist()
        if self.weights is None:
            graph.add_edges_from(zip(*ends, strict=True))
        else:
            graph.add_weighted_edges_from(zip(*ends, self.weights.tolist(), strict=True))
        nx.freeze(graph)
        return graph

    def _arrays(self) -> dict[str, NDArray[Any]]:
        arrays = {"labels": self.labels, **tie_arrays(self)}
        arrays |= {f"attribute {name}": self.attributes[name] for name in sorted(self.attributes)}
        arrays |= {f"group {name}": members for name, members in self.groups.items()}
        for name, layer in self.layers.items():
            arrays |= {f"layer {name} {key}": array for key, array in tie_arrays(layer).items()}
        return arrays

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave the cached forms behind."""
        return Network, tuple(getattr(self, f.name) for f in fields(self))

    def __repr__(self) -> str:
        layers = f", layers={list(self.layers)}" if self.layers else ""
        return f"Network(people={self.people}, ties={self.ties}{layers})"


def tie_arrays(network: Network) -> dict[str, NDArray[Any]]:
    """The fields that have an element for each tie."""
    arrays = {name: getattr(network, name) for name in ("source", "target", "weights", "strengths")}
    return {name: array for name, array in arrays.items() if array is not None}


def fingerprint(networks: tuple[Network, ...]) -> str:
    """A digest of what models can see, so blind to a file's name, format and order of rows."""
    digest = sha256()
    for network in networks:
        for name, array in network._arrays().items():
            digest.update(f"{name}:{len(array)}:".encode())
            if array.dtype == object:
                digest.update(ascii(array.tolist()).encode())
            elif array.dtype.kind == "f":
                digest.update(np.where(np.isnan(array), np.nan, array).astype("<f8").tobytes())
            else:
                digest.update(array.astype("<i8").tobytes())
    return digest.hexdigest()


@dataclass(frozen=True)
class Reading:
    """A network with how it was read. `sweep network` shows all this, and a run the notes."""

    network: Network
    counts: Mapping[str, int] = field(default_factory=dict)
    """What was dropped or merged, such as `self_loops_dropped`."""
    notes: tuple[str, ...] = ()
    """Sentences that say how the input was understood, and what did not make it in."""
