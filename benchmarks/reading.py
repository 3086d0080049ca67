"""Loading a large edge list, against NetworkX, and refusing an archive that holds too much."""

import gzip
import tempfile
from collections.abc import Iterator
from pathlib import Path

import networkx as nx
import numpy as np
import polars as pl

from benchmarks.harness import Row, at_most, best_times, peak_gigabytes, speedup
from sweep.networks.readers import read_network
from sweep.networks.spec import NetworkSpec

PEOPLE = 1_000_000
TIES = 10_000_000
PACKED_MEGABYTES = 4500


def write_edge_list(path: Path, people: int, ties: int) -> None:
    """Different random pairs in random order, which is the slowest order to read."""
    rng = np.random.default_rng(1)
    one, other = np.sort(rng.integers(people, size=(2, ties + ties // 10)), axis=0)
    pairs = pl.DataFrame({"one": one, "other": other}).filter(one != other)
    pairs.unique(maintain_order=True).head(ties).write_csv(
        path, include_header=False, separator=" "
    )


def refusing(path: Path) -> Row:
    path.write_bytes(gzip.compress(b"1 2\n" * 2_500_000) * (PACKED_MEGABYTES // 10))
    peak = peak_gigabytes(
        f"from sweep.cli import main\nassert main(['network', {str(path)!r}]) == 2"
    )
    return at_most(f"Refuse a gzip of {PACKED_MEGABYTES / 1000:g} GB: peak memory", peak, "GB")


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "ties.txt"
        write_edge_list(path, PEOPLE, TIES)
        sizes = set()
        # Kept until the clock has stopped, so that freeing the graph is not timed.
        graphs: list[nx.Graph[int]] = []

        def read() -> None:
            network = read_network(NetworkSpec(file=str(path))).network
            sizes.add((network.people, network.ties))

        (ours,) = best_times(read)
        (theirs,) = best_times(
            lambda: graphs.append(nx.read_edgelist(path, nodetype=int)), rounds=1
        )
        assert sizes == {(len(graphs[0]), graphs.pop().number_of_edges())}
        what = f"Read an edge list of {TIES:,} ties"
        yield speedup(what, ours, "networkx.read_edgelist", theirs, target=10)
        peak = peak_gigabytes(
            "from sweep.networks.readers import read_network\n"
            "from sweep.networks.spec import NetworkSpec\n"
            f"read_network(NetworkSpec(file={str(path)!r}))"
        )
        yield at_most(f"{what}: peak memory", peak, "GB", target=2)
        yield refusing(Path(folder) / "ties.txt.gz")
