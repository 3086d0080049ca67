"""The course of a case, imports and immunity, against theory."""

import numpy as np
import pytest
from scipy import stats

from tests.models.outbreak.support import SMALL_WORLD, bench, columns, head_counts, town

MANY = SMALL_WORLD | {"nodes": 20_000, "degree": 2}
ALL_AT_ONCE = {"beta": 0.0, "initial_share": 1.0}
FIXED = {"latent_days": 2, "latent_sd": 0, "infectious_days": 5, "infectious_sd": 0}


@pytest.mark.parametrize(
    ("stage", "ending", "before"),
    [
        ("latent", "new_symptomatic", 0),
        ("infectious", "new_admissions", 2),
        ("hospital", "new_deaths", 7),
    ],
)
def test_a_stage_is_gamma_to_the_nearest_day(stage, ending, before):
    grave = {"asymptomatic_share": 0.0, "hospital_probability": 1.0, "death_probability": 1.0}
    varied = {f"{stage}_days": 6, f"{stage}_sd": 2.5}
    (course,) = bench(network=MANY, **ALL_AT_ONCE, **grave, **FIXED | varied).courses()
    seen = course[ending][before + 1 :].cumsum()
    theory = stats.gamma(36 / 6.25, scale=6.25 / 6).cdf(np.arange(len(seen)) + 1.5)
    assert np.abs(seen - theory).max() < 1.63 / np.sqrt(20_000)


def test_symptoms_begin_after_the_presymptomatic_days_and_keep_their_mean():
    (course,) = bench(network=MANY, presymptomatic_days=1.25, **ALL_AT_ONCE, **FIXED).courses()
    expected = [0, 0, 0, 0.7 * 0.75, 0.7 * 0.25, 0]
    assert course["new_symptomatic"][:6] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("changes", "escape"),
    [
        ({"dispersion": 0.3}, lambda dose: (1 + dose / 0.3) ** -0.3),
        (
            {"asymptomatic_infectiousness": 0.2},
            lambda dose: 0.7 * np.exp(-dose) + 0.3 * np.exp(-0.2 * dose),
        ),
        ({"days_a_week": 4}, lambda dose: np.exp(-dose * 2 / 5)),  # days 2 and 3, of 2 to 6
        ({"layer_weight": 0.5}, lambda dose: np.exp(-dose / 2)),
        (
            {"precautions": 0.6, "confinement_duration": 99},
            lambda dose: (1 - 0.3 * 0.4) ** 5,
        ),
        (
            {"confinement_cut": 0.6, "confinement_duration": 99},
            lambda dose: 0.6 + 0.4 * np.exp(-dose),
        ),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_the_chance_of_infecting_a_partner(changes, escape, tmp_path):
    (tmp_path / "pairs.csv").write_text(
        "source,target\n" + "".join(f"{n},{n + 5000}\n" for n in range(5000))
    )
    network, first = {"file": str(tmp_path / "pairs.csv")}, list(range(5000))
    made = bench(network=network, beta=0.3, initial_people=first, **FIXED, **changes)
    infected = 2 * columns(made, 0, range(4))["infection_load"].mean() - 1
    assert infected == pytest.approx(1 - escape(-5 * np.log(0.7)), abs=0.012)


@pytest.mark.parametrize(
    ("changes", "admissions", "deaths"),
    [
        ({}, 0.3, 0.1),
        ({"hospital_probability": 0.04}, 0.04, 0.1),
        ({"hospital_beds": 0.0}, 0.3, 0.2),
        ({"hospital_beds": 0.0, "overflow_risk": 9}, 0.3, 0.3),
        ({"hospital_beds": 0.5}, 0.3, 0.1),
    ],
)
def test_the_death_probability_is_that_of_an_infection(changes, admissions, deaths):
    risks = {"hospital_probability": 0.3, "death_probability": 0.1} | changes
    (outcomes,) = bench(network=MANY, **ALL_AT_ONCE, **risks).outcomes()
    assert (outcomes["admissions"], outcomes["deaths"]) == pytest.approx(
        (admissions, deaths), abs=0.01
    )


def test_imports_are_poisson_and_last_to_the_horizon():
    made = bench(network=MANY, beta=0.0, initial_infected=1, import_rate=0.4, days=50)
    outcomes = columns(made, 0, range(1000))
    counts = outcomes["imported"] * 20_000
    assert (counts.mean(), counts.var()) == (pytest.approx(20, abs=0.5), pytest.approx(20, abs=3))
    assert set(outcomes["duration"]) == {50}


def test_immunity_wanes_at_its_rate():
    flood = {"import_rate": 200_000, "days": 10, "beta": 0.0, "initial_infected": 0}
    (outcomes,) = bench(network=MANY, initial_immune=0.8, immunity_days=20, **flood).outcomes()
    assert outcomes["infection_load"] == pytest.approx(1 - 0.8 * 0.95**9, abs=0.012)


def test_endless_reinfection_fits_the_buffers():
    """Everyone is infected, tested, traced and released as often as the rules allow."""
    quick = {"latent_days": 1, "infectious_days": 2, "immunity_days": 1, "hospital_days": 1}
    busy = {"test_coverage": 1.0, "tracing_share": 1.0, "tracing_depth": 3, "release_after": 1}
    busy |= {"other_illness_rate": 1.0, "isolation_adherence": 0.3, "test_delay": 3}
    made = bench(
        network={"generator": "complete", "nodes": 12},
        beta=1.0,
        days=3000,
        import_rate=1,
        **quick,
        **busy,
    )
    (outcomes,), (course,) = made.outcomes(), made.courses()
    assert outcomes["attack_rate"] > 100
    assert outcomes["infection_load"] == 1 >= course["infected"].max()
    assert 0 <= course["isolated"].min() <= course["isolated"].max() <= 1


def test_incidence_and_groups_add_up_to_the_outcomes():
    levers = {"test_coverage": 0.05, "test_specificity": 1.0, "vaccine_coverage": 0.3}
    made = bench(network=town(), death_probability=0.03, import_rate=0.2, r0=4.0, **levers)
    (outcomes,), (course,) = made.outcomes(), made.courses()
    assert list(outcomes.keys() ^ set(made.job.plan.outcome_names)) == []
    for name in ("infections", "admissions", "deaths", "detected"):
        total = outcomes["attack_rate" if name == "infections" else name]
        assert sum(head_counts(course, f"new_{name}", 500)) == round(500 * total) > 0
    for name in ("infection_load", "admissions", "deaths", "doses"):
        parts = [outcomes[f"{name}_{g}"] * own.mean() for g, own in made.network.groups.items()]
        assert sum(parts) == pytest.approx(outcomes[name])
