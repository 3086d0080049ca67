"""Measures by layer, closures, vaccine shares and realistic tests, each in an exact case."""

from dataclasses import replace

import numpy as np
import pytest

from tests.models.outbreak.support import (
    ENDLESS,
    SMALL_WORLD,
    bench,
    columns,
    head_counts,
    town,
    with_people,
)

RING = SMALL_WORLD | {"nodes": 40, "degree": 2, "rewiring": 0.0}
FOUND_AT_ONCE = {
    "latent_days": 1,
    "infectious_days": 5,
    "infectious_sd": 0,
    "asymptomatic_share": 0.0,
    "hospital_probability": 0.0,
    "test_coverage": 1.0,
    "test_participation": 0.0,
    "test_delay": 0,
    "test_sensitivity": 1.0,
    "test_specificity": 1.0,
    "isolation_adherence": 1.0,
    "tracing_delay": 0,
    "spending": "as_planned",
    "days": 40,
}
"""The first cases have symptoms on day 1, and their result on the same day."""
AWAY = {"school": 1.0, "work": 1.0, "community": 1.0}


def test_with_only_homes_open_a_case_infects_their_household():
    certain = {"beta": 1.0, "initial_people": [7], "confinement_duration": 365}
    made = bench([{"confinement_cut": AWAY}, {"precautions": AWAY}], town(), **certain)
    households = made.network.attributes["household"]
    size = (households == households[7]).mean()
    assert made.outcomes(0)[0]["infection_load"] == made.outcomes(1)[0]["infection_load"] == size


def test_layers_spread_as_their_sum_does():
    """Each layer's ties have their own draws, so the two agree in distribution."""
    policy = {"initial_infected": 10, "confinement_level": 0.4, "confinement_duration": 30}
    layered = bench(network=town(), **policy)
    summed = bench(network=replace(layered.network, layers={}), **policy)
    one, other = (columns(x, 0, range(400))["infection_load"] for x in (layered, summed))
    assert one.mean() == pytest.approx(other.mean(), abs=3.5 * np.sqrt(2 * one.var() / 400))


def test_a_layer_is_priced_for_the_people_who_have_ties_in_it():
    measure = {"confinement_cut": {"school": 0.5}, "confinement_duration": 10}
    made = bench(network=town(), cut_price={"school": 8}, **measure, **ENDLESS)
    pupils = (made.network.layers["school"].adjacency.sum(axis=0) > 0).mean()
    (outcomes,) = made.outcomes()
    assert (outcomes["cut_days"], outcomes["cost"]) == pytest.approx((5 * pupils, 40 * pupils))


def test_spending_as_planned_changes_the_cost_and_not_the_epidemic():
    lockdown = {"confinement_level": 1.0, "confinement_duration": 200}
    made = bench([{}, {"spending": "as_planned"}], **lockdown)
    short, planned = columns(made, 0), columns(made, 1)
    assert set(planned["cost"]) == {100 * 200} != set(short["cost"])
    for name in ("duration", "infection_load"):
        assert np.array_equal(short[name], planned[name])


@pytest.mark.parametrize(
    ("first", "cases", "closed"), [([0], 1, 10), ([0], 2, 0), ([0, 1, 10], 2, 10), ([39], 1, 0)]
)
def test_a_unit_closes_at_its_number_of_cases(first, cases, closed, tmp_path):
    network = with_people(RING, tmp_path, room=[1] * 10 + [2] * 20 + [""] * 10)
    rule = {"closure_by": "room", "closure_cases": cases, "closure_days": 4}
    made = bench(network=network, beta=0.0, initial_people=first, **rule, **FOUND_AT_ONCE)
    assert head_counts(made.courses()[0], "closed", 40)[:7] == [0, *[closed] * 4, 0, 0]
    assert made.outcomes()[0]["closed_days"] == 4 * closed / 40


def test_a_quarantined_household_infects_only_itself():
    rule = {"closure_by": "household", "closure_days": 40, "isolation_adherence": 0.0}
    made = bench(network=town(), beta=1.0, initial_people=[7], **FOUND_AT_ONCE | rule)
    households = made.network.attributes["household"]
    assert made.outcomes()[0]["infection_load"] == (households == households[7]).mean() > 1 / 500


def test_doses_follow_their_shares_until_a_group_is_served():
    shares = {"vaccine_shares": {"seniors": 0.8, "children": 0.2}, "vaccine_coverage": 1.0}
    made = bench([{"days": 5}, {"days": 30}, {"days": 100}], town(), **shares, **ENDLESS)
    sizes = {name: int(members.sum()) for name, members in made.network.groups.items()}
    given = [
        [round(made.outcomes(policy)[0][f"doses_{name}"] * size) for name, size in sizes.items()]
        for policy in range(3)
    ]
    assert given == [[5, 20, 0], [150 - sizes["seniors"], sizes["seniors"], 0], [*sizes.values()]]


def test_the_vaccine_spares_those_whom_it_does_not_protect():
    vaccine = {"vaccine_coverage": 1.0, "vaccine_rate": 1.0, "vaccine_delay": 0}
    vaccine |= {"vaccine_efficacy": 0.0, "vaccine_efficacy_severe": 0.75}
    risks = {"hospital_probability": 0.8, "death_probability": 0.4}
    made = bench(beta=0.0, initial_infected=0, import_rate=100, **vaccine, **risks)
    outcomes = columns(made)
    assert outcomes["admissions"].mean() == pytest.approx(0.2, abs=0.012)
    assert outcomes["deaths"].mean() == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize("depth", [1, 2, 5])
def test_tracing_reaches_as_far_as_its_depth(depth):
    tracing = {"tracing_share": 1.0, "tracing_depth": depth}
    made = bench(network=RING, beta=0.0, initial_people=[0], **tracing, **FOUND_AT_ONCE)
    assert made.outcomes()[0]["traced"] == 2 * depth / 40


def test_tracing_follows_only_its_layers():
    made = bench(
        network=town(), beta=0.0, initial_people=[7], tracing_share={"home": 1.0}, **FOUND_AT_ONCE
    )
    households = made.network.attributes["household"]
    assert round(made.outcomes()[0]["traced"] * 500) == (households == households[7]).sum() - 1


def test_a_negative_test_releases_the_contacts_and_not_the_case():
    tracing = {"tracing_share": 1.0, "release_after": 4}
    made = bench(network=RING, beta=0.0, initial_people=[0], **tracing, **FOUND_AT_ONCE)
    assert head_counts(made.courses()[0], "isolated", 40)[:12] == [0, *[3] * 4, *[1] * 6, 0]
    assert made.outcomes()[0]["tests"] == 3 / 40


def test_other_illness_takes_tests_and_isolation_at_its_rate():
    colds = {"other_illness_rate": 0.002, "test_seeking": 0.5, "test_again": False}
    colds |= {"symptom_isolation": 0.25, "isolation_days": 1}
    outcomes = columns(bench(initial_infected=0, **colds, **FOUND_AT_ONCE), 0, range(200))
    assert outcomes["tests"].mean() == pytest.approx(40 * 0.002 * 0.5, rel=0.05)
    assert outcomes["isolated_days"].mean() == pytest.approx(40 * 0.002 * 0.25, rel=0.07)


def test_screening_finds_only_those_who_take_part():
    screening = {"test_participation": 0.4, "test_interval": 1, "test_seeking": 0.0}
    outcomes = columns(bench(beta=0.0, initial_share=1.0, **FOUND_AT_ONCE | screening))
    assert outcomes["detected"].mean() == pytest.approx(0.4, abs=0.015)
