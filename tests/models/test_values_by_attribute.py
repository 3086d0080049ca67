"""Values by attribute, groups as priorities, and every model on a network with layers."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import sweep
from sweep.networks.build import build
from sweep.networks.spec import NetworkSpec
from sweep_models.attributes import per_person
from tests.models.support import Bench

RISK = {"60": 0.5, "by": "age", "0": 0.125, "17.5": 0.25}
KIND = {"by": "kind", "child": 0.125, "adult": 0.25, "senior": 0.5}
VACCINE = {"vaccine_coverage": 0.3}


@cache
def town():
    spec = NetworkSpec(generator="population", nodes=150, groups={"seniors": "age >= 60"})
    network = build(spec, 0)[0].network
    bands = [network.attributes["age"] >= 60, network.attributes["age"] >= 18]
    more = {
        "risk": np.select(bands, [0.5, 0.25], 0.125),
        "kind": np.select(bands, ["senior", "adult"], "child").astype(object),
        "is_senior": bands[0].astype(float),
    }
    return replace(network, attributes={**network.attributes, **more})


def outcomes(model, name, value, others=None):
    return Bench(model=model, network=town(), parameters={name: value, **(others or {})}).outcomes()


def test_bands_and_categories():
    for table in (RISK, KIND):
        assert np.array_equal(per_person(table, town()), town().attributes["risk"])
    truths = per_person({"by": "is_senior", "true": 1, "false": 0}, town())
    assert np.array_equal(truths, town().groups["seniors"])


@pytest.mark.parametrize(
    ("model", "name", "others"),
    [
        ("outbreak", "susceptibility", {"beta": 0.1}),
        ("outbreak", "hospital_probability", {}),
        ("outbreak", "vaccine_priority", VACCINE),
        ("outbreak", "test_priority", {"test_coverage": 0.05, "initial_share": 0.2}),
        ("rooms", "vaccine_priority", VACCINE),
        ("sir", "recovery_rate", {}),
        ("sir", "vaccine_priority", VACCINE),
        ("sirv", "vaccine_priority", {"vaccine_rate": 0.1}),
    ],
)
def test_a_table_gives_what_an_attribute_with_its_values_gives(model, name, others):
    by_table = outcomes(model, name, RISK, others)
    assert by_table == outcomes(model, name, "risk", others)
    assert by_table != outcomes(model, name, "random" if "priority" in name else 0.9, others)


@pytest.mark.parametrize("model", ["outbreak", "rooms", "sir"])
def test_a_group_is_a_priority(model):
    seniors, marked, others = (
        outcomes(model, "vaccine_priority", name, VACCINE)
        for name in ("seniors", "is_senior", "others")
    )
    assert seniors == marked != others


@pytest.mark.filterwarnings("ignore:The weights of ties")
@pytest.mark.parametrize("model", ["rooms", "seinrv", "sir", "sirv", "sis"])
def test_a_model_runs_on_the_sum_of_the_layers(model):
    plain = replace(town(), layers={}, groups={})
    assert (
        Bench(model=model, network=town()).outcomes()
        == Bench(model=model, network=plain).outcomes()
    )


@pytest.mark.parametrize(
    ("name", "table", "reason"),
    [
        ("beta", {"by": "agee", "0": 1}, 'beta.by = "agee" is not an attribute of people. Did you'),
        ("beta", {"by": "age", "18": 1}, "starts at 18, and has no value for 36 people"),
        ("beta", {"by": "age", "0-17": 1}, 'has the key "0-17", but age holds numbers'),
        ("beta", {"by": "age", "0": 1, "0.0": 2}, "two bands that start at 0"),
        ("beta", {"by": "class", "0": 1}, "is missing for"),
        ("beta", {"by": "kind", "child": 1, "adult": 1}, 'whose kind is "senior"'),
        ("beta", {"by": "kind", "child": 1, "adult": 1, "senoir": 1}, "Did you mean senior?"),
        ("vaccine_priority", {"by": "age", "0": "degree"}, "It must be a number"),
        ("vaccine_priority", {"by": "age", "0": -1}, "a number of at least 0"),
    ],
)
def test_mistakes_in_a_table(name, table, reason):
    with pytest.raises(sweep.InputError) as refusal:
        outcomes("sirv", name, table)
    assert reason in str(refusal.value)


def test_a_category_that_nobody_has_is_pointed_out(caplog):
    outcomes("outbreak", "susceptibility", KIND | {"alien": 1}, {"beta": 0.1})
    assert "alien, which is nobody's kind" in caplog.text
