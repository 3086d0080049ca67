"""JSON: lists of nodes and links as NetworkX, D3 and Cytoscape write them, or a list of rows."""

import json
from functools import lru_cache
from typing import Any

import polars as pl

from sweep.networks.readers import names
from sweep.networks.readers.contacts import Contacts
from sweep.networks.readers.graphs import Tie, columns_of, from_records, weighted_by_value
from sweep.networks.readers.read_log import ReadLog, examples, quoted
from sweep.networks.readers.table import Table

_Record = dict[str, Any]
_KEYS = {"nodes", "links", "edges", "graph", "elements"}
_SHAPE = '{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 1, "target": 2}]}'


def read_json(data: bytes, read_log: ReadLog) -> Contacts | Table:
    content = _parse(data, read_log)
    if isinstance(content, list) and all(isinstance(row, dict | list) for row in content):
        read_log.unit = "row"
        rows = [row if isinstance(row, dict) else dict(enumerate(row)) for row in content]
        return Table.of_frame(pl.DataFrame(columns_of(rows)))
    if isinstance(content, dict) and content and not _KEYS & content.keys():
        content = _from_adjacency(content)
    for wrapper in ("graph", "elements"):
        if isinstance(content, dict) and not {"links", "edges"} & content.keys():
            content = content.get(wrapper) or content
    links = content.get("links", content.get("edges")) if isinstance(content, dict) else None
    if not isinstance(links, list) or not isinstance(nodes := content.get("nodes", []), list):
        raise read_log.refusal(
            f"it is JSON, but has no lists of nodes and links. Write it like {_SHAPE}, or use CSV."
        )
    if not nodes and not links:
        raise read_log.refusal("its JSON has no nodes and no links. Check it, or export it again.")
    read_log.unit = "link"
    ties = [_tie(link, place, read_log) for place, link in enumerate(links, 1)]
    people, named_by = _people([_flat(node) for node in nodes], ties, read_log)
    if strangers := [end for tie in ties for end in tie[:2] if end not in people]:
        if people:
            read_log.note(f"Links name people who are not nodes: {examples(strangers)}.")
        people |= {end: {} for end in strangers}
    repeats = len({tie[:2] for tie in ties}) < len(ties)
    contacts = from_records(people, ties, read_log, named_by=named_by, repeats=repeats)
    return weighted_by_value(contacts)


def _parse(data: bytes, read_log: ReadLog) -> Any:
    try:
        return json.loads(data)
    except json.JSONDecodeError as error:
        raise read_log.refusal(
            "it cannot be read as JSON from here: it is cut short, holds more than one value, or "
            "has a comment or a wrong comma, quote or bracket. Correct it, or export it again.",
            error.lineno,
        ) from error
    except (ValueError, RecursionError) as error:
        raise read_log.refusal(
            "it is JSON with endless brackets or digits. Export it again."
        ) from error


def _from_adjacency(content: _Record) -> _Record:
    """As nodes and links, if it is like `{"a": ["b", "c"], "b": ["a"]}`."""
    if not all(isinstance(contacts, list) for contacts in content.values()):
        return content
    links = [[person, contact] for person, contacts in content.items() for contact in contacts]
    named = sum(str(contact) in content for _, contact in links)
    return {"nodes": list(content), "links": links} if 2 * named > len(links) else content


def _flat(item: Any) -> _Record:
    """Cytoscape keeps all under `data`, and graphology its attributes under `attributes`."""
    if not isinstance(item, dict):
        return {"id": item}
    inner = [key for key in ("data", "attributes") if isinstance(item.get(key), dict)]
    outer = {key: value for key, value in item.items() if key not in inner}
    return item[inner[0]] | outer if inner else outer


def _tie(link: Any, place: int, read_log: ReadLog) -> Tie:
    if isinstance(link, list):
        link = dict(zip(("source", "target", "weight"), link, strict=False))
    values = _flat(link)
    # D3 replaces each end with its node once a layout has run.
    pair = [_flat(values.pop(key)).get("id") for key in _keys_of_ends(tuple(values))]
    if not pair or None in pair:
        raise read_log.refusal("it needs a source and a target. Add them.", place)
    return Tie(str(pair[0]), str(pair[1]), values, place)


@lru_cache(maxsize=64)
def _keys_of_ends(keys: tuple[str, ...]) -> list[str]:
    return [keys[at] for at in names.ends(keys) or ()]


def _people(
    nodes: list[_Record], ties: list[Tie], read_log: ReadLog
) -> tuple[dict[str, _Record], str | None]:
    """The nodes under what the links call them, and the attribute that is their label if another.

    Links go by an id or a name, or in D3's older files by a node's place in the list.
    """
    ends = {end for tie in ties for end in tie[:2]}
    keys = [k for k in ("id", "key", "name", "label") if all(k in node for node in nodes)]
    ways: dict[str | None, list[str]] = {k: [str(node[k]) for node in nodes] for k in keys}
    ways[None] = list(map(str, range(len(nodes))))
    key = max(ways, key=lambda way: len(ends.intersection(ways[way])))
    if key is None and keys and not ends <= set(ways[None]):
        key = keys[0]
    people: dict[str, _Record] = {}
    for label, node in zip(ways[key], nodes, strict=True):
        if label in people:
            raise read_log.refusal(f"two nodes have the {key} {quoted(label)}. Give each its own.")
        people[label] = {name: value for name, value in node.items() if name != key}
    return people, keys[0] if key is None and keys else None
