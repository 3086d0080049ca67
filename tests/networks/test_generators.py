import networkx as nx
import numpy as np
import pytest
from scipy import stats

import sweep
from sweep.networks.build import build
from sweep.networks.generators import GENERATORS
from sweep.networks.network import fingerprint
from sweep.networks.spec import NetworkSpec


def draws(seed=0, **keys):
    return tuple(reading.network for reading in build(NetworkSpec(**keys), seed))


def mean_degree(networks):
    return np.mean([2 * network.ties / network.people for network in networks])


@pytest.mark.parametrize("name", sorted(GENERATORS.keys() - {"population"}))
def test_every_generator_gives_a_simple_graph_that_its_seed_decides(name):
    first, second = draws(generator=name, nodes=200, draws=2, weights="power_law")
    assert np.all(first.source < first.target)
    assert np.all(np.diff(first.source.astype(int) * 200 + first.target) > 0)
    assert first.weights.mean() == pytest.approx(1)
    assert fingerprint((first,)) == fingerprint(
        draws(generator=name, nodes=200, weights="power_law")
    )
    assert fingerprint((first,)) != fingerprint((second,))


@pytest.mark.parametrize(
    ("skew", "connectivity", "degree"), [(3, 50, 33.9), (3, 20, 7.2), (4, 40, 26.0), (4, 20, 8.1)]
)
def test_social_has_the_recorded_degrees(skew, connectivity, degree):
    networks = draws(generator="social", nodes=1000, skew=skew, connectivity=connectivity, draws=4)
    assert mean_degree(networks) == pytest.approx(degree, abs=0.4)
    if connectivity == 40:
        assert nx.average_clustering(networks[0].to_networkx()) == pytest.approx(0.275, abs=0.015)


@pytest.mark.parametrize("name", ["erdos_renyi", "watts_strogatz", "barabasi_albert", "hyperbolic"])
def test_the_mean_degree_is_as_asked(name):
    networks = draws(generator=name, nodes=2000, degree=8, draws=6)
    assert mean_degree(networks) == pytest.approx(8, rel=0.15 if name == "hyperbolic" else 0.02)


def test_a_small_world_clusters_as_theory_says():
    (network,) = draws(generator="watts_strogatz", nodes=3000, degree=10, rewiring=0.1)
    expected = 3 * (10 - 2) / (4 * (10 - 1)) * (1 - 0.1) ** 3
    assert nx.transitivity(network.to_networkx()) == pytest.approx(expected, rel=0.04)


def test_weights_follow_a_power_law():
    (network,) = draws(generator="complete", nodes=150, weights="power_law")
    assert network.ties == 150 * 149 // 2
    assert (
        stats.kstest(network.weights / network.weights.min(), stats.pareto(1.5).cdf).pvalue > 0.01
    )


def test_replicate_r_runs_on_draw_r_mod_k(here):
    study = {
        "model": lambda network, rng: {"cost": network.ties},
        "network": {"generator": "erdos_renyi", "nodes": 300, "draws": 3},
        "objectives": {"cost": "minimize"},
        "replicates": 6,
    }
    runs = sweep.run(study, workers=0).runs().sort("replicate").head(6).collect()
    ties = [network.ties for network in draws(**study["network"])]
    assert runs["cost"].to_list() == ties * 2


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"generator": "socail", "nodes": 9}, "Did you mean social?"),
        ({"generator": "social"}, "network.nodes is missing"),
        (
            {"generator": "complete", "nodes": 9, "degree": 2},
            'network.degree is not used by "complete"',
        ),
        ({"generator": "watts_strogatz", "nodes": 50, "degree": 3}, "even whole number"),
        ({"generator": "erdos_renyi", "nodes": 5}, "must be less than nodes"),
        ({"generator": "complete", "nodes": 10**6}, "passes the limit"),
        ({"generator": "social", "nodes": 10**6}, "calibrated for about 1,000"),
    ],
)
def test_refusals(keys, reason):
    with pytest.raises(sweep.InputError) as refusal:
        draws(**keys)
    assert reason in str(refusal.value)


def test_a_model_cannot_change_the_network():
    (network,) = draws(generator="complete", nodes=4)
    with pytest.raises(ValueError, match="read-only"):
        network.adjacency.data[0] = 2
    with pytest.raises(nx.NetworkXError, match="Frozen"):
        network.to_networkx().remove_node(0)
    assert network.to_networkx() is network.to_networkx()
