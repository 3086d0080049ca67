"""Results that a release wrote open, whole, and resume in every later one.

The folders in `formatN/` were written with that format version. Once it is released, they must
never be written again. `write.py` writes those of the present one.
`front.json` in each is what `sweep pareto --format json` printed then.
"""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest

import sweep
from sweep.store.manifest import FORMAT
from sweep_models.probability.simulator import LaneSimulator
from sweep_models.sir import Sir
from tests.support import contents, stored

KEY = ("trial", "replicate")
HERE = Path(__file__).parent
FOLDERS = sorted(folder.relative_to(HERE).as_posix() for folder in HERE.glob("format*/*/"))


@pytest.fixture(params=FOLDERS)
def old(request, here):
    return shutil.copytree(HERE / request.param, here / "old")


def is_race(old):
    return (old / "estimates.parquet").exists()


def test_each_format_has_folders():
    assert {name.partition("/")[0] for name in FOLDERS} == {f"format{n + 1}" for n in range(FORMAT)}


def test_it_opens_with_the_same_front(old):
    results = sweep.open(old)
    expected = json.loads((old / "front.json").read_text())
    assert results.status()["state"] == "finished"
    for found, row in zip(results.pareto().to_dicts(), expected, strict=True):
        assert {name: found[name] for name in row} == pytest.approx(row)
    assert "Trial" in results.report().read_text()


def test_it_resumes_and_keeps_every_row(old):
    before = stored(old)
    sweep.resume(old, workers=0)
    assert stored(old).equals(before)
    assert json.loads((old / "manifest.json").read_text())["format"] == FORMAT
    test_it_opens_with_the_same_front(old)
    more, key = ({"runs": 400}, "runs_budget") if is_race(old) else ({"trials": 60}, "trials_done")
    status = sweep.resume(old, **more, workers=0).status()
    assert (status["state"], status[key]) == ("finished", *more.values())
    kept = stored(old).join(before, on=["trial", "replicate"], how="semi", maintain_order="left")
    assert kept.equals(before)


def test_reading_changes_nothing(old):
    before = contents(old)
    sweep.open(old).pareto("cost < 20")
    assert contents(old) == before


def test_it_resumes_from_the_middle_of_its_search(old):
    kept = stored(old, "search").filter(pl.col("trial") < 20)
    for file in (old / "runs").iterdir():
        file.unlink()
    kept.write_parquet(old / "runs/000000.parquet")
    assert sweep.open(old).status()["state"] == "interrupted"
    assert sweep.resume(old, workers=0).status()["checked"]
    assert stored(old).join(kept, on=["trial", "replicate"], how="semi").sort(*KEY).equals(kept)


def test_it_keeps_its_columns_when_its_model_gains_an_outcome(here, monkeypatch):
    old = shutil.copytree(HERE / "format1/sir", here / "old")
    columns, simulate = stored(old).columns, LaneSimulator.simulate
    gained = (*Sir().outcomes, sweep.Outcome("new"))
    monkeypatch.setattr(Sir, "outcomes", property(lambda self: gained, lambda self, new: None))
    monkeypatch.setattr(
        LaneSimulator,
        "simulate",
        lambda self, runs: [{**outcomes, "new": 1.0} for outcomes in simulate(self, runs)],
    )
    assert sweep.resume(old, trials=50, workers=0).status()["runs_failed"] == 0
    assert stored(old).columns == columns


def test_a_stored_fit_keeps_its_posterior_and_its_decision(here):
    results = sweep.open(shutil.copytree(HERE / "format2/fit", here / "old"))
    draws = pl.read_parquet(next((here / "old").rglob("posterior.parquet")))
    assert results.posterior()["r0"].equals(draws["r0"])
    assert results.decide(pay=1000)["best"].sum() == 1
    assert results.value_of_information(1000)["parameter"].to_list() == ["r0", "all"]


def test_its_runs_repeat(old):
    trial = sweep.open(old).trials().filter(pl.col("error").is_null()).row(-1, named=True)
    again = sweep.simulate(old, trial=trial["trial"])
    raw = stored(old, "search").filter(trial=trial["trial"])["infection_load"].mean()
    expected = raw if is_race(old) else trial["infection_load"]
    assert again["infection_load"][0] == pytest.approx(expected, rel=1e-5)
