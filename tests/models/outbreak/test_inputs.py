"""`r0`, and what a study is refused or warned for."""

import itertools
import logging

import numpy as np
import pytest
from scipy import stats

from sweep.model import InputError, Network
from sweep_models.outbreak import Outbreak
from sweep_models.outbreak.population import Population
from tests.models.outbreak.support import SMALL_WORLD, bench, town

RING = {"generator": "watts_strogatz", "nodes": 50, "degree": 2, "rewiring": 0.0}
DEFAULTS = {parameter.name: parameter.default for parameter in Outbreak.parameters}


def beta_for(r0, network, **values):
    return Population(network).beta(DEFAULTS | values | {"r0": r0})


@pytest.mark.parametrize("varied", ["nothing", "weights", "people"])
def test_r0_is_the_mean_offspring_of_a_case_infected_across_a_tie(varied):
    rng, n = np.random.default_rng(3), 30
    source, target = np.nonzero(np.triu(rng.random((n, n)) < 0.3, 1))
    weights = np.ones(len(source)) if varied == "nothing" else rng.pareto(2, len(source)) + 0.1
    people = {"s": rng.uniform(0, 2, n), "p": rng.uniform(0, 0.5, n)}
    network = Network(
        np.arange(n), source, target, None if varied == "nothing" else weights, attributes=people
    )
    named = ("s", "p") if varied == "people" else (0.8, 0.05)
    beta = beta_for(2.0, network, susceptibility=named[0], hospital_probability=named[1])

    s, p = (people[value] if varied == "people" else np.full(n, value) for value in named)
    daily = np.minimum((1 - (1 - beta) ** (network.adjacency.toarray() / weights.mean())) * s, 1)
    staying = 1 - (1 / 7) / (1 - p * (1 - 1 / 7))
    t = sum(daily * ((1 - daily) * staying[:, None]) ** day for day in range(400))
    paths = sum(t[i, j] * t[j, k] for i, j, k in itertools.permutations(range(n), 3))
    assert paths / t.sum() == pytest.approx(2.0)


@pytest.mark.parametrize("sd", [None, 2.0])
def test_r0_holds_under_every_feature_at_once(sd):
    """Against cases drawn one by one, each with a day of the week, a period and a strength."""
    by_age = {"by": "age", "0": 0.5, "20": 1.4}
    values = {"dispersion": 0.4, "asymptomatic_infectiousness": 0.3, "infectious_sd": sd}
    values |= {"layer_weight": {"home": 3.0, "work": 0.5}, "days_a_week": {"school": 5, "work": 3}}
    made = bench(network=town(300), susceptibility=by_age, hospital_probability=0.0, **values)
    network, rng, cases = made.network, np.random.default_rng(4), 3000
    beta = Population(network).beta(made.runs()[0].values)

    periods = rng.geometric(1 / 7, cases) if sd is None else rng.gamma(12.25, 4 / 7, cases).round()
    strengths = stats.gamma(0.4, scale=2.5).ppf((np.arange(cases) + 0.5) / cases)
    strengths *= np.where(rng.random(cases) < 0.3, 0.3, 1)
    weekdays = (rng.integers(7, size=(cases, 1)) + np.arange(100)) % 7
    one, other = network.adjacency.nonzero()
    susceptibility, doses = np.where(network.attributes["age"][other] < 20, 0.5, 1.4), 0
    for name, layer in network.layers.items():
        meets = (weekdays < values["days_a_week"].get(name, 7)) & (
            np.arange(100) < periods[:, None]
        )
        weights = layer.adjacency[one, other] * values["layer_weight"].get(name, 1)
        daily = (1 - (1 - beta) ** (weights / network.weights.mean())) * susceptibility
        doses += np.outer(-np.log1p(-daily), meets.sum(axis=1) * strengths)
    t = np.zeros((300, 300))
    t[one, other] = -np.expm1(-doses).mean(axis=1)
    assert ((t @ t).sum() - np.trace(t @ t)) / t.sum() == pytest.approx(2.5, rel=0.03)


def test_further_values_of_r0_need_no_pass_over_the_network(monkeypatch):
    network = bench(network=SMALL_WORLD | {"weights": "power_law"}).network
    reproduction = Population(network).reproduction(DEFAULTS)
    for r0 in (1.5, 2.0, 2.5, 3.0):
        reproduction.beta_for(r0)
    with monkeypatch.context() as patched:
        patched.delattr("sweep_models.outbreak.paths.Paths.offspring")
        betas = {r0: reproduction.beta_for(r0) for r0 in np.linspace(1.5, 3, 37).tolist()}
    assert list(map(reproduction.number, betas.values())) == pytest.approx(list(betas), rel=1e-13)


def test_an_r0_that_only_a_small_beta_gives_is_found():
    # A heavy star among many light pairs: at a beta of 1 the pairs dilute it.
    source = np.concatenate([np.zeros(20, int), np.arange(21, 2021, 2)])
    target = np.concatenate([np.arange(1, 21), np.arange(22, 2022, 2)])
    network = Network(np.arange(2021), source, target, np.repeat([1000.0, 1.0], [20, 1000]))
    assert 0 < beta_for(2.5, network) < 0.1


@pytest.mark.parametrize(
    ("network", "parameters", "message"),
    [
        (RING, {}, r"r0 = 2.5 is more than this network can reach, which is 1\. Lower it"),
        (SMALL_WORLD, {"r0": {"low": 1, "high": 30}}, "r0 = 30 is more than"),
        (SMALL_WORLD, {"r0": 2, "beta": 0.1}, "r0 and beta each say"),
        (SMALL_WORLD, {"susceptibility": "age"}, 'susceptibility = "age" is not'),
        (SMALL_WORLD, {"test_priority": "degre"}, "Did you mean degree"),
        (SMALL_WORLD, {"latent_days": 0.5}, "at least 1"),
        (SMALL_WORLD, {"precautions": {"work": 0.5}}, "It has no layers. Give one number"),
        (SMALL_WORLD, {"vaccine_shares": {"old": 1.0}}, r"Add \[network.groups\]"),
        (SMALL_WORLD, {"closure_days": 5}, "closure_by is missing"),
        (SMALL_WORLD, {"tracing_share": {"lo": 0, "high": 1}}, "tracing_share.lo"),
        (town(), {"confinement_cut": {"scool": 1.0}}, "not a layer .* Did you mean school"),
        (town(), {"confinement_cut": {"work": 2}}, "confinement_cut.work = 2 is not allowed"),
        (town(), {"days_a_week": {"work": 4.5}}, "a whole number from 1 to 7"),
        (town(), {"closure_by": "clas", "closure_days": 5}, "Did you mean class"),
    ],
)
def test_bad_input_is_refused_with_its_fix(network, parameters, message):
    with pytest.raises(InputError, match=message):
        bench(network=network, **parameters)


def test_tracing_without_tests_is_pointed_out(caplog):
    with caplog.at_level(logging.WARNING, "sweep"):
        bench(tracing_share=0.5)
    assert "tracing_share can have no effect, because test_coverage is always 0" in caplog.text


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (
            {"confinement_trigger": 0.1, "confinement_cut": 0.5, "confinement_duration": 5}
            | {"hospital_probability": 0.0},
            "confinement_trigger can have no effect, because no case is ever found",
        ),
        ({"precautions": {"work": 0.5}}, "because confinement_duration is always 0"),
        ({"confinement_duration": 5, "confinement_cut": {"work": 0.0}}, "precautions are always 0"),
        ({"vaccine_coverage": 0.5, "vaccine_start": 400}, "vaccine_start = 400 is too late"),
        ({"test_coverage": 0.1, "release_after": 3}, "release_after can have no effect"),
        ({"confinement_duration": 5, "confinement_cut": {"work": 0.5}}, None),
    ],
)
def test_a_lever_that_can_never_act_is_pointed_out(parameters, message, caplog):
    with caplog.at_level(logging.WARNING, "sweep"):
        bench(network=town(), **parameters)
    assert message in caplog.text if message else "effect" not in caplog.text


def test_a_parameter_has_parts_throughout_a_study_or_not_at_all():
    with pytest.raises(InputError, match="is one value, but has named parts elsewhere"):
        bench([{"tracing_share": 0.5}], town(), tracing_share={"home": 1.0})


def test_a_network_without_ties_spreads_nothing():
    empty = {"generator": "erdos_renyi", "nodes": 10, "degree": 1e-9}
    levers = {"confinement_level": 0.5, "confinement_duration": 5, "test_coverage": 0.5}
    made = bench(network=empty, beta=0.5, tracing_share=1.0, **levers)
    assert made.outcomes()[0]["infection_load"] == 0.1
