"""The epidemic itself, against other engines, percolation and a plain version."""

import numpy as np
import pytest
from scipy import stats
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from tests.models.outbreak import plain
from tests.models.outbreak.support import SMALL_WORLD, bench, columns, with_people

WEIGHTED = SMALL_WORLD | {"nodes": 200, "weights": "power_law"}
EVERYTHING = {
    "beta": 0.12,
    "initial_infected": 10,
    "days": 60,
    "hospital_probability": 0.2,
    "confinement_start": 3,
    "confinement_duration": 6,
    "confinement_level": 0.5,
    "confinement_trigger": 0.04,
    "confinement_limit": 3,
    "vaccine_start": 2,
    "vaccine_coverage": 0.5,
    "vaccine_rate": 0.02,
    "vaccine_delay": 3,
    "vaccine_efficacy": 0.6,
    "vaccine_refusal": 0.3,
    "test_start": 4,
    "test_duration": 40,
    "test_coverage": 0.1,
    "test_specificity": 0.97,
    "test_sensitivity": 0.7,
    "isolation_adherence": 0.7,
    "isolation_days": 5,
    "tracing_share": 0.3,
}


@pytest.mark.parametrize(
    ("people", "low", "high"), [(10_000, 0.379, 0.396), (100_000, 0.059, 0.064)]
)
def test_the_load_by_day_100_is_that_of_other_engines(people, low, high):
    """The bounds are the medians of the engines that epiworld-benchmark runs uncalibrated."""
    network = {"generator": "watts_strogatz", "nodes": people, "degree": 10, "rewiring": 0.05}
    network["draws"] = 8 if people == 10_000 else 1
    made = bench(network=network, beta=2 / 51, initial_infected=100, days=100)
    assert low <= np.median(columns(made, 0, range(400))["infection_load"]) <= high


def test_final_sizes_are_those_of_directed_percolation():
    beta, hospital, gamma, runs = 0.035, 0.3, 1 / 7, 2000
    made = bench(
        network=WEIGHTED, beta=beta, hospital_probability=hospital, initial_people=[0], days=10_000
    )
    ours = columns(made, 0, range(runs))
    assert not ours["final_infected"].any()

    rng, arcs = np.random.default_rng(1), made.network.adjacency.tocoo()
    weights, sizes = arcs.data / arcs.data.mean(), []
    for _ in range(runs):
        periods = rng.geometric(gamma / (1 - hospital * (1 - gamma)), 200)
        is_open = rng.random(arcs.nnz) > (1 - beta) ** (weights * periods[arcs.row])
        graph = csr_array((weights[is_open], (arcs.row[is_open], arcs.col[is_open])), (200, 200))
        sizes.append(len(breadth_first_order(graph, 0, return_predecessors=False)) / 200)
    assert 0.2 < np.mean(np.array(sizes) > 0.1) < 0.8, "both small and large outbreaks should occur"
    assert stats.ks_2samp(ours["infection_load"], sizes).pvalue > 0.01


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"test_delay": 0, "tracing_delay": 0, "test_interval": 1, "test_symptomatic_first": False},
        {"test_coverage": 0.01, "test_delay": 3, "tracing_delay": 2, "test_priority": "degree"},
        {"susceptibility": "frailty", "hospital_probability": "risk", "vaccine_priority": "degree"},
    ],
    ids=["usual", "no delays", "scarce tests", "attributes"],
)
def test_every_outcome_agrees_with_a_plain_version(changes, tmp_path):
    rng, network = np.random.default_rng(2), WEIGHTED
    if "susceptibility" in changes:
        frailty, risk = rng.choice([0, 0.5, 3], 200), rng.choice([0, 0.6], 200)
        network = with_people(network, tmp_path, frailty=frailty, risk=risk)
    made = bench(network=network, **EVERYTHING | changes)
    ours = columns(made, 0, range(2000))
    theirs = [plain.run(made.network, made.runs()[0].values, rng) for _ in range(150)]
    for name in ours.keys() - {"cost", "attack_rate", "final_infected"}:
        values = np.array([outcomes[name] for outcomes in theirs])
        error = np.sqrt(max(values.var(), ours[name].var()) * (1 / 150 + 1 / 2000))
        assert ours[name].mean() == pytest.approx(values.mean(), abs=3.5 * error + 1e-9), name


def test_certain_steps_take_a_day_each():
    ring = {"generator": "watts_strogatz", "nodes": 21, "degree": 2, "rewiring": 0.0}
    certain = {"latent_days": 1, "infectious_days": 1, "hospital_days": 1, "beta": 1.0}
    made = bench(network=ring, initial_people=[0], hospital_probability=1.0, **certain)
    (outcomes,), (course,) = made.outcomes(), made.courses()
    # Each generation is exposed, infectious and in hospital for a day, and takes two to pass it on.
    assert (course["infected"] * 21).round().tolist() == [1, 1, 3, 2, *[4, 2] * 9, 2, 0]
    assert (outcomes["infection_load"], outcomes["admissions"], outcomes["duration"]) == (1, 1, 23)
