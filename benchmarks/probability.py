"""The lane engine on one core, against plain SciPy and EoN, and as networks grow."""

import os
import tempfile
import tomllib
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import sweep
from benchmarks.harness import (
    ROOT,
    Prepared,
    Row,
    at_most,
    best_times,
    duration,
    peak_gigabytes,
    speedup,
    without_report,
)
from benchmarks.scipy_sir import ScipyRuns
from sweep.pool.local_ray import environment
from sweep.study.plan import Policy
from tests.models.probability import plain

POLICIES, REPLICATES, PEER_POLICIES = 64, 8, 16
AVX2 = {"NUMBA_CPU_NAME": "x86-64-v3"}


def study(name: str, **changes: Any) -> dict[str, Any]:
    return tomllib.loads((ROOT / f"studies/{name}.toml").read_text()) | changes


def proposed(name: str) -> list[Policy]:
    """A batch from the middle of the shipped search."""
    keys = study(name, replicates=1, search={"trials": 8 * POLICIES, "check_replicates": 0})
    with tempfile.TemporaryDirectory() as out, without_report():
        trials = sweep.run(keys, out, workers=0).trials()
    return trials.select(*keys["parameters"]).tail(POLICIES).to_dicts()


def versus(
    what: str,
    ours: Prepared,
    policies: Sequence[Policy],
    peer: Callable[[Policy], object],
    target: float | None,
    *,
    is_batched: bool = False,
) -> Row:
    runs, few = ours.runs(policies, range(REPLICATES)), policies[:PEER_POLICIES]
    own, theirs = best_times(lambda: ours.simulate(runs), lambda: list(map(peer, few)))
    name, each = ("batched float32 SciPy", REPLICATES) if is_batched else ("plain SciPy", 1)
    return speedup(what, own / len(runs), name, theirs / len(few) / each, target)


def sir(policies: Sequence[Policy]) -> Iterator[Row]:
    networks: dict[str, Mapping[str, Any]] = {"1,000 people": study("sir")["network"]}
    if folder := os.environ.get("SWEEP_TEST_NETWORKS"):
        networks["Facebook"] = {"file": str(Path(folder, "facebook_combined.txt.gz"))}
    for name, network in networks.items():
        ours, what = Prepared(study("sir", network=network)), f"a `sir` run, {name}"
        peer = ScipyRuns(ours.job.setup.networks[0])
        batched = partial(peer.batched_sir, replicates=REPLICATES)
        loads = [peer.sir(policies[0], r)["infection_load"] for r in range(REPLICATES)]
        assert abs(batched(policies[0])["infection_load"] - np.mean(loads)) < 1e-4
        yield versus(what, ours, policies, batched, None, is_batched=True)
        yield versus("the same", ours, policies, partial(peer.sir, replicate=0), 30)
        with environment(AVX2):
            ours = Prepared(study("sir", network=network))
        yield versus("the same, held to AVX2", ours, policies, batched, None, is_batched=True)


def sis() -> Row:
    ours = Prepared(study("sis"))
    peer, places = ScipyRuns(ours.job.setup.networks[0]), np.arange(1000) // 10

    def run(policy: Policy) -> object:
        rng, (closed, during) = np.random.default_rng(0), peer.confined(policy, 0.1)
        rates = peer.rates(rng, 0.6, 0.12), peer.rates(rng, 0.55, 0.11)
        return plain.sis(
            peer.matrix, closed, *rates, np.arange(0, 1000, 100), places, during=during
        )

    return versus("a `sis` run, 1,000 people", ours, proposed("sis"), run, 15)


def seinrv() -> Row:
    ours = Prepared(study("seinrv"))
    matrix, cases = plain.scaled(ours.job.setup.networks[0]), np.arange(0, 1000, 20)

    def run(policy: Policy) -> object:
        return plain.seinrv(matrix, cases, policy["vaccine_rate"], policy["vaccine_priority"])

    return versus("a `seinrv` run, 1,000 people", ours, proposed("seinrv"), run, 15)


def against_eon() -> Row:
    from EoN import SIR_individual_based

    ours = Prepared({"model": "sirv", "network": {"generator": "watts_strogatz", "nodes": 1000}})
    graph, runs = ours.job.setup.networks[0].to_networkx(), ours.runs([{}], range(32))
    own, theirs = best_times(
        lambda: ours.simulate(runs),
        lambda: SIR_individual_based(graph, 0.1, 0.2, rho=0.05),
        rounds=1,
    )
    return speedup("a `sirv` run, 1,000 people", own / len(runs), "EoN, individual-based", theirs)


def growth(policies: Sequence[Policy]) -> Iterator[Row]:
    sizes, works = (1000, 10_000, 100_000), []
    for nodes in sizes:
        ours = Prepared(
            study("sir", network={"generator": "watts_strogatz", "nodes": nodes, "degree": 20})
        )
        works.append(lambda ours=ours: ours.simulate(ours.runs(policies[:32], [0])))
    times = best_times(*works)
    for nodes, before, after in zip(sizes[1:], times, times[1:], strict=False):
        yield Row(
            f"a `sir` run on a small world of {nodes:,} people, against a tenth of it",
            duration(after / 32),
            "",
            f"{after / before:.1f} × the time",
            "at most 15 ×",
            after <= 15 * before,
        )


def memory() -> Row:
    code = (
        "from benchmarks.probability import Prepared, study\n"
        "network = dict(generator='watts_strogatz', nodes=10**6, degree=20, weights='power_law')\n"
        "keys = study('seinrv', network=network)\n"
        "keys['parameters']['days'] = 1\n"
        "ours = Prepared(keys)\n"
        "policy = dict(vaccine_rate=0.1, vaccine_priority='second_neighbor')\n"
        "ours.simulate(ours.runs([policy], range(32)))"
    )
    what = "memory of `seinrv` on a million people and ten million ties, building them included"
    return at_most(what, peak_gigabytes(code), "GB", 4)


def measure() -> Iterator[Row]:
    warnings.filterwarnings("ignore", "In some runs a step")
    policies = proposed("sir")
    yield from sir(policies)
    yield from (sis(), seinrv(), against_eon())
    yield from growth(policies)
    yield memory()
