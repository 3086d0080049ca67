"""Networks and tables of people, from users' files and objects.

Each format is read into `Contacts`, tables by way of a `Grid` of cells and a `Table` of named
columns. `rows.py` and `merge.py` then make the network, by the same rules for every format.
"""

from dataclasses import replace
from pathlib import Path

from sweep.networks.network import Network, Reading
from sweep.networks.readers import names
from sweep.networks.readers.contacts import Contacts
from sweep.networks.readers.formats import as_contacts, read_contacts, read_file
from sweep.networks.readers.layers import split, with_layer
from sweep.networks.readers.merge import merge
from sweep.networks.readers.objects import from_object, is_in_order
from sweep.networks.readers.people import names_people, read_people
from sweep.networks.readers.read_log import ReadLog, examples
from sweep.networks.readers.rows import rows_of
from sweep.networks.readers.signs import note_signs
from sweep.networks.spec import NetworkSpec

__all__ = ["attach_people", "read_layers", "read_network"]


def read_network(spec: NetworkSpec) -> Reading:
    """The network in `spec.file` or `spec.graph`, without its table of people."""
    options = (spec.columns, spec.where, spec.weight, spec.first_in_file)
    if isinstance(spec.graph, Network) and options == (None,) * 4 and is_in_order(spec.graph):
        return Reading(spec.graph)
    read_log = ReadLog(spec.file or "network")
    with read_log.reading():
        # The contacts hold the input's text, and are let go before merging needs the memory.
        rows = rows_of(_contacts(spec, read_log), spec, read_log)
        network = merge(rows, read_log)
        note_signs(rows, network, read_log)
    return Reading(network, read_log.counts, tuple(read_log.notes))


def read_layers(spec: NetworkSpec, column: str) -> tuple[Reading, dict[str, Network]]:
    """The whole network, and a layer over the same people for each value of the column, sorted.

    The whole is the sum of the layers, in which a tie without a weight counts as 1.
    """
    read_log = ReadLog(spec.file or "network")
    with read_log.reading():
        rows = rows_of(with_layer(_contacts(spec, read_log), column, read_log), spec, read_log)
        whole, layers = split(rows, read_log)
        note_signs(rows, whole, read_log)
    return Reading(whole, read_log.counts, tuple(read_log.notes)), layers


def _contacts(spec: NetworkSpec, read_log: ReadLog) -> Contacts:
    if spec.file is None:
        return as_contacts(from_object(spec.graph, read_log), spec, read_log)
    return read_contacts(Path(spec.file), spec, read_log)


def attach_people(reading: Reading, spec: NetworkSpec) -> Reading:
    """The same network, with the attributes in the table `spec.people`."""
    if spec.people is None:
        return reading
    path, read_log, network = Path(spec.people), ReadLog(spec.people), reading.network
    content = read_file(path, lambda row: names_people(row) and not names.ends(row), read_log)
    if isinstance(content, Contacts):
        raise read_log.refusal("it is a network. people needs a table with a row for each person.")
    with read_log.reading():
        attributes = read_people(content, network, spec, read_log)
    if replaced := [name for name in attributes if name in network.attributes]:
        read_log.note(f"It replaces the network's own {examples(replaced)}.")
    return Reading(
        replace(network, attributes={**network.attributes, **attributes}),
        {**reading.counts, **read_log.counts},
        (*reading.notes, *(f"{path.name}: {note}" for note in read_log.notes)),
    )
