"""Outcomes that are derived in SQL: `[outcomes]` in a study, and `--define` afterwards."""

import polars as pl
import pytest

import sweep
from tests.support import contents, stored, toy_study


def clinic(network, rng, *, x: float = 0.0, y: float = 0.0, price: float = 2.0):
    """`y` is useless unless admissions cost money."""
    luck = 0.01 * rng.normal(size=2)
    load = (1 - x) ** 2 + luck[0]
    return {"cost": price * x + y, "infection_load": load, "admissions": 1 - y + luck[1]}


GRID = {
    "parameters": {"x": {"low": 0, "high": 1, "step": 0.25}, "y": {"choices": [0.0, 1.0]}},
    "search": {"sampler": "grid"},
}
TOTAL = {"total": "minimize", "infection_load": "minimize"}


def run(out, reuse=None, **keys):
    return sweep.run(toy_study(clinic, **GRID | keys), out, workers=0, reuse=reuse)


def test_a_derived_outcome_is_in_every_run_and_can_be_searched_for(here):
    outcomes = {"care": "8 * admissions", "total": "cost + care + price / 4"}
    results = run("out", outcomes=outcomes, objectives=TOTAL)
    rows = stored("out")
    assert rows["total"].to_list() == pytest.approx(rows["cost"] + 8 * rows["admissions"] + 0.5)
    assert results.pareto().select("x", "y").rows() == [(n / 4, 1) for n in range(5)]
    assert results.decide(cost="total")["icer"][1:].to_list() == pytest.approx(
        [8 / 7, 8 / 5, 8 / 3, 8]
    )


def test_reused_runs_get_the_new_definition(here):
    old = run("old", outcomes={"total": "cost + admissions"}, objectives=TOTAL)
    keys = {"outcomes": {"total": "cost + 8 * admissions"}, "objectives": TOTAL}
    run("reusing", old, **keys)
    run("fresh", **keys)
    assert stored("reusing").equals(stored("fresh"))


@pytest.mark.parametrize(
    ("outcomes", "cause"),
    [
        ({"total": "cost + admisions"}, "Did you mean admissions?"),
        ({"total": "SUM(cost)"}, "looks at several runs"),
        ({"total": "cost +"}, "not an SQL expression"),
        ({"total": "'text'"}, "is not a number"),
        ({"total": "(SELECT 1)"}, "holds a query"),
        ({"a": "b", "b": "cost"}, "no outcome before it"),
        ({"price": "3"}, "is a parameter"),
        ({"admissions": "cost"}, "already an outcome"),
    ],
)
def test_a_wrong_outcome_is_named(here, outcomes, cause):
    with pytest.raises((sweep.InputError, sweep.StoppedError)) as error:
        run("out", outcomes=outcomes)
    assert cause in str(error.value)
    assert stored("out").is_empty()


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return run(tmp_path_factory.mktemp("plain"))


def test_another_price_keeps_the_check_and_changes_no_file(plain, cli):
    before = contents(plain.path)
    flags = ("--define", "cost = cost + (6 - price) * x", "--format", "json")
    answer = cli("decide", plain.path, *flags)
    assert [row["icer"] for row in answer.json[1:]] == pytest.approx(3 * plain.decide()["icer"][1:])
    assert all(row["checked"] for row in answer.json)
    assert "searched at other prices" in answer.err
    costs = [row["cost"] for row in cli("pareto", plain.path, *flags).json]
    assert costs == pytest.approx(3 * plain.pareto()["cost"])
    assert contents(plain.path) == before


def test_policies_that_only_another_price_brings_up_are_not_called_checked(plain, caplog):
    points = plain.pareto(define={"cost": "cost + 8 * admissions"})
    new = points.filter(y=1)
    assert new["x"].to_list() == [0, 0.25, 0.5, 0.75, 1]
    assert not new["checked"].any()
    assert "5 of these points were not checked" in caplog.text


def test_a_new_name_can_stand_as_the_money(plain):
    steps = plain.decide(cost="double", define={"double": "2 * cost"})
    assert steps["icer"][1:].to_list() == pytest.approx(2 * plain.decide()["icer"][1:])


def test_after_a_race_a_sum_of_outcomes_is_the_sum_of_their_estimates(here):
    study = toy_study(clinic) | {"search": {"runs": 300, "check_replicates": 4}}
    results = sweep.run(study, "out", workers=0)
    points = results.pareto(checked=False, define={"cost": "cost + 8 * admissions"})
    own = points.select("trial").join(results.trials(), "trial", maintain_order="left")
    expected = own.select(pl.col("cost") + 8 * pl.col("admissions"))["cost"]
    assert points["cost"].to_list() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("flag", "cause"),
    [("cost", "needs NAME=SQL"), ("cost=cots", "Did you mean cost?"), ("price=3", "parameter")],
)
def test_a_wrong_definition_is_refused(plain, cli, flag, cause):
    for command in ("pareto", "decide", "report"):
        answer = cli(command, plain.path, "--define", flag)
        assert (answer.status, cause in answer.err) == (2, True)
