from sweep.networks.readers import attach_people, read_network
from sweep.networks.spec import NetworkSpec


def read(**keys):
    spec = NetworkSpec(**keys)
    return attach_people(read_network(spec), spec)


def ties_of(reading):
    """Each tie's weight, or None, by its two labels."""
    network = reading.network
    labels = network.labels.tolist()
    weights = [None] * network.ties if network.weights is None else network.weights.tolist()
    ends = zip(network.source, network.target, strict=True)
    return {(labels[a], labels[b]): w for (a, b), w in zip(ends, weights, strict=True)}


def attribute(reading, name):
    """Its value by label, for those who have one."""
    values = zip(reading.network.labels.tolist(), reading.network.attributes[name], strict=True)
    return {label: value for label, value in values if value is not None and value == value}


def said(reading):
    return "\n".join(reading.notes)


def pairs_of(reading):
    """Each tie as the set of its two labels, in text."""
    return {frozenset(map(str, pair)) for pair in ties_of(reading)}


def is_graph(reading, graph):
    """Whether it has the same people and ties as a NetworkX graph."""
    people = set(map(str, reading.network.labels.tolist()))
    ties = {frozenset(map(str, pair)) for pair in graph.edges}
    return people == set(map(str, graph)) and pairs_of(reading) == ties


def table(*rows, separator=","):
    cells = (("" if cell is None else str(cell) for cell in row) for row in rows)
    return "".join(separator.join(row) + "\n" for row in cells)
