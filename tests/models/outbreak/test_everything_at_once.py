"""Every part of the model together, against a plain version and against the first release."""

import hashlib
from dataclasses import replace

import numba
import numpy as np
import pytest

from sweep_models.outbreak import simulator
from tests.models.outbreak import plain_town
from tests.models.outbreak.support import bench, columns, town, with_people
from tests.models.outbreak.test_disease import EVERYTHING, WEIGHTED


def by_layer(*values):
    return dict(zip(("home", "school", "work", "community"), values, strict=True))


STUDY = {
    "beta": 0.12,
    "initial_infected": 10,
    "days": 50,
    "import_rate": 0.5,
    "initial_immune": 0.2,
    "immunity_days": 15,
    "layer_weight": by_layer(2.0, 1.0, 0.7, 0.5),
    "days_a_week": by_layer(7, 5, 4, 7),
    "susceptibility": "frailty",
    "latent_days": 3,
    "latent_sd": 1,
    "infectious_days": 6,
    "infectious_sd": 2,
    "presymptomatic_days": 2,
    "asymptomatic_infectiousness": 0.5,
    "dispersion": 0.7,
    "hospital_probability": 0.3,
    "hospital_sd": 3,
    "death_probability": 0.1,
    "hospital_beds": 0.025,
    "confinement_start": 10,
    "confinement_duration": 15,
    "confinement_cut": by_layer(0.0, 1.0, 0.5, 0.2),
    "precautions": by_layer(0.1, 0.0, 0.3, 0.5),
    "closure_by": "workplace",
    "closure_cases": 2,
    "closure_days": 6,
    "vaccine_coverage": 0.4,
    "vaccine_shares": {"children": 0.25, "seniors": 0.75},
    "vaccine_rate": 0.02,
    "vaccine_delay": 3,
    "vaccine_efficacy": 0.4,
    "vaccine_efficacy_severe": 0.6,
    "vaccine_refusal": 0.2,
    "test_seeking": 0.6,
    "other_illness_rate": 0.01,
    "symptom_isolation": 0.3,
    "test_coverage": 0.05,
    "test_again": False,
    "test_participation": 0.5,
    "test_specificity": 0.98,
    "isolation_adherence": 0.7,
    "isolation_days": 8,
    "tracing_share": by_layer(0.8, 0.05, 0.1, 0.0),
    "tracing_depth": 2,
    "release_after": 3,
}


@pytest.mark.parametrize("runs", [100, pytest.param(1500, marks=pytest.mark.slow)])
def test_every_outcome_agrees_with_a_plain_version(runs, tmp_path):
    rng = np.random.default_rng(2)
    network = with_people(town(200), tmp_path, frailty=rng.choice([0.5, 1, 3], 200))
    made = bench(network=network, **STUDY)
    ours = columns(made, 0, range(10 * runs))
    theirs = [plain_town.run(made.network, made.runs()[0].values, rng) for _ in range(runs)]
    assert ours["attack_rate"].mean() > 1.1 * ours["infection_load"].mean() > 0.3
    for name in theirs[0]:
        values = np.array([outcomes.get(name, 0) for outcomes in theirs])
        error = np.sqrt(max(values.var(), ours[name].var()) * 1.1 / runs)
        assert ours[name].mean() == pytest.approx(values.mean(), abs=3.5 * error + 1e-9), name


def test_no_run_is_given_what_was_kept_for_another_and_all_have_one_type(monkeypatch):
    """The kernel is called without a look at its arguments' types, so they must never differ."""
    types = set()

    def watched(kernel):
        return lambda *given: types.add(tuple(map(numba.typeof, given))) or kernel(*given)

    monkeypatch.setattr(simulator, "with_fixed_types", watched)
    made = bench(network=town(200), **STUDY | {"susceptibility": 1.0})
    (run,) = made.runs()
    for name, value in run.values.items():
        if type(value) in (int, float, bool):
            other = type(value)(not value if type(value) is bool else value / 2 if value else 1)
            changed = [replace(run, values=run.values | {name: other or type(value)(value > 1)})]
            if name not in ("days_a_week", "confinement_level"):
                fresh = simulator.OutbreakSimulator(made.job.setup, made.job.precomputed)
                assert made.simulator.simulate([run, *changed])[1:] == fresh.simulate(changed), name
    assert len(types) == 1


FIRST_OUTCOMES = (
    *("infection_load", "attack_rate", "peak_infected", "final_infected", "peak_hospitalized"),
    *("admissions", "detected", "false_positives", "duration", "confinements", "confinement_days"),
    *("doses", "tests", "isolated_days", "traced"),
)


def digest(parameters):
    outcomes = columns(bench(network=WEIGHTED, **parameters), 0, range(50))
    return hashlib.sha256(np.array([outcomes[k] for k in FIRST_OUTCOMES]).tobytes()).hexdigest()[
        :12
    ]


RELEASED = [
    EVERYTHING,
    {name: value for name, value in EVERYTHING.items() if name != "beta"} | {"r0": 3.3},
    EVERYTHING | {"susceptibility": 3.0, "test_delay": 0, "test_coverage": 0.01},
]


def test_the_first_release_s_runs_keep_their_bits():
    """The digests were made by the first release."""
    assert list(map(digest, RELEASED)) == ["fe58eeae666a", "b52d2434c687", "3a37f20b27e2"]


def test_a_plan_stored_without_later_parameters_runs_with_their_defaults():
    made = bench()
    plan = made.job.plan
    earlier = {name: value for name, value in plan.fixed.items() if name != "import_rate"}
    run = made.job.with_plan(replace(plan, fixed=earlier)).plan.run({}, 0)
    assert made.simulator.simulate([run]) == made.outcomes()
