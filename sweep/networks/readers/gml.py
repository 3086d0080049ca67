"""GML, through NetworkX, with guards where it would lose data in silence."""

import re

from sweep.errors import InputError
from sweep.networks.readers.contacts import Contacts
from sweep.networks.readers.graphs import from_graph, weighted_by_value
from sweep.networks.readers.read_log import ReadLog

_TOKENS = re.compile(r'"[^"]*"|#.*|(?<=\s)([-+]?\d+)([eE][-+]?\d+)\b|(\bgraph\s*\[)')
_CAUSES = {
    r"undefined (?:source|target) (.*)": "an edge ends at {}, which is the id of no node",
    r"node id (.*) is duplicated": "two nodes have the id {}",
    r"(node|edge) #\d+ has no '(\w+)'": "one {} has no {}",
    r"found EOF": "it ends before its last bracket is closed",
    r"more than one graph": "it holds several graphs",
    r"at \((\d+), \d+\)": "line {} is not made of keys and values",
}
"""Our words for each of NetworkX's errors."""


def read_gml(data: bytes, read_log: ReadLog) -> Contacts:
    import networkx as nx

    with read_log.parsing("GML"):
        try:
            graph = nx.parse_gml(_TOKENS.sub(_for_networkx, data.decode()), label="id")
        except nx.NetworkXError as error:
            raise _refusal(str(error), read_log) or error from None
    has_labels = any("label" in values for _, values in graph.nodes(data=True))
    return weighted_by_value(
        from_graph(graph, read_log, named_by="label" if has_labels else "name")
    )


def _for_networkx(token: re.Match[str]) -> str:
    """It reads `1e-05` as 1, and refuses repeats of a pair unless the file allows them."""
    if token[3]:
        return f"{token[0]} multigraph 1 "
    return f"{token[1]}.0{token[2]}" if token[1] else token[0]


def _refusal(error: str, read_log: ReadLog) -> InputError | None:
    for pattern, cause in _CAUSES.items():
        if found := re.search(pattern, error):
            words = cause.format(*(group[:80] for group in found.groups()))
            return read_log.refusal(f"it cannot be read as GML: {words}. Correct it.")
    return None
