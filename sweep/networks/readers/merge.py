"""From rows to ties: the one place where rows are merged or dropped."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sweep.networks.network import Network
from sweep.networks.readers.read_log import ReadLog, amount
from sweep.networks.readers.rows import Rows


def merge(rows: Rows, read_log: ReadLog) -> Network:
    pairs, weights = _sorted_pairs(rows, _kept(rows, read_log))
    is_first = np.ones(len(pairs), bool)
    is_first[1:] = pairs[1:] != pairs[:-1]
    repeats = len(pairs) - int(np.count_nonzero(is_first))
    adding = "" if weights is None else ", adding the weights"
    sentence = f"Merged {amount(repeats, 'repeat')} of a pair, in either direction{adding}."
    read_log.count("repeats_merged", repeats, sentence)
    if weights is not None:
        with np.errstate(over="ignore"):
            weights = np.add.reduceat(weights, np.flatnonzero(is_first))
            if not np.isfinite(weights.sum()):
                raise read_log.refusal("its weights are too large to add up. Scale them down.")
    elif rows.is_log:
        weights = np.diff(np.flatnonzero(is_first), append=len(pairs)).astype(np.float64)
    pairs = pairs[is_first]
    source, target = (pairs >> 32).astype(np.int32), pairs.astype(np.int32)
    return Network(rows.labels, source, target, weights, attributes=rows.attributes)


def _kept(rows: Rows, read_log: ReadLog) -> NDArray[np.bool_]:
    kept: NDArray[np.bool_] = rows.source != rows.target
    loops = len(kept) - int(np.count_nonzero(kept))
    sentence = f"Dropped {amount(loops, 'self-loop')}, and kept the people."
    read_log.count("self_loops_dropped", loops, sentence)
    if rows.weights is not None:
        zeros = int(np.count_nonzero(kept & (rows.weights == 0)))
        sentence = f"Dropped {amount(zeros, 'row')} of weight 0, and kept the people."
        read_log.count("zero_weights_dropped", zeros, sentence)
        kept &= rows.weights > 0
    return kept


def _sorted_pairs(
    rows: Rows, kept: NDArray[np.bool_]
) -> tuple[NDArray[np.int64], NDArray[np.float64] | None]:
    """Each pair as one number, with the lower person in its upper half."""
    pairs = np.minimum(rows.source, rows.target).astype(np.int64)
    pairs <<= 32
    pairs |= np.maximum(rows.source, rows.target)
    pairs = pairs[kept]
    if rows.weights is None:
        pairs.sort()
        return pairs, None
    # Sorting by weight too fixes the order of each sum, and so its last bit.
    ordered = pl.DataFrame({"pair": pairs, "weight": rows.weights[kept]}).sort("pair", "weight")
    return ordered["pair"].to_numpy(), ordered["weight"].to_numpy()
