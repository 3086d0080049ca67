"""The report, in a real browser with no network."""

import tomllib

import polars as pl
import pytest

import sweep
from tests.report.support import HOSTILE, opened
from tests.support import stored, toy_study

SIR = {
    "model": "sir",
    "replicates": 2,
    "network": {"generator": "watts_strogatz", "nodes": 100},
    "parameters": {
        "dt": 0.1,
        "confinement_duration": {"low": 0, "high": 18},
        "confinement_level": {"low": 0, "high": 1},
        "vaccine_coverage": {"low": 0, "high": 1},
    },
    "scenarios": {HOSTILE: {"vaccine_coverage": 0.1, "vaccine_start": 9}},
    "search": {"trials": 100, "check_replicates": 4},
}


@pytest.fixture(scope="module")
def sir(tmp_path_factory):
    return sweep.run(SIR, tmp_path_factory.mktemp("sir"), workers=0)


def test_choosing_a_point_shows_its_policy_and_its_curve(browser, sir):
    def label(trial):
        return f"Trial {trial}" + (f" (step {steps.index(trial) + 1})" if trial in steps else "")

    last, steps = sir.pareto().row(-1, named=True), sir.decide()["trial"].to_list()
    with opened(browser, sir) as page:
        assert page.inner_text("#chosen-label") == label(sir.pareto(knee=True)["trial"][0])
        page.locator("#front").scroll_into_view_if_needed()
        box = (
            page.locator("#front .scatterlayer .trace").nth(1).locator(".point").last.bounding_box()
        )
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        page.wait_for_selector("#front .hovertext")
        page.mouse.down()
        page.mouse.up()
        page.get_by_role("heading", name=label(last["trial"]), exact=True).wait_for()
        cut = f"cut {last['confinement_level']:.0%} of all contact"
        assert cut in page.inner_text("#chosen-words")
        assert f"{last['infection_load']:.3g}" in page.inner_text("#chosen-figures")
        legend = page.locator("#curve .legendtext").all_text_contents()
        assert {"baseline", "this policy", "confinement"} <= set(legend)


def test_a_name_stays_text_on_a_phone(browser, sir):
    with opened(browser, sir, width=380) as page:
        page.get_by_role("button", name=HOSTILE).first.click()
        assert page.inner_text("#chosen-label") == HOSTILE
        name, *steps = page.locator("#front .textpoint").all_text_contents()
        assert name == HOSTILE
        assert [int(step) for step in steps] == list(range(1, len(sir.decide()) + 1))
        assert page.locator("img").count() == 0


def test_the_study_in_the_report_repeats_the_rows(browser, sir, here):
    with opened(browser, sir) as page:
        study = tomllib.loads(page.inner_text("pre"))
    sweep.run(study, "again", workers=0)
    assert stored("again").equals(stored(sir.path))


def test_curves_are_stored_and_show_the_epidemic_of_their_policy(sir):
    curves = pl.read_parquet(sir.path / "curves/*.parquet")
    assert set(curves["trial"]) == {*sir.pareto()["trial"], 0, 1}
    peak = sweep.simulate(sir.path, trial=0, replicates=50)["peak_infected"][0]
    assert curves.filter(trial=0)["infected"].max() == pytest.approx(peak, rel=0.1)
    assert curves.filter(trial=1, vaccination=1)["day"].min() == pytest.approx(9, abs=0.2)


def test_a_postponed_epidemic_is_pointed_out(here):
    late = {"confinement_duration": 15, "confinement_level": 1}
    parameters = {"dt": 0.1, "vaccine_rate": 1}
    keys = SIR | {"parameters": parameters, "scenarios": {"late": late}}
    assert (
        "past the horizon" in (sweep.run(keys, "late", workers=0).path / "report.html").read_text()
    )
    keys["scenarios"] = {"vaccine": {"vaccine_coverage": 1}}
    assert "past the horizon" not in sweep.run(keys, "vaccine", workers=0).report().read_text()


def three(network, rng, *, x: float = 0.0, y: float = 0.0, kind: str = "a"):
    if x > 0.95:
        raise ValueError(HOSTILE)
    return {
        "cost": x,
        "infection_load": (1 - x) ** 2 + y,
        "comfort": y + (kind == "a") * rng.random(),
    }


GRID = {"sampler": "grid", "trials": 1000}
STEPS = {"low": 0, "high": 1, "step": 0.1}


@pytest.mark.parametrize(
    ("keys", "sign"),
    [
        (
            {"objectives": {"comfort": {"goal": "maximize", "statistic": "p10"}}},
            "#convergence .js-line",
        ),
        (
            {"objectives": dict.fromkeys(["cost", "infection_load", "comfort"], "minimize")},
            "#front .colorbar",
        ),
        ({"search": GRID, "parameters": {"x": STEPS, "y": STEPS}}, "#grid .hm"),
        (
            {
                "search": GRID,
                "parameters": {"x": STEPS, "y": 0, "kind": {"choices": ["a", HOSTILE]}},
            },
            "#grid .js-line",
        ),
        ({"constraints": {"cost": {"min": 5}}}, "text=No policy meets the constraints"),
    ],
)
def test_other_shapes_of_study(browser, here, keys, sign):
    with opened(browser, sweep.run(toy_study(three, **keys), workers=0), width=380) as page:
        assert page.locator(sign).count() > 0
        if page.locator("#x-menu").count():
            page.select_option("#x-menu", "comfort")
            assert page.text_content("#front .xtitle") == "comfort"


def swabbing(network, rng, *, effort: float = 0.0, bend: float = 2.0):
    return {"swabs": effort, "missed": (1 - effort) ** bend, "found": 1 - (1 - effort) ** bend}


@pytest.mark.parametrize(
    ("objectives", "bend", "expected"),
    [
        (
            {"swabs": "minimize", "missed": "minimize"},
            2.0,
            {"The knee": 0.5, "The cheapest that halves missed": 0.3, "The lowest missed": 1},
        ),
        (
            {"missed": "minimize", "swabs": "minimize"},
            0.5,
            {"The cheapest that halves missed": 0.8, "The lowest missed": 1},
        ),
        ({"swabs": "minimize", "found": "maximize"}, 0.5, {"The highest found": 1}),
    ],
)
def test_picks_tell_effect_from_spending_by_no_name_and_need_a_bend_for_a_knee(
    browser, here, objectives, bend, expected
):
    parameters = {"effort": {"low": 0, "high": 1, "step": 0.1}, "bend": bend}
    study = {"model": swabbing, "parameters": parameters, "objectives": objectives}
    results = sweep.run(study | {"search": {"sampler": "grid"}}, workers=0)
    efforts = dict(results.trials().select("trial", "effort").iter_rows())
    with opened(browser, results) as page:
        picks = {
            pick.locator("strong").inner_text().split(":")[0]: pick.get_attribute("data-trial")
            for pick in page.locator(".pick").all()
        }
        assert {title: efforts[int(trial)] for title, trial in picks.items()} == expected
        assert ("has no knee" in page.inner_text(".picks")) == (bend < 1)
