"""GraphML and GEXF.

NetworkX's readers are not used: they keep only the last of a weight's values over time, and fail on
valid files with spaces around a value, an open interval, or a namespace that they do not list.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from sweep.networks.readers.contacts import Contacts
from sweep.networks.readers.graphs import Tie, from_records
from sweep.networks.readers.read_log import ReadLog, examples, quoted

_LINE = "#line"
"""Holds an element's line, under a name that no attribute in XML can have."""
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_WHOLE, _REAL = ("int", "integer", "long", "short", "byte"), ("float", "double", "bigdecimal")
_YED_NODES = ("GenericNode", "ShapeNode", "SVGNode", "ImageNode")


@dataclass(frozen=True)
class _Key:
    """A declared attribute of nodes or of edges."""

    name: str
    type: str
    default: str | None = None
    changes: bool = False
    """Over time, so that an element has a value for each period."""

    def value(self, text: str | None) -> Any:
        """Text that is not of the declared type stays text, for later messages to quote."""
        if self.type not in ("boolean", *_WHOLE, *_REAL):
            return text or ""
        text = (text or "").strip()
        try:
            if self.type == "boolean":
                return _TRUTHS[text.lower()]
            return int(text) if self.type in _WHOLE else float(text)
        except (KeyError, ValueError):
            return text or None


_Keys = dict[str | None, _Key]


def read_xml(data: bytes, read_log: ReadLog) -> Contacts:
    root = _parse(data, read_log)
    graph = _only_graph(root, read_log)
    values_of = _gexf_values if root.tag == "gexf" else _graphml_values

    def records(tag: str) -> Iterator[tuple[Element, dict[str, Any]]]:
        keys = _gexf_keys(graph, tag) if root.tag == "gexf" else _graphml_keys(root, tag)
        defaults = {key.name: key.value(key.default) for key in keys.values() if key.default}
        for element in graph.iterfind(f"{tag}s//{tag}" if root.tag == "gexf" else tag):
            values = values_of(element, keys, read_log)
            yield element, values | {k: v for k, v in defaults.items() if k not in values}

    listed = [(_needed(node, "id", read_log), values) for node, values in records("node")]
    people: dict[str, dict[str, Any]] = {}
    for label, values in listed:
        people.setdefault(label, {}).update(values)
    ties = []
    for edge, values in records("edge"):
        ends = _needed(edge, "source", read_log), _needed(edge, "target", read_log)
        people |= {end: {} for end in ends if end not in people}
        ties.append(Tie(*ends, values, int(edge.attrib[_LINE])))
    if len(people) != len(listed):
        read_log.note(
            f"It lists {len(listed):,} nodes, and with the ends of its edges there are "
            f"{len(people):,} different ones."
        )
    if root.tag == "gexf":
        _finish_gexf_ties(ties, read_log)
    is_directed = "directed" in (graph.get("edgedefault"), graph.get("defaultedgetype"))
    pairs = {tie[:2] if is_directed else frozenset(tie[:2]) for tie in ties}
    # igraph numbers the nodes itself, and keeps the user's labels as `name`.
    named_by = "name" if all(node == f"n{at}" for at, node in enumerate(people)) else None
    return from_records(people, ties, read_log, named_by=named_by, repeats=len(pairs) < len(ties))


def _parse(data: bytes, read_log: ReadLog) -> Element:
    """The tree, with no prefix on its tags. The encoding that it declares no longer holds."""
    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    text = data.lstrip()
    skipped = data.count(b"\n", 0, len(data) - len(text))

    def start(name: str, values: dict[str, str]) -> None:
        values[_LINE] = str(parser.CurrentLineNumber + skipped)
        builder.start(name.rpartition(":")[2], values)

    def refuse_entity(name: str, *_: object) -> None:
        raise read_log.refusal(
            f"it declares the XML entity {quoted(name)}, and entities are not expanded. "
            "Write their text in place.",
            parser.CurrentLineNumber + skipped,
        )

    parser.StartElementHandler, parser.EndElementHandler = start, builder.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise read_log.refusal(
            "it cannot be read as XML from here: it is cut short, a tag or quote is not closed, or "
            "a value holds a bare & or <. Correct it, or export it again.",
            error.lineno + skipped,
        ) from error
    return builder.close()


def _only_graph(root: Element, read_log: ReadLog) -> Element:
    if root.tag not in ("graphml", "gexf"):
        raise read_log.refusal(
            f"it is XML of the kind {quoted(root.tag)}. Use GraphML, GEXF or CSV."
        )
    graphs = list(root.iter("graph"))
    if not graphs:
        raise read_log.refusal("it holds no graph. Export it again.")
    if graphs[1:]:
        raise read_log.refusal("it holds several graphs, or nested ones. Export a single flat one.")
    for hyperedge in root.iter("hyperedge"):
        raise read_log.refusal(
            "a hyperedge joins more than two people. Write an edge for each pair.",
            int(hyperedge.attrib[_LINE]),
        )
    return graphs[0]


def _needed(element: Element, name: str, read_log: ReadLog) -> str:
    if name not in element.attrib:
        line = int(element.attrib[_LINE])
        raise read_log.refusal(f"the {element.tag} has no {name}. Add it.", line)
    return element.attrib[name]


def _declared(element: Element, reference: str, keys: _Keys, read_log: ReadLog) -> _Key:
    if (name := _needed(element, reference, read_log)) not in keys:
        raise read_log.refusal(
            f"the attribute {quoted(name)} is not declared. Declare it, or remove its values.",
            int(element.attrib[_LINE]),
        )
    return keys[name]


def _graphml_keys(root: Element, tag: str) -> _Keys:
    return {
        key.get("id"): _Key(
            key.get("yfiles.type") or key.get("attr.name") or key.get("id", ""),
            key.get("attr.type", "string"),
            key.findtext("default") if key.get("for") in (tag, "all") else None,
        )
        for key in root.iterfind("key")
    }


def _graphml_values(element: Element, keys: _Keys, read_log: ReadLog) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for data in element.iterfind("data"):
        key = _declared(data, "key", keys, read_log)
        values |= _drawn_in_yed(data[0]) if len(data) else {key.name: key.value(data.text)}
    return values


def _drawn_in_yed(drawing: Element) -> dict[str, Any]:
    values: dict[str, Any] = {}
    if drawing.tag == "GenericNode":
        values["shape_type"] = drawing.get("configuration")
    for part in drawing if drawing.tag in _YED_NODES or drawing.tag.endswith("Edge") else ():
        if part.tag == "Geometry":
            values |= {"x": part.get("x"), "y": part.get("y")}
        elif part.tag == "Shape":
            values["shape_type"] = part.get("type")
        elif part.tag in ("NodeLabel", "EdgeLabel"):
            values.setdefault("label", part.text)
    return values


def _gexf_keys(graph: Element, tag: str) -> _Keys:
    """Gephi gives values to the attribute `weight` whether or not it declares it."""
    keys: _Keys = {"weight": _Key("weight", "double", changes=True)} if tag == "edge" else {}
    for group in graph.iterfind(f"attributes[@class='{tag}']"):
        for key in group.iterfind("attribute"):
            is_weight = tag == "edge" and key.get("id") == "weight"
            keys[key.get("id")] = _Key(
                "weight" if is_weight else key.get("title") or key.get("id", ""),
                key.get("type", "string"),
                key.findtext("default"),
                group.get("mode") == "dynamic",
            )
    return keys


def _gexf_values(element: Element, keys: _Keys, read_log: ReadLog) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for given in element.iterfind("attvalues/attvalue"):
        key = _declared(given, "id" if "id" in given.attrib else "for", keys, read_log)
        if key.changes:
            values.setdefault(key.name, []).append(key.value(given.get("value")))
        else:
            values[key.name] = key.value(given.get("value"))
    own = ("start", "end", "pid") if element.tag == "node" else ("start", "end", "label", "kind")
    values |= {name: element.attrib[name] for name in own if name in element.attrib}
    if element.tag == "node":
        values["label"] = element.get("label")
    elif "weight" in element.attrib and not isinstance(values.get("weight"), list):
        values["weight"] = _Key("weight", "double").value(element.get("weight"))
    if element.find("spells") is not None:
        values["spells"] = []  # so that the notes name them among what is not used
    return values


def _finish_gexf_ties(ties: list[Tie], read_log: ReadLog) -> None:
    """Add up numbers over time. A weight is 1 by default, and Gephi then omits it."""
    summed: dict[str, None] = {}
    is_weighted = any("weight" in tie.values for tie in ties)
    for tie in ties:
        for name, periods in tie.values.items():
            if isinstance(periods, list) and periods:
                faulty = [v for v in periods if not isinstance(v, int | float) or v < 0]
                tie.values[name] = faulty[0] if faulty else sum(periods)
                if periods[1:] and not faulty:
                    summed[name] = None
        if is_weighted:
            tie.values.setdefault("weight", 1.0)
    if summed:
        read_log.note(f"Each tie's values over time were added up for {examples(summed)}.")
