"""The shipped studies against the paper's table 5, and against recorded figures.

`INFECTED` was recorded from a separate, plain program of the same rules, which is not kept here.
"""

from functools import cache
from pathlib import Path

import pytest

import sweep

STUDIES = Path(__file__).parents[3] / "studies"
SCENARIOS = ("baseline", "S1", "S2", "S3", "all_m2", "all_m1", "all_m0", "red")
INFECTED = {
    "abstract": (5622, 4311, 4456, 4557, 5310, 4633, 3186, 4354),
    "concrete": (5622, 4431, 4625, 4737, 5641, 4989, 3186),
}


@cache
def figures(measures):
    rows = sweep.simulate(STUDIES / f"town_{measures}.toml").to_dicts()
    return {row["scenario"]: row for row in rows}


@pytest.mark.parametrize("measures", INFECTED)
def test_the_infected_are_within_five_percent(measures):
    expected = dict(zip(SCENARIOS, INFECTED[measures], strict=False))
    ours = {name: row["infected"] for name, row in figures(measures).items()}
    assert ours == pytest.approx(expected, rel=0.05)
    assert ours["S1"] < ours["S2"] < ours["S3"]


def test_the_settings_of_the_authors_program_give_table_5_but_for_vaccinating_all():
    table = dict(zip(SCENARIOS, (5862, 4349, 4690, 4812, 5853, 5730, 1502, 5586), strict=True))
    ours = {name: row["infected"] for name, row in figures("table5").items()}
    assert table.pop("all_m0") < ours.pop("all_m0") < min(ours.values()) / 1.5
    assert ours == pytest.approx(table, rel=0.07)


def test_the_expense_and_the_alert_are_within_five_percent():
    rows = figures("abstract")
    expenses = [rows[name]["expense"] for name in ("S1", "S2", "S3", "all_m0")]
    assert expenses == pytest.approx([202_000, 209_000, 193_000, 415_000], rel=0.05)
    assert rows["baseline"]["alert_hour"] == pytest.approx(49, rel=0.05)


def test_the_classes_have_the_sizes_that_the_risks_imply():
    frail, unschooled = 41 / 100, (0.85, 0.5)
    class0 = 4000 * (1 - (1 - frail) * (1 - unschooled[0])) + 2000 * frail * unschooled[1]
    class2 = 2000 * (1 - frail) * (1 - unschooled[1])
    everyone = figures("abstract")["all_m0"]
    sizes = [everyone[f"vaccinated_class{c}"] for c in range(3)]
    assert sizes == pytest.approx([class0, 6000 - class0 - class2, class2], abs=30)
