"""Values reach a model as they were given, and notes tell of unused chance."""

import random
from fractions import Fraction

import numpy as np
import pytest

import sweep
from tests.model.support import run, study_of
from tests.support import stored


def arriving(value, **keys):
    """Every value that a function got for its argument."""
    seen = []

    def simulate(network, rng, *, x=0.0, **given):
        seen.append(given.get("value"))
        return {"cost": x, "infection_load": 1 - x}

    assert run(study_of(simulate, value=value) | keys).status()["runs_failed"] == 0
    return seen


@pytest.mark.parametrize("array", [np.eye(2), np.arange(3, dtype=np.int32), np.array(["a", "bc"])])
def test_an_array_stays_one(here, array):
    for found in arriving(array):
        np.testing.assert_array_equal(found, array, strict=True)
        assert not found.flags.writeable


def test_arrays_inside_other_values_stay_arrays_and_lists_are_tuples(here):
    found = arriving({"home": np.ones(2), "both": [np.ones(2), [1, 2]]})[0]
    assert (type(found), type(found["home"])) == (dict, np.ndarray)
    assert list(map(type, found["both"])) == [np.ndarray, tuple]


def test_arrays_as_choices(here):
    seen = arriving({"choices": [np.array([1, 2]), np.array([0.5, 2])]})
    assert {tuple(2 * array) for array in seen} == {(2, 4), (1, 4)}


def test_an_array_outlives_a_resume_and_is_not_the_list_of_its_values(here):
    (here / "m.py").write_text(
        "def f(network, rng, *, x=0.0, a=None):\n"
        "    return {'cost': x, 'infection_load': sum(a * a)}"
    )
    run(study_of("m.py:f", a=np.array([1, 2])))
    assert set(sweep.resume("out", trials=6, workers=0).trials()["infection_load"]) == {5}
    with pytest.raises(sweep.InputError, match="was an array of int64, and is now an array of f"):
        run(study_of("m.py:f", a=np.array([1.0, 2.0])))


def test_a_keyword_that_only_a_scenario_sets_is_left_out_elsewhere(caplog):
    def simulate(network, rng, *, beta=0.1, **more):
        return {"count": len(more)}

    table = sweep.simulate({"model": simulate, "scenarios": {"a": {"betta": 1}}})
    assert table["count"].to_list() == [0, 1]
    assert "Did you mean beta?" in caplog.text


RANGES = [
    {"low": 1e6, "high": 1e6 + 1, "step": 0.001},
    {"low": 1e-200, "high": 1e200, "log": True},
    {"low": 0, "high": 2**63 - 1},
    {"low": 1e-300, "high": 2e-300},
    {"low": -1e300, "high": 1e300},
]


@pytest.mark.parametrize("sampler", ["nsga2", "tpe"])
@pytest.mark.parametrize("span", RANGES, ids=str)
def test_an_extreme_range_is_searched_within_its_ends(here, span, sampler):
    seen = arriving(span, search={"sampler": sampler, "trials": 16, "batch_size": 4})
    assert len(set(seen)) > 5
    assert all(span["low"] <= value <= span["high"] for value in seen)
    if "step" in span:
        assert all(Fraction(repr(value)) % Fraction("0.001") == 0 for value in seen)


def test_a_fine_grid_far_from_zero_has_its_last_value(here):
    span = {"low": 1e6, "high": 1000000.003, "step": 0.001}
    study = study_of(lambda network, rng, x=0.0: {"cost": x, "infection_load": -x}, x=span)
    run(study | {"search": {"sampler": "grid"}})
    assert set(stored("out")["x"]) == {0, 1e6, 1000000.001, 1000000.002, 1000000.003}


def test_a_choice_beyond_64_bits(here):
    assert set(arriving({"choices": [1, 2**64 - 1]})) == {1, 2**64 - 1}


@pytest.mark.parametrize(
    "span", [{"low": 10**17, "high": 10**17 + 9}, {"low": -1e308, "high": 1e308}]
)
def test_a_range_that_floats_cannot_hold_is_refused(here, span):
    with pytest.raises(sweep.InputError, match="scale it in the model"):
        arriving(span)


@pytest.mark.parametrize(
    ("noise", "replicates", "notes"),
    [
        (lambda rng: random.random(), 4, (1, 0)),
        (lambda rng: random.random(), 1, (1, 0)),
        (lambda rng: 0, 4, (0, 1)),
        (lambda rng: 0, 1, (0, 0)),
        (lambda rng: rng.random(), 4, (0, 0)),
    ],
)
def test_one_note_on_chance_that_is_not_taken_from_rng(here, caplog, noise, replicates, notes):
    study = study_of(lambda network, rng, x=0.0: {"cost": x, "infection_load": noise(rng) - x})
    run(study | {"replicates": replicates})
    assert tuple(map(caplog.text.count, ("does not use rng", "set replicates = 1"))) == notes
