"""Networks that are already Python objects."""

import sys
from typing import Any

import numpy as np
import polars as pl

from sweep.networks.network import Network
from sweep.networks.readers.arrays import from_matrix
from sweep.networks.readers.contacts import Contacts, no_lines
from sweep.networks.readers.graphs import from_graph, series_of
from sweep.networks.readers.read_log import ReadLog
from sweep.networks.readers.table import Table


def from_object(graph: Any, read_log: ReadLog) -> Contacts | Table:
    read_log.unit = "row"
    if isinstance(graph, Network):
        return _from_network(graph)
    if isinstance(graph, pl.DataFrame | pl.LazyFrame):
        return Table.of_frame(graph.lazy().collect())
    if _is_a(graph, "pandas", "DataFrame"):
        return _from_pandas(graph, read_log)
    if _is_a(graph, "networkx", "Graph"):
        return from_graph(graph, read_log)
    if _is_a(graph, "scipy.sparse", "sparray") or _is_a(graph, "scipy.sparse", "spmatrix"):
        return from_matrix(graph, None, read_log)
    raise read_log.refusal(
        f"a {type(graph).__name__} is not a network. Give a path, a NetworkX graph, a SciPy "
        "sparse matrix or a data frame."
    )


def _is_a(value: object, module: str, kind: str) -> bool:
    """Without importing the library: if the user has not, the value is none of its types."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], kind))


def _from_pandas(frame: Any, read_log: ReadLog) -> Contacts | Table:
    """Column by column, since Polars' own conversion needs PyArrow."""
    if frame.index.nlevels == 2:  # as after grouping by the two ends
        frame = frame.reset_index()
    header, index = list(map(str, frame.columns)), list(map(str, frame.index[: frame.shape[1] + 1]))
    is_numbered = header == list(map(str, range(len(header))))
    if len(index) == len(header) > 1 and set(index) == set(header) and not is_numbered:
        values = frame.iloc[:, [header.index(label) for label in index]].to_numpy()
        return from_matrix(values, pl.Series(index), read_log)
    if len(set(header)) < len(header):
        raise read_log.refusal("two columns have the same name. Rename one.")
    columns = {}
    for name, (_, column) in zip(header, frame.items(), strict=True):
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufmM":
            values = column.to_numpy()
            if values.dtype.kind in "mM":  # Polars has no unit of seconds
                values = values.astype(f"{values.dtype.kind}8[us]")
            columns[name] = pl.Series(values, nan_to_null=True)
        else:
            columns[name] = series_of(column.to_numpy(object, na_value=None).tolist())
    return Table.of_frame(pl.DataFrame(columns))


def _from_network(network: Network) -> Contacts:
    people = pl.Series([str(label) for label in network.labels], dtype=pl.String)
    columns = {"source": people.gather(network.source), "target": people.gather(network.target)}
    if network.weights is not None:
        columns["weight"] = pl.Series(network.weights)
    attributes = {name: series_of(values.tolist()) for name, values in network.attributes.items()}
    roles = {name: name for name in columns}
    return Contacts(columns, roles, no_lines(network.ties), people, attributes)


def is_in_order(network: Network) -> bool:
    """Whether a network's ties are as the type promises, which one made by hand may not be."""
    pairs = network.source.astype(np.int64) << 32 | network.target
    return bool(
        (network.source < network.target).all()
        and (np.diff(pairs) > 0).all()
        and (
            network.weights is None or (np.isfinite(network.weights) & (network.weights > 0)).all()
        )
    )
