"""The report's decision, its fit and its files, against what the commands give."""

import csv
import io
from xml.etree import ElementTree

import pytest

import sweep
from tests.analysis.test_decide import UNCERTAIN, study_of_options
from tests.inference.cases import line_study, write_rows
from tests.report.support import HOSTILE, opened
from tests.support import toy_study

FORMULA = '=HYPERLINK("x")'


@pytest.fixture(scope="module")
def uncertain(tmp_path_factory):
    study = study_of_options(200, uncertainties=UNCERTAIN, scenarios={FORMULA: {"option": 3}})
    return sweep.run(study, tmp_path_factory.mktemp("uncertain"), workers=0)


def saved(page, name):
    with page.expect_download() as download:
        page.get_by_role("button", name=name).click()
    return download.value.path().read_text(encoding="utf-8-sig")


def set_amount(page, text):
    page.fill("#pay", text)
    page.press("#pay", "Enter")


@pytest.mark.parametrize("width", [1200, 380])
def test_the_control_gives_the_choice_of_sweep_decide(browser, uncertain, width):
    with opened(browser, uncertain, width) as page:
        assert "only an example" in page.inner_text("#pay-note")
        for pay, step in ((5, 1), (16, 2), (40, 3)):
            set_amount(page, str(pay))
            steps = uncertain.decide(pay)
            assert page.inner_text("#best-label") == f"At {pay}, the best is step {step}"
            assert page.inner_text("#best-words") == steps.filter("best")["words"].item()
            assert page.inner_text("#chosen-label").endswith(f"(step {step})")
            shares = [f"{share:.0%}" for share in steps["probability_best"]]
            assert page.locator("#steps .share").all_text_contents() == shares
        page.locator("#pay-slider").press("Home")
        assert page.inner_text("#best-label").endswith("step 1")
        assert page.locator("#acceptability .js-line").count() == len(steps) + 1


def test_an_amount_that_the_page_does_not_hold_is_not_passed_off_as_one(browser, uncertain):
    with opened(browser, uncertain) as page:
        set_amount(page, "16.3")
        assert page.input_value("#pay") == "16"
        assert "sweep report --pay 16.3" in page.inner_text("#pay-note")
        set_amount(page, HOSTILE)
        assert "Type an amount" in page.inner_text("#pay-note")


def test_tables_are_saved_with_all_their_digits_and_charts_as_svg(browser, uncertain):
    with opened(browser, uncertain) as page:
        set_amount(page, "16")
        steps, worth, scenarios = (
            list(csv.DictReader(io.StringIO(saved(page, f"Save {name} as CSV"))))
            for name in ("steps", "value of information", "scenarios")
        )
        chart = ElementTree.fromstring(saved(page, "Save front as SVG"))
    expected = uncertain.decide(16)
    for ours, theirs in (("cost", "cost"), ("net benefit low", "net_benefit_low")):
        assert [float(row[ours]) for row in steps] == pytest.approx(expected[theirs].to_list())
    values = uncertain.value_of_information(16)["value"].to_list()
    assert [float(row["value (cost)"]) for row in worth] == pytest.approx(values)
    assert scenarios[-1]["policy"] == f"'{FORMULA}"
    assert chart.tag.endswith("svg")
    assert FORMULA in chart.itertext()


def spanning(network, rng, *, x: float = 0.0, y: float = 0.0):
    return {"cost": 10 ** (5 * x) - 1, "infection_load": 1 - x + y}


def test_the_cheap_end_of_costs_that_span_decades_can_be_read(browser, here):
    def gaps(page):
        points = page.locator("#front .scatterlayer .trace").nth(1).locator(".point").all()
        left = sorted({point.bounding_box()["x"] for point in points})
        return left[1] - left[0], left[-1] - left[-2]

    parameters = {"x": {"low": 0, "high": 1, "step": 0.2}, "y": 0}
    with opened(browser, sweep.run(toy_study(spanning, parameters=parameters), workers=0)) as page:
        cheap, dear = gaps(page)
        assert cheap > dear / 2
        page.uncheck("#stretch")
        cheap, dear = gaps(page)
        assert cheap < dear / 100


def test_a_fit_is_shown_alone_and_then_below_the_decision(browser, here):
    study = line_study(here, runs=600)
    rows = enumerate([1.1, 2.9, 5.2, 6.8, 29.1])
    series = {HOSTILE: study["fit"]["series"]["y"]}
    study["fit"] |= {"file": write_rows("line.csv", ("day", HOSTILE), rows), "series": series}
    with opened(browser, sweep.fit(study, "out", workers=0), width=380) as page:
        assert "No policy has been searched" in page.inner_text("header")
        assert "cannot produce the data" in page.inner_text("#fit")
        assert HOSTILE in page.inner_text("#fit-series h3")
        assert page.locator("#fit-series .point").count() == 5
        assert page.locator("#fit-parameters h3").all_text_contents() == ["a", "b"]
    with opened(browser, sweep.run(study, "out", workers=0)) as page:
        assert "cannot produce the data" in page.inner_text("header")
        order = [page.locator(name).bounding_box()["y"] for name in ("#decision", "#fit")]
        assert order == sorted(order)


def test_a_short_axis_of_amounts_is_labelled_in_full(browser, here):
    def model(network, rng, *, acts: bool = False):
        return {"cost": 600.0 * acts, "infection_load": 1.0 - acts}

    study = {"model": model, "parameters": {"acts": {"choices": [False, True]}}}
    with opened(browser, sweep.run(study | {"search": {"sampler": "grid"}}, workers=0)) as page:
        ticks = page.locator("#acceptability .xtick").all_text_contents()
    assert ticks == ["200", "500", "1000", "2000"]
