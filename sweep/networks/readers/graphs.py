"""Graphs: people and ties that each carry attributes, from NetworkX or from a file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import polars as pl

from sweep.networks.readers import names
from sweep.networks.readers.contacts import Contacts
from sweep.networks.readers.read_log import ReadLog

if TYPE_CHECKING:
    import networkx as nx


class Tie(NamedTuple):
    source: Any
    target: Any
    values: dict[str, Any]
    line: int | None = None


def from_graph(
    graph: "nx.Graph[Any]", read_log: ReadLog, *, named_by: str | None = None
) -> Contacts:
    nodes, ties = dict(graph.nodes(data=True)), [Tie(*tie) for tie in graph.edges(data=True)]
    return from_records(nodes, ties, read_log, named_by=named_by, repeats=graph.is_multigraph())


def from_records(
    nodes: Mapping[Any, Mapping[str, Any]],
    ties: Sequence[Tie],
    read_log: ReadLog,
    *,
    named_by: str | None,
    repeats: bool,
) -> Contacts:
    """`named_by` is an attribute that serves as the label if everyone has their own.

    Only a graph that `repeats` pairs can be a log.
    """
    index = {node: person for person, node in enumerate(nodes)}
    people = pl.Series([str(node) for node in nodes], dtype=pl.String)
    attributes = columns_of(list(nodes.values()))
    if named_by in attributes:
        given = [values.get(named_by) for values in nodes.values()]
        texts = {str(label).strip() for label in given if label is not None} - {""}
        if len(texts) == len(people):
            people = pl.Series([str(label) for label in given], dtype=pl.String)
            del attributes[named_by]
        else:
            read_log.note(f"People go by their id, since not each has a {named_by} of their own.")
    if "label" in attributes and attributes["label"].equals(people):
        del attributes["label"]
    columns = columns_of([tie.values for tie in ties])
    roles = {"source": "source", "target": "target"}
    others = [name for name in columns if name not in roles]
    if weights := names.weights(others, likely=False):
        roles["weight"] = others[weights[0]]
    if repeats and (time := names.time(others)) is not None:
        roles["time"] = others[time]
    for end, role in enumerate(("source", "target")):
        columns[role] = people.gather(np.array([index[tie[end]] for tie in ties], np.int64))
    lines = pl.Series([tie.line for tie in ties], dtype=pl.UInt32)
    return Contacts(columns, roles, lines, people, attributes)


def weighted_by_value(contacts: Contacts) -> Contacts:
    """GML and D3 call a tie's weight its `value`."""
    if "weight" in contacts.roles or "value" not in contacts.columns:
        return contacts
    return replace(contacts, roles={**contacts.roles, "weight": "value"})


def series_of(values: Sequence[Any]) -> pl.Series:
    """Python values of any mix of types as one column, with null for `None` and NaN."""
    values = [None if isinstance(v, float | np.floating) and v != v else v for v in values]
    kinds = {type(value) for value in values if value is not None}
    if any(issubclass(kind, dict | list | set | np.ndarray) for kind in kinds):
        return pl.Series(values, dtype=pl.Object)
    if kinds and all(issubclass(k, Real) and not issubclass(k, Integral) for k in kinds):
        return pl.Series([None if v is None else float(v) for v in values], dtype=pl.Float64)
    return pl.Series([None if v is None else str(v) for v in values], dtype=pl.String)


def columns_of(records: Sequence[Mapping[Any, Any]]) -> dict[str, pl.Series]:
    keys = dict.fromkeys(key for record in records for key in record)
    return {str(key): series_of([record.get(key) for record in records]) for key in keys}
