import csv
import io
import os
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import sweep
from sweep.model.source import installed_models
from tests.support import stored, toy_study, write_toy

SMALL = [
    "--set=network.connectivity=15",
    "--set=network.nodes=100",
    "--set=parameters.dt=0.2",
    "--set=search.check_replicates=4",
]


@pytest.fixture
def sir(here, cli):
    Path("s.toml").write_text(cli("new", "sir").out)
    assert cli("run", "s.toml", *SMALL, "--trials=500", "--out=out", "--workers=0").status == 0
    return "out"


def test_formats_agree_and_a_long_front_fits_the_screen(sir, cli):
    rows = cli("pareto", sir, "--format=json").json
    assert rows == sweep.open(sir).pareto().to_dicts()
    assert pl.read_csv(io.StringIO(cli("pareto", sir, "--format=csv").out)).to_dicts() == rows
    table = cli("pareto", sir)
    assert f"efficient steps of its {len(rows)} policies" in table.out
    assert max(map(len, table.out.splitlines())) <= 100
    assert "sweep pareto out --wide, or --format csv" in table.err
    assert [row["scenario"] for row in cli("pareto", sir, "--scenarios", "--format=json").json] == [
        "baseline"
    ]


def test_a_stored_trial_is_repeated_exactly(sir, cli):
    results = sweep.open(sir)
    point = results.pareto(knee=True).row(0, named=True)
    searched = results.trials().filter(trial=point["trial"]).row(0, named=True)
    for phase, expected in (("search", searched), ("check", point)):
        arguments = f"--trial={point['trial']}", f"--phase={phase}", "--course=course.csv"
        (again,) = cli("simulate", sir, *arguments, "--format=json").json
        assert {k: again[k] for k in again if k in expected} == {
            k: expected[k] for k in again if k in expected
        }
    peaks = (
        pl.read_csv("course.csv")
        .group_by("replicate")
        .agg(pl.col("infected").max())
        .sort("replicate")
    )
    runs = stored(sir, "check").filter(trial=point["trial"])
    assert peaks.rows() == runs.select("replicate", "peak_infected").rows()
    assert "has no trial 9999" in cli("simulate", sir, "--trial=9999").err


def test_simulate_stores_nothing_and_bounds_every_outcome(here, cli):
    Path("s.toml").write_text(cli("new", "sir").out)
    (row,) = cli("simulate", "s.toml", *SMALL, "--replicates=5", "--format=json").json
    assert (row["scenario"], row["replicates"]) == ("baseline", 5)
    assert row["peak_infected_low"] < row["peak_infected"] < row["peak_infected_high"]
    assert os.listdir() == ["s.toml"]  # noqa: PTH208


def test_network(here, cli):
    Path("ties.txt").write_text("# a comment\na b\nb a\nc c\nb d\n")
    facts = cli("network", "ties.txt", "--format=json").json
    assert (facts["people"], facts["ties"], facts["components"]) == (4, 2, 2)
    Path("s.toml").write_text(cli("new", "sir").out)
    assert cli("network", "s.toml", "--set=network.nodes=70", "--format=json").json["people"] == 70
    assert cli("network", "ties.txt", "--set=seed=1").status == 2


def test_models(cli):
    assert [row["name"] for row in cli("models", "--format=json").json] == installed_models()
    rows = {row["name"]: row for row in cli("models", "sir", "--format=json").json}
    assert (rows["beta"]["default"], rows["beta"]["unit"]) == ("1.5", "per day")
    assert (rows["vaccine_coverage"]["kind"], rows["doses"]["kind"]) == ("lever", "outcome")
    assert "confinement_level" in cli("models", "sir").out
    assert cli("models", "sirr").status == 2


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "absent.toml"],
        ["run", "study.toml", "--workers=-1"],
        ["run", "study.toml", "--trials=0"],
        ["run", "study.toml", "--workers=0", "--address=auto"],
        ["run", "study.toml", "--address=ray://head:10001"],
        ["run", "study.toml", "--out=toy.py"],
        ["run", "."],
        ["resume", "absent"],
        ["pareto", "study.toml"],
        ["status", "."],
        ["simulate", "study.toml", "--trial=1"],
        ["simulate", "study.toml", "--course=course.csv"],
        ["network", "study.toml"],
        ["status", ".", "--format=xml"],
        ["frobnicate"],
    ],
)
def test_wrong_input_exits_with_2_and_a_message(here, cli, arguments):
    write_toy(here)
    answer = cli(*arguments)
    assert (answer.status, answer.out) == (2, "")
    assert answer.err


def test_users_text_stays_text(here, cli):
    names = ["[red]x[/red]", "=1+1", "@sum", "\x1b[2Jgone"]
    sweep.run(toy_study(scenarios={name: {"x": 0.5, "y": 1} for name in names}), "out", workers=0)
    table = cli("pareto", "out").out
    assert "[red]x[/red]" in table
    assert "\\x1b[2Jgone" in table
    assert "\x1b" not in table
    rows = list(
        csv.DictReader(io.StringIO(cli("pareto", "out", "--scenarios", "--format=csv").out))
    )
    assert {"'=1+1", "'@sum", "[red]x[/red]"} <= {row["scenario"] for row in rows}
    assert cli("query", "out", 'SELECT -1.5 AS "=a"', "--format=csv").out == "'=a\n-1.5\n"
    assert set(names) < {
        row["scenario"] for row in cli("pareto", "out", "--scenarios", "--format=json").json
    }


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["--help"], {"ray", "numba", "polars", "numpy", "pydantic"}),
        (
            ["pareto", "results/study"],
            {"ray", "numba", "optuna", "shape", "sweep_models", "networkx"},
        ),
    ],
)
def test_reading_imports_nothing_heavy_and_never_the_model(here, arguments, absent):
    sweep.run(write_toy(here, prelude="pass"), workers=0)
    code = f"import sys, sweep.cli; assert sweep.cli.main({arguments}) == 0; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not absent & set(done.stdout.splitlines()[-1].split())
