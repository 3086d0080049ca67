"""What a folder refuses, and what it survives."""

import errno
import json
import os
from pathlib import Path

import polars as pl
import pytest

import sweep
from tests.support import contents, plain_front, stored, toy_study, write_toy

NETWORK = '[network]\nfile = "ties.txt"'


@pytest.fixture
def study(here):
    (here / "ties.txt").write_text("1 2\n2 3\n3 4\n")
    path = write_toy(here, more=NETWORK)
    sweep.run(path, workers=0)
    return path


def edit(name, old, new):
    assert old in Path(name).read_text()
    Path(name).write_text(Path(name).read_text().replace(old, new))


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        (
            "study.toml",
            "replicates = 4\n[p",
            "replicates = 5\n[p",
            "replicates was 4, and is now 5",
        ),
        (
            "study.toml",
            "y = { low = 0, high = 1 }",
            "y = 0.5",
            "parameters.y was { low = 0.0, high = 1.0 }, and is now 0.5",
        ),
        ("study.toml", "batch_size = 16", "batch_size = 8", "search.batch_size was 16"),
        ("study.toml", "[network]", "[scenarios.a]\n[network]", "scenarios.a was not set"),
        ("ties.txt", "3 4", "1 4", "the network has changed in"),
        ("toy.py", "0.05", "0.06", "toy.py is not as it was"),
        ("shape.py", "** 2", "** 3", "shape.py is not as it was"),
    ],
)
def test_a_change_is_refused_with_what_changed(study, cli, file, old, new, said):
    before = contents("results")
    edit(file, old, new)
    answer = cli("run", study, "--workers=0", "--trials=100")
    assert answer.status == 2
    assert said in answer.err
    assert ("--reuse results/study" in answer.err) == (file == "study.toml")
    assert contents("results") == before
    assert cli("resume", "results/study", "--workers=0", "--trials=70").status == 0


def test_harmless_changes_go_on_and_a_finished_study_says_so(study, cli):
    rows = stored("results/study")
    edit(
        "study.toml", "[parameters]", "seed = 0 # the default\n[resources]\ncpus = 2\n[parameters]"
    )
    edit("study.toml", "batch_size", "run_timeout = 99\nbatch_size")
    edit("study.toml", "ties.txt", "moved.txt")
    Path("moved.txt").write_text("4 3\n2 3\n2 1\n")
    answer = cli("run", study)
    assert "already finished. To extend it: sweep resume results/study --trials 120" in answer.err
    assert stored("results/study").equals(rows)


def test_a_larger_budget_stays_and_a_smaller_one_loses_nothing(study, cli):
    def total(*arguments):
        assert cli(*arguments, "--workers=0").status == 0
        status = cli("status", "results/study", "--format=json").json
        assert (status["state"], status["trials_done"]) == ("finished", status["trials_total"])
        return status["trials_total"]

    assert total("resume", "results/study", "--trials=80") == 80
    assert total("run", study) == 80
    assert total("run", study, "--trials=10") == 80
    edit("study.toml", "trials = 60", "trials = 90")
    assert total("run", study) == 90


def test_a_folder_of_other_files_is_left_alone(here, cli):
    study = write_toy(here / "mine")
    before = contents("mine")
    answer = cli("run", study, "--out=mine", "--workers=0")
    assert (answer.status, "holds other files" in answer.err) == (2, True)
    assert contents("mine") == before


@pytest.mark.parametrize("harm", ["truncate", "flip", "empty"])
def test_a_damaged_file_is_named_set_aside_and_done_again(study, cli, harm):
    rows = stored("results/study")
    file = max(Path("results/study/runs").iterdir(), key=lambda path: path.stat().st_size)
    data = bytearray(file.read_bytes())
    data[len(data) // 3] ^= 1
    file.write_bytes({"truncate": data[:-50], "flip": data, "empty": b""}[harm])
    if harm != "flip":
        answer = cli("pareto", "results/study")
        assert (answer.status, f"{file} is damaged" in answer.err) == (2, True)
    assert f"{file} is damaged" in cli("resume", "results/study", "--workers=0").err
    assert Path("results/study/damaged/runs", file.name).exists()
    assert stored("results/study").equals(rows)


def test_damaged_inputs_are_named_and_restored_by_the_study(study, cli):
    Path("results/study/network/ties-0.parquet").write_bytes(b"")
    assert "network is damaged" in cli("resume", "results/study").err
    assert cli("run", study).status == cli("resume", "results/study").status == 0


def test_a_later_format_is_refused(study, cli):
    path = Path("results/study/manifest.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 99}))
    assert "has format 99" in cli("status", "results/study").err


def test_a_full_disk_stops_the_study_and_it_resumes_with_room(here, cli, monkeypatch):
    study = write_toy(here)
    sweep.run(study, "calm", workers=0)
    sync = os.fsync

    def no_room_after_some_rows(descriptor):
        if len(stored("out")):
            raise OSError(errno.ENOSPC, "full")
        sync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", no_room_after_some_rows)
        answer = cli("run", study, "--out=out", "--workers=0")
    assert answer.status == 1
    assert "No space left on device" in answer.err
    assert "sweep resume out" in answer.err
    assert cli("resume", "out", "--workers=0").status == 0
    assert stored("out").equals(stored("calm"))


def test_a_model_that_never_works_stops_with_its_traceback_and_can_be_mended(here, cli):
    answer = cli("run", write_toy(here, prelude="x and 1 / 0"), "--workers=0")
    assert answer.status == 1
    assert 'toy.py", line 5, in simulate' in answer.err
    assert "ZeroDivisionError" in answer.err
    assert cli("run", write_toy(here), "--workers=0").status == 0


def fragile(network, rng, *, x: float = 0.0, y: float = 0.0):
    luck = rng.random()
    if x > 0.9:
        raise SystemExit("too far")
    outcomes = {"cost": x, "infection_load": float("nan") if y > 0.9 else 1 - x + y + luck}
    return {"cost": x} if 0.4 < x < 0.5 else outcomes | ({"extra": 1} if 0.1 < x < 0.15 else {})


def test_failed_runs_are_stored_counted_and_left_off_the_front(here, cli):
    results = sweep.run(
        toy_study(fragile, search={"sampler": "sobol", "check_replicates": 0}), "out", workers=0
    )
    rows = stored("out")
    assert set(rows["error"]) == {
        None,
        "SystemExit: too far",
        "The outcome infection_load is NaN.",
        "The run gave no outcome infection_load.",
        "The run gave the outcome extra; the first did not.",
    }
    assert results.status()["runs_failed"] == rows["error"].count() == rows["cost"].null_count()
    assert set(results.pareto()["trial"]) == plain_front(rows.filter(pl.col("error").is_null()))
    assert f"{rows['error'].count()} runs failed" in cli("pareto", "out").err


def test_a_wrong_objective_of_a_function_shows_at_its_first_run(here):
    with pytest.raises(sweep.InputError, match="Did you mean cost"):
        sweep.run(toy_study(objectives={"costs": "minimize"}), "out", workers=0)
    assert sweep.run(toy_study(), "out", workers=0).status()["state"] == "finished"


def test_a_changed_function_in_memory_is_refused(here):
    def model(scale):
        return lambda network, rng, x=0.0, y=0.0: {"cost": x, "infection_load": scale * y}

    sweep.run(toy_study(model(1)), "out", workers=0)
    sweep.run(toy_study(model(1)), "out", workers=0)
    with pytest.raises(sweep.InputError, match="the model has changed"):
        sweep.run(toy_study(model(2)), "out", workers=0)


@pytest.mark.parametrize("sampler", ["nsga2", "sobol"])
def test_a_resume_where_the_model_cannot_work_stores_nothing(here, cli, sampler):
    study = write_toy(here, prelude="open('prices').close()", search=f'sampler = "{sampler}"')
    Path("prices").touch()
    before = stored(sweep.run(study, "out", trials=20, workers=0).path)
    Path("prices").unlink()
    answer = cli("resume", "out", "--trials=200", "--workers=0")
    assert (answer.status, "FileNotFoundError" in answer.err) == (1, True)
    assert stored("out").equals(before)
    Path("prices").touch()
    assert sweep.resume("out", workers=0).status()["runs_failed"] == 0


def test_a_resume_where_the_model_gives_other_outcomes_stores_nothing(here, cli):
    study = write_toy(here, prelude="if os.path.exists('renamed'): return {'price': x}")
    before = stored(sweep.run(study, "out", trials=20, workers=0).path)
    Path("renamed").touch()
    answer = cli("resume", "out", "--trials=200", "--workers=0")
    assert (answer.status, "Every run fails here" in answer.err) == (1, True)
    assert stored("out").equals(before)


def test_a_model_that_never_gives_a_declared_outcome_stores_nothing(here):
    class Forgetful(sweep.Model, sweep.Simulator):
        tables, outcomes = {}, (sweep.Outcome("cost"), sweep.Outcome("infection_load"))

        def prepare(self, setup, precomputed):
            return self

        def simulate(self, runs):
            return [{"cost": 1}]

    with pytest.raises(sweep.StoppedError, match="gave no outcome infection_load"):
        sweep.run({"model": Forgetful}, "out", workers=0)
    assert stored("out").is_empty()


def test_a_space_is_called_small_only_if_it_ends_the_search(here, cli):
    study = write_toy(here)
    sweep.run(study, "out", trials=20, workers=0)
    assert "space has only" not in cli("resume", "out", "--workers=0").err
    few = [f"--set=parameters.{name}={{choices=[0,1]}}" for name in "xy"]
    assert "space has only 4 distinct policies" in cli("run", study, *few, "--workers=0").err


def test_a_resume_whose_only_runs_fail_for_their_own_reasons_finishes(here):
    study = toy_study(
        fragile,
        parameters={"x": {"low": 0, "high": 1, "step": 0.5}, "y": 0},
        search={"sampler": "grid", "check_replicates": 0},
    )
    sweep.run(study, "out", trials=2, workers=0)
    status = sweep.run(study, "out", trials=3, workers=0).status()
    assert (status["state"], status["runs_failed"], status["runs_done"]) == ("finished", 4, 16)


def test_a_change_in_a_base_class_is_refused(here):
    def model(price):
        class Base(sweep.Model, sweep.Simulator):
            tables = {}

            def prepare(self, setup, precomputed):
                return self

            def simulate(self, runs):
                return [{"cost": price, "infection_load": 0}]

            def courses(self, runs):
                return [{"day": [0, 1]}]  # A faulty course must not cost the study.

        return {"model": type("Derived", (Base,), {"__module__": Base.__module__})}

    assert len(sweep.run(model(1), "out", workers=0).pareto()) == 1
    with pytest.raises(sweep.InputError, match="the model has changed"):
        sweep.run(model(2), "out", workers=0)
