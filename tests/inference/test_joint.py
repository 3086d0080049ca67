"""`[uncertainties] table`, and the exponential distribution."""

import numpy as np
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

import sweep
from sweep.errors import InputError
from sweep.study.joint import read_draws
from tests.inference.cases import write_rows
from tests.support import stored


def total(network, rng, *, a: float = 0.0, b: float = 0.0, c: float = 0.0):
    return {"cost": 0.0, "infection_load": a + b + c}


def drawn(uncertainties, replicates=600, out="out"):
    study = {"model": total, "uncertainties": uncertainties, "replicates": replicates}
    sweep.run(study, out, workers=0)
    return stored(out, "search")


def test_whole_rows_are_drawn_so_a_correlation_is_kept(here):
    rows = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.93], [0.93, 1]], 2000)
    table = write_rows(here / "draws.csv", ("a", "b"), rows.tolist())
    runs = drawn({"table": table, "c": {"distribution": "uniform", "low": 0, "high": 1}})
    assert set(runs.select("a", "b").rows()) <= set(map(tuple, rows.tolist()))
    correlations = np.corrcoef(runs.select("a", "b", "c").to_numpy().T)
    assert correlations[0, 1] == pytest.approx(0.93, abs=0.02)
    assert abs(correlations[0, 2]) < 0.12
    assert runs["infection_load"].to_numpy() == pytest.approx(runs["a"] + runs["b"] + runs["c"])


def test_rows_are_drawn_by_their_weight(here):
    table = write_rows(here / "draws.csv", ("a", "weight"), [(1, 30), (2, 0), (3, 10)])
    a = drawn({"table": table})["a"]
    assert set(a) == {1, 3}
    assert (a == 1).mean() == pytest.approx(0.75, abs=0.05)


def test_a_header_may_have_spaces_and_capitals(here):
    table = write_rows(here / "draws.csv", ("Import Rate", "R0"), [(0.5, 2.5)])
    assert read_draws(table, ["r0", "import_rate"]).columns == {"import_rate": (0.5,), "r0": (2.5,)}


def test_the_output_of_stan_is_read_and_its_other_columns_are_named(here, caplog):
    text = (
        "# model = m\nlp__,a,b,energy__\n# Adaptation terminated\n-7,1.5,2.5,8\n-6,3,4,9\n# 2 s\n"
    )
    (here / "draws.csv").write_text(text)
    assert set(drawn({"table": "draws.csv"}, 20).select("a", "b").rows()) == {(1.5, 2.5), (3, 4)}
    assert "Not used, as no parameters: lp__, energy__" in caplog.text


def test_a_changed_table_is_another_study_and_a_resume_needs_no_file(here):
    (here / "m.py").write_text(
        "def run(network, rng, *, a: float, x: float = 0.0):\n"
        "    return {'cost': x, 'infection_load': a * (1 - x)}\n"
    )
    study = {
        "model": "m.py:run",
        "uncertainties": {"table": write_rows(here / "draws.csv", ("a",), [(1,), (2,), (4,)])},
        "parameters": {"x": {"low": 0.0, "high": 1.0}},
        "search": {"trials": 4, "batch_size": 4, "check_replicates": 4},
    }
    sweep.run(study, "once", trials=8, workers=0)
    sweep.run(study, "steps", workers=0)
    write_rows(here / "draws.csv", ("a",), [(1,), (2,), (5,)])
    with pytest.raises(InputError, match="table"):
        sweep.run(study, "steps", workers=0)
    (here / "draws.csv").unlink()
    sweep.resume("steps", trials=8, workers=0)
    assert_frame_equal(stored("steps", "search"), stored("once", "search"), check_exact=True)


@pytest.mark.parametrize(
    ("text", "more", "message"),
    [
        ("a,b\n1,2\n3,\n", {}, 'line 3.*"b" is empty'),
        ("a,weight\n1,-2\n", {}, "a number of 0 or more"),
        ("a,weight\n1,0\n2,0\n", {}, "every weight is 0"),
        ("x,y\n1,2\n", {}, "none of its columns"),
        ("a\nhigh\nlow\n", {}, "high"),
        ("a\n1\n", {"a": {"choices": [1.0, 2.0]}}, r"\ba\b.*table|table.*\ba\b"),
    ],
)
def test_a_wrong_table_is_refused_with_the_cause(here, text, more, message):
    (here / "draws.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        drawn({"table": "draws.csv", **more})


def test_the_exponential_distribution_is_that_of_scipy(here):
    a = drawn({"a": {"distribution": "exponential", "mean": 0.2}})["a"]
    assert stats.kstest(a, stats.expon(scale=0.2).cdf).pvalue > 0.01
