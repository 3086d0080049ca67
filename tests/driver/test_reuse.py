"""Reused runs are not run again, and the new folder is as it would have been."""

from pathlib import Path

import pytest

import sweep
from tests.support import contents, stored, write_toy

COUNT = "open('calls', 'a').write('.')\n    if x > 0.8 and os.path.exists('broken'): 1 / 0"
GRID = ("--set=search.sampler=grid", "--set=parameters.x.step=0.25", "--set=parameters.y.step=0.5")


def calls_of(cli, *arguments):
    Path("calls").write_text("")
    answer = cli("run", "study.toml", "--workers=0", *arguments)
    assert answer.status == 0, answer.err
    return len(Path("calls").read_text()), answer.err


@pytest.mark.parametrize(
    "change",
    [
        "replicates=6",
        "scenarios.half.x=0.6",
        "constraints.cost.max=0.6",
        "parameters.x.step=0.125",
        "parameters.y=0.5",
    ],
)
def test_only_what_is_new_is_run(here, cli, change):
    write_toy(here, prelude=COUNT)
    calls_of(cli, *GRID, "--out=old")
    before = contents("old")
    grid = GRID[:2] if change == "parameters.y=0.5" else GRID
    calls_of(cli, *grid, f"--set={change}", "--out=direct")
    calls, said = calls_of(cli, *grid, f"--set={change}", "--out=new", "--reuse=old")
    assert stored("new").equals(stored("direct"))
    assert sweep.open("new").pareto().equals(sweep.open("direct").pareto())
    keys = ["replicate", "x", "y"]
    new = stored("new")
    new = new if "y" in new.columns else new.with_columns(y=0.5)
    assert calls == len(new.join(stored("old"), on=keys, how="anti")) < len(new) / 1.5
    assert f"{len(new) - calls} of them copied from old" in said
    assert contents("old") == before


def test_it_retries_failures(here, cli):
    write_toy(here, prelude=COUNT)
    calls_of(cli, "--out=calm")
    Path("broken").touch()
    calls_of(cli, "--out=old")
    Path("broken").unlink()
    assert stored("old")["error"].count() > 0
    calls, _ = calls_of(cli, "--out=new", "--reuse=old")
    assert stored("new").equals(stored("calm"))
    assert 0 < calls < len(stored("new"))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("--set=seed=1", "seed was 0, and is now 1"),
        ("--set=network.file=ties.txt", "network"),
        ("--set=model=other.py:simulate", "model was"),
    ],
)
def test_runs_of_another_study_are_not_taken(here, cli, change, said):
    write_toy(here, prelude=COUNT)
    Path("ties.txt").write_text("1 2\n2 3\n")
    Path("other.py").write_text(Path("toy.py").read_text().replace("0.05", "0.06"))
    calls_of(cli, "--out=old")
    calls, notes = calls_of(cli, change, "--out=new", "--reuse=old")
    assert calls == len(stored("new"))
    assert "No run of old can be reused" in notes
    assert said in notes


def model(network, rng, *, x: float = 0.0, beta: float = 1.0, price: float = 1.0):
    luck = rng.random()
    late = luck if luck < 0.7 else None
    return {"cost": price * x, "infection_load": beta * (1 - x) * luck, "late": late}


@pytest.mark.parametrize(
    "change",
    [
        {"uncertainties": {"beta": {"choices": [1.0, 3.0]}}},
        {"parameters": {"x": {"low": 0, "high": 1}, "price": 2}},
        {"constraints": {"late": {"max": 0.9}}},
    ],
)
def test_every_value_of_a_run_must_match_and_every_goal_be_there(here, change):
    study = {
        "model": model,
        "parameters": {"x": {"low": 0, "high": 1}},
        "uncertainties": {"beta": {"choices": [1.0, 2.0]}},
        "search": {"trials": 10, "check_replicates": 8},
    }
    old = sweep.run(study, "old", workers=0)
    sweep.run(study | change, "new", workers=0, reuse=old)
    sweep.run(study | change, "direct", workers=0)
    assert stored("new").equals(stored("direct"))


@pytest.mark.parametrize("part", [1.0, {"choices": [1.0, 2.0]}])
def test_a_part_that_only_one_study_sets_is_a_difference(here, part):
    def model(network, rng, *, cut: dict):
        return {"cost": sum(cut.values()), "infection_load": 0}

    def costs(out, reuse, **parts):
        study = {"model": model, "parameters": {"cut": {"a": 5.0, **parts}}}
        return set(sweep.run(study, out, workers=0, reuse=reuse).trials()["cost"])

    assert 6 in costs("with", None, b=part)
    assert costs("without", "with") == {5}
    assert 5 not in costs("again", "without", b=part)


def test_a_wrong_folder_is_refused_before_any_is_made(here, cli):
    study = write_toy(here)
    assert "holds no results" in cli("run", study, "--out=new", "--reuse=nowhere").err
    assert not Path("new").exists()
    sweep.run(study, "old", workers=0)
    assert "cannot reuse its own runs" in cli("run", study, "--out=old", "--reuse=./old").err
