"""The manual's wrappers of other simulators run on actors, where those are installed."""

from importlib.util import find_spec
from pathlib import Path

import polars as pl
import pytest

import sweep
from sweep.study.file import read_study
from tests.support import ROOT
from tests.test_docs import BLOCK


@pytest.mark.parametrize(("name", "course"), [("covasim", "severe"), ("starsim", "prevalence")])
def test_its_policies_are_searched_and_drawn(here, monkeypatch, name, course):
    if find_spec(name) is None:
        pytest.skip(f"{name} is not installed.")
    for _, title, text in BLOCK.findall((ROOT / "docs/other-simulators.md").read_text()):
        if title:
            Path(title).write_text(text)
    assert len(Path(f"with_{name}.py").read_text().splitlines()) <= 15
    monkeypatch.setattr("sweep.driver.curves.CURVE_REPLICATES", 2)
    study = read_study(Path(f"{name}.toml"), ["replicates=2", "search.check_replicates=2"])
    results = sweep.run(study, "out", trials=4, workers=1)
    assert results.status()["runs_failed"] == 0
    assert results.pareto()["infection_load"].min() < results.scenarios()["infection_load"][0] / 2
    curves = pl.read_parquet("out/curves/*.parquet").filter(course=course, trial=0)
    assert curves["mean"].max() > 0
    assert f'["{course}"' in results.report().read_text()
