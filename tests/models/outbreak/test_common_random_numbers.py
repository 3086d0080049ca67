"""Policies on one replicate have common random numbers."""

import tomllib

import numpy as np
import pytest

from tests.models.outbreak.support import bench, columns
from tests.support import ROOT

NETWORK = {
    "generator": "hyperbolic",
    "nodes": 1000,
    "degree": 20,
    "exponent": 3.5,
    "weights": "power_law",
}
MIXED = {
    "confinement_start": 15,
    "confinement_duration": 20,
    "confinement_level": 0.5,
    "vaccine_coverage": 0.3,
    "test_coverage": 0.02,
    "tracing_share": 0.1,
}


@pytest.mark.parametrize(
    "later",
    [
        {"confinement_start": 10, "confinement_duration": 20, "confinement_level": 0.8},
        {"vaccine_start": 10, "vaccine_coverage": 0.8, "vaccine_delay": 0, "vaccine_rate": 0.1},
        {"test_start": 10, "test_coverage": 0.5},
    ],
    ids=["confinement", "vaccines", "tests"],
)
def test_courses_are_identical_until_policies_differ(later):
    made = bench([{}, later], NETWORK, initial_share=0.03)
    for one, other in zip(made.courses(0, range(5)), made.courses(1, range(5)), strict=True):
        assert np.array_equal(one["infected"][:11], other["infected"][:11])
        assert not np.array_equal(one["infected"][:30], other["infected"][:30])


@pytest.mark.parametrize(
    "change",
    [
        {"confinement_start": 16},
        {"confinement_level": 0.55},
        {"vaccine_coverage": 0.33},
        {"test_coverage": 0.022},
        {"tracing_share": 0.11},
    ],
    ids=lambda change: next(iter(change)),
)
@pytest.mark.parametrize("r0", [2.5, 5.0], ids=["contained", "not contained"])
def test_shared_replicates_cut_the_variance_of_a_difference_to_a_fifth(r0, change):
    made = bench([MIXED, MIXED | change], NETWORK, initial_share=0.02, r0=r0)
    one, other = (columns(made, policy, range(300))["infection_load"] for policy in (0, 1))
    ratio = np.var(one - other) / (np.var(one) + np.var(other))
    assert 0 < ratio <= 0.2


PANDEMIC = tomllib.loads((ROOT / "studies/pandemic.toml").read_text())
IN_TOWN = {
    "confinement_start": 30,
    "confinement_duration": 60,
    "confinement_cut": {"school": 0.5, "work": 0.4, "community": 0.4},
    "closure_by": "class",
    "closure_days": 7,
    "vaccine_coverage": 0.4,
    "vaccine_shares": {"seniors": 0.5, "adults": 0.5},
    "symptom_isolation": 0.2,
    "test_coverage": 0.005,
    "test_participation": 0.6,
    "tracing_share": 0.25,
    "release_after": 5,
    "immunity_days": 300,
    "days": 150,
}
CLOSE_IN_TOWN = [
    {"confinement_start": 31},
    {"confinement_cut": {"work": 0.44}},
    {"precautions": {"work": 0.33}},
    {"closure_days": 8},
    {"vaccine_shares": {"seniors": 0.55, "adults": 0.45}},
    {"symptom_isolation": 0.22},
    {"test_coverage": 0.0055},
    {"tracing_share": 0.275},
]


def variance_ratios_in_town(replicates):
    network = PANDEMIC["network"] | {"nodes": 2000}
    made = bench([{}, *CLOSE_IN_TOWN], network, **PANDEMIC["parameters"] | IN_TOWN)
    one, *others = (
        columns(made, policy, range(replicates))["infection_load"]
        for policy in range(len(made.policies))
    )
    return [np.var(one - other) / (np.var(one) + np.var(other)) for other in others]


def test_so_they_do_in_a_town_with_every_measure():
    assert all(0 < ratio <= 0.2 for ratio in variance_ratios_in_town(150))
