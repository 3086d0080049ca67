"""Policies in words, the assumptions, and the effect of dropping each measure."""

import re
import shutil

import numpy as np
import polars as pl
import pytest

import sweep
from tests.support import toy_study


class Ward(sweep.Model):
    """Masks take 0.4 off the load and posters nothing. Chance is large, but nearly all shared."""

    tables = {}
    parameters = (
        *(sweep.Parameter(name, float, 0.0, lever=True) for name in ("masks", "posters", "soap")),
        sweep.Parameter("mask_price", float, 10.0, "The price of masks.", unit="money"),
    )
    measures = (
        sweep.Measure(
            "masks", {"masks": "high"}, when="masks > 0", words=lambda v: f"Mask {v['masks']:.0%}."
        ),
        sweep.Measure("posters", {"posters": "high"}, when="posters > 0"),
    )

    def assumptions(self, values):
        return {"Prices": ["mask_price"]}

    def prepare(self, setup, precomputed):
        return Rounds()


class Rounds(sweep.Simulator):
    def simulate(self, runs):
        return [
            {
                "cost": run["mask_price"] * run["masks"] + run["posters"],
                "infection_load": run.rng("season").uniform(1, 9)
                - 0.4 * run["masks"]
                + 0.01 * run.rng("posters").normal() * run["posters"],
            }
            for run in runs
        ]


class Mute(Ward):
    def assumptions(self, values):
        return values["unknown"]


WARD = {
    "model": Ward(),
    "parameters": {"masks": {"choices": [0.0, 1.0]}},
    "scenarios": {"all": {"masks": 1.0, "posters": 1.0, "soap": 0.5}},
    "search": {"sampler": "grid", "check_replicates": 16},
}


def test_the_effect_of_dropping_a_measure_is_paired(here, cli):
    results = sweep.run(WARD, "out", workers=0)
    effects = (
        results.measure_effects()
        .filter(trial=1)
        .rows_by_key(["measure", "objective"], named=True, unique=True)
    )
    masks, posters = (effects[name, "infection_load"] for name in ("masks", "posters"))
    assert (masks["change_low"], masks["change_high"]) == pytest.approx((0.4, 0.4))
    assert (masks["clear"], posters["clear"]) == (True, False)
    assert -0.02 < posters["change_low"] < 0 < posters["change_high"] < 0.02
    assert effects["posters", "cost"]["change"] == -1
    said = " ".join(cli("decide", "out", "--pay", 1000).out.split())
    assert "Dropping masks raises infection load by 0.4 " in said
    assert "posters makes no clear difference to infection load" in results.report().read_text()


def test_lost_words_and_effects_come_back_with_the_same_command(here):
    results = sweep.run(WARD, "out", workers=0)
    words, effects = results.decide()["words"], results.measure_effects()
    (here / "out/descriptions.json").unlink()
    shutil.rmtree("out/without")
    assert results.decide()["words"][1].startswith("Set masks to 1")
    sweep.run(WARD, "out", workers=0)
    assert results.decide()["words"].equals(words)
    assert results.measure_effects().equals(effects)


def test_what_no_sentence_tells_is_listed_and_default_prices_are_named(here, cli):
    sweep.run(WARD, "out", workers=0)
    assert "Mask 100%. Set posters to 1 and soap to 0.5." in cli("pareto", "out", "--scenarios").out
    assert "only illustrations: mask_price = 10." in cli("decide", "out").err
    sweep.run(WARD | {"parameters": WARD["parameters"] | {"mask_price": 10}}, "own", workers=0)
    assert "illustrations" not in cli("decide", "own").err


def test_a_fault_in_the_words_costs_only_the_words(here, caplog):
    results = sweep.run(WARD | {"model": Mute()}, "out", workers=0)
    assert "The model's words failed" in caplog.text
    assert results.decide()["words"][1].startswith("Set masks to 1")


def test_a_functions_policy_says_what_it_sets_and_what_it_leaves(here, cli):
    scenarios = {"one": {"x": 0.5}, "two": {"x": 0.5, "y": 0.25}}
    sweep.run(toy_study(search={"trials": 4}, scenarios=scenarios), "out", workers=0)
    lines = cli("pareto", "out", "--scenarios").out.splitlines()[-3:]
    assert [line.split("   ")[-1] for line in lines] == [
        "Leave x at 0 and y at 0.",
        "Set x to 0.5. Leave y at 0.",
        "Set x to 0.5 and y to 0.25.",
    ]


SENTENCES = {
    r"Confine from day (\S+) for (\S+) days?: cut (\S+%) of all contact, weakest ties first\.": (
        *("confinement_start", "confinement_duration", "confinement_level"),
    ),
    r"Vaccinate up to (\S+%) of people from day (\S+), (\S+%) a day, in random order\.": (
        *("vaccine_coverage", "vaccine_start", "vaccine_rate"),
    ),
    r"Test up to (\S+%) of people a day from day (\S+): first those with symptoms, then anyone, "
    r"in random order\. Isolate the positive\.": ("test_coverage", "test_start"),
}
OUTBREAK = {
    "model": "outbreak",
    "replicates": 2,
    "network": {"generator": "watts_strogatz", "nodes": 200, "weights": "power_law"},
    "parameters": {
        "confinement_start": {"low": 0, "high": 20},
        "confinement_duration": {"low": 0, "high": 30},
        "confinement_level": {"low": 0, "high": 1},
        "vaccine_coverage": {"low": 0, "high": 1},
        "test_coverage": {"low": 0, "high": 0.1},
    },
    "search": {"trials": 60, "check_replicates": 16},
}


def policy_of(words):
    policy = {}
    for pattern, names in SENTENCES.items():
        if found := re.search(pattern, words):
            words = words.replace(found[0], "")
            values = (float(x[:-1]) / 100 if "%" in x else float(x) for x in found.groups())
            policy |= dict(zip(names, values, strict=True))
    assert words.strip() in ("", "No intervention.")
    return policy


def test_setting_up_what_the_words_say_gives_the_reported_figures(here, cli):
    results = sweep.run(OUTBREAK, "out", workers=0)
    steps = results.decide()
    scenarios = {f"step{n}": policy_of(words) for n, words in enumerate(steps["words"][1:])}
    assert len(scenarios) >= 2
    again = OUTBREAK | {"parameters": {}, "scenarios": scenarios}
    again = sweep.run(again | {"search": {"check_replicates": 16}}, "again", workers=0).scenarios()
    for name in ("cost", "infection_load"):
        margins = (steps[f"{name}_high"] - steps[name]).to_numpy()
        assert (np.abs((again[name] - steps[name]).to_numpy()) <= margins / 10 + 1e-9).all()

    for flags in ((), ("--unchecked",), ("--where", "cost > 1")):
        lines = cli("pareto", "out", *flags).out.splitlines()
        assert max(map(len, lines)) <= 100
        assert sum(line.startswith("trial") for line in lines) == 1 + ("Scenarios" in lines)
    table = pl.read_csv(cli("pareto", "out", "--format", "csv").out.encode())
    assert table.columns == results.pareto().columns
