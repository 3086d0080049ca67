"""Networks and tables of people, from users' files and objects.

Each format is read into `Contacts`, tables by way of a `Grid` of cells and a `Table` of named
columns. `rows.py` and `merge.py` then make the network, by the same rules for every format.
"""

from dataclasses import replace
from pathlib import Path

from sweep.networks.network import Network
from sweep.networks.readers import names
from sweep.networks.readers.account import Account, examples
from sweep.networks.readers.contacts import Contacts
from sweep.networks.readers.formats import as_contacts, read_contacts, read_file
from sweep.networks.readers.layers import split, with_layer
from sweep.networks.readers.merge import merge
from sweep.networks.readers.objects import from_object, is_in_order
from sweep.networks.readers.people import names_people, read_people
from sweep.networks.readers.rows import rows_of
from sweep.networks.readers.signs import note_signs
from sweep.networks.reading import Reading
from sweep.networks.spec import NetworkSpec

__all__ = ["attach_people", "read_layers", "read_network"]


def read_network(spec: NetworkSpec) -> Reading:
    """The network in `spec.file` or `spec.graph`, without its table of people."""
    options = (spec.columns, spec.where, spec.weight, spec.first_in_file)
    if isinstance(spec.graph, Network) and options == (None,) * 4 and is_in_order(spec.graph):
        return Reading(spec.graph)
    account = Account(spec.file or "network")
    with account.reading():
        # The contacts hold the input's text, and are let go before merging needs the memory.
        rows = rows_of(_contacts(spec, account), spec, account)
        network = merge(rows, account)
        note_signs(rows, network, account)
    return Reading(network, account.counts, tuple(account.notes))


def read_layers(spec: NetworkSpec, column: str) -> tuple[Reading, dict[str, Network]]:
    """The whole network, and a layer over the same people for each value of the column, sorted.

    The whole is the sum of the layers, in which a tie without a weight counts as 1.
    """
    account = Account(spec.file or "network")
    with account.reading():
        rows = rows_of(with_layer(_contacts(spec, account), column, account), spec, account)
        whole, layers = split(rows, account)
        note_signs(rows, whole, account)
    return Reading(whole, account.counts, tuple(account.notes)), layers


def _contacts(spec: NetworkSpec, account: Account) -> Contacts:
    if spec.file is None:
        return as_contacts(from_object(spec.graph, account), spec, account)
    return read_contacts(Path(spec.file), spec, account)


def attach_people(reading: Reading, spec: NetworkSpec) -> Reading:
    """The same network, with the attributes in the table `spec.people`."""
    if spec.people is None:
        return reading
    path, account, network = Path(spec.people), Account(spec.people), reading.network
    content = read_file(path, lambda row: names_people(row) and not names.ends(row), account)
    if isinstance(content, Contacts):
        raise account.refusal("it is a network. people needs a table with a row for each person.")
    with account.reading():
        attributes = read_people(content, network, spec, account)
    if replaced := [name for name in attributes if name in network.attributes]:
        account.note(f"It replaces the network's own {examples(replaced)}.")
    return Reading(
        replace(network, attributes={**network.attributes, **attributes}),
        {**reading.counts, **account.counts},
        (*reading.notes, *(f"{path.name}: {note}" for note in account.notes)),
    )
