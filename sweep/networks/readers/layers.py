"""A list of contacts, split by the values of one column."""

from dataclasses import replace

import numpy as np
import polars as pl

from sweep.errors import suggest
from sweep.networks.network import Network
from sweep.networks.readers import limits, names
from sweep.networks.readers.contacts import Contacts
from sweep.networks.readers.grid import is_plain
from sweep.networks.readers.labels import as_text, canonical, lookalikes
from sweep.networks.readers.merge import merge
from sweep.networks.readers.read_log import ReadLog, amount, examples, quoted
from sweep.networks.readers.rows import Rows


def with_layer(contacts: Contacts, column: str, read_log: ReadLog) -> Contacts:
    """The same contacts, in which this column has the role `layer`."""
    taken = [contacts.roles.get(role) for role in ("source", "target", "weight")]
    others = [name for name, cells in contacts.columns.items() if is_plain(cells)]
    others = [name for name in others if name not in taken]
    if not others:
        raise read_log.refusal(
            f"layer = {quoted(column)} needs a list of contacts with a column that names each "
            "one's layer. Add that column, or give each layer a file under [network.layers.NAME]."
        )
    if (at := names.position(column, others)) is None:
        raise read_log.refusal(
            f"layer = {quoted(column)} is not a column that can split its ties. "
            f"{suggest(column, others)}"
        )
    return replace(contacts, roles={**contacts.roles, "layer": others[at]})


def split(rows: Rows, read_log: ReadLog) -> tuple[Network, dict[str, Network]]:
    """The whole network, and the layers of which it is the sum."""
    assert rows.layers is not None
    values = canonical(as_text(rows.layers["name"]), ReadLog(read_log.origin))
    for at in (values == "").fill_null(True).arg_true().head(1):
        raise read_log.refusal(
            'the layer is missing. Fill it in, or skip such rows with where = "layer IS NOT NULL".',
            rows.layers["line"][at],
        )
    found = values.unique().sort()
    if len(found) > limits.LAYERS:
        raise read_log.refusal(
            f"layer splits it into {len(found):,} layers, such as {examples(found)}, and the limit "
            f"is {limits.LAYERS}. Name a column of settings, such as home, school and work."
        )
    if len(alike := lookalikes(found)):
        read_log.note(f"Some layers are kept apart but look alike: {examples(alike)}.")
    layers = {name: _layer(rows, values == name, read_log) for name in found}
    whole = merge(rows, read_log)
    if whole.weights is None and sum(layer.ties for layer in layers.values()) > whole.ties:
        pairs = [layer.source.astype(np.int64) << 32 | layer.target for layer in layers.values()]
        counts = np.unique(np.concatenate(pairs), return_counts=True)[1]
        whole = replace(whole, weights=counts.astype(np.float64))
        shared = amount(int((counts > 1).sum()), "tie")
        read_log.note(f"A tie weighs 1 for each layer that it is in, so more than 1 for {shared}.")
    return whole, layers


def _layer(rows: Rows, is_in_layer: pl.Series, read_log: ReadLog) -> Network:
    kept = is_in_layer.to_numpy()
    weights = None if rows.weights is None else rows.weights[kept]
    own = replace(rows, source=rows.source[kept], target=rows.target[kept], weights=weights)
    return merge(own, ReadLog(read_log.origin))
