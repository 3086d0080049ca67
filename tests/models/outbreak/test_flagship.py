"""The study for plain networks, as it is shipped and on networks that it was not written for."""

import tomllib
from pathlib import Path

import pytest

import sweep

STUDY = Path(__file__).parents[3] / "studies" / "outbreak.toml"


def study_on(file, request):
    study = tomllib.loads(STUDY.read_text())
    if file:
        study["network"] = {"file": str(request.getfixturevalue("public_networks") / file)}
    return study


pytestmark = pytest.mark.parametrize(
    "file", [None, "primaryschool.csv.gz", "facebook_combined.txt.gz"]
)


def test_each_scenario_prevents_infections_at_a_cost(file, request):
    baseline, *others = sweep.simulate(study_on(file, request)).to_dicts()
    assert baseline["infection_load"] > 0.2
    assert all(o["cost"] > 0 and o["infection_load"] < baseline["infection_load"] for o in others)


@pytest.mark.slow
@pytest.mark.parametrize("raced", [True, False])
def test_the_front_is_a_trade_off_that_uses_every_lever(file, raced, request, tmp_path):
    study = study_on(file, request)
    if not raced:
        study |= {"replicates": 16, "search": {"trials": 1200, "check_replicates": 64}}
    front = sweep.run(study, out=tmp_path / "out", workers=0).pareto()
    # A race thins its front to ten points for each objective.
    assert front["cost"].n_unique() == 20 if raced else front["cost"].n_unique() > 20
    assert front["infection_load"].min() < front["infection_load"].max() / 5
    for resource in ("confinement_days", "doses", "tests", "traced"):
        assert front[resource].min() == 0 < front[resource].max()
