"""What every model must do.

`settings/<model>.toml` holds small `[[studies]]` in which, between them, every parameter matters.
The first uses every intervention. A study's `changes` give other values for the parameters whose
halving would not show.
"""

import math
import pickle
import tomllib
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from sweep.model.ranges import convert, limits
from sweep.model.source import Source, installed_models, summary
from sweep.study.job import Job, as_draft
from sweep.study.template import template
from tests.models.support import Bench

pytestmark = pytest.mark.parametrize("name", installed_models())
SETTINGS = Path(__file__).parent / "settings"
REPLICATES = range(3)


@cache
def benches(name):
    """For each study, a bench whose first policy changes nothing and whose others change one."""
    made = []
    for study in tomllib.loads((SETTINGS / f"{name}.toml").read_text())["studies"]:
        changes = study.pop("changes", {})
        if "people" in study.get("network", {}):
            study["network"]["people"] = str(SETTINGS / study["network"]["people"])
        model = Source.of(name).load(study.get("disease"))
        values = {p.name: p.default for p in model.parameters} | study.get("parameters", {})
        wanted = study.pop("only", values)
        others = {p.name: changes.get(p.name, other(p, values[p.name])) for p in model.parameters}
        policies = [{k: value} for k, value in others.items() if value is not None and k in wanted]
        made.append(Bench([{}, *policies], model=name, **study))
    return made


def other(parameter, value):
    if parameter.choices:
        return next(choice for choice in parameter.choices if choice != value)
    if isinstance(value, bool):
        return not value
    if not isinstance(value, int | float) or not value:
        return None
    return max(value // 2 if parameter.type is int else value / 2, limits(parameter)[0])


def test_every_parameter_changes_some_outcome(name):
    idle = {parameter.name for parameter in benches(name)[0].job.model.parameters}
    for bench in benches(name):
        unchanged = bench.outcomes(0, REPLICATES)
        whole = {f"{k}_{part}": k for k, parts in bench.job.plan.parts.items() for part in parts}
        for number, policy in enumerate(bench.policies):
            changed = {whole.get(key, key) for key in policy}
            if idle & changed and bench.outcomes(number, REPLICATES) != unchanged:
                idle -= changed
    assert not idle


def test_declarations_are_complete(name):
    model = benches(name)[0].job.model
    assert summary(model)
    assert len({p.name for p in model.parameters}) == len(model.parameters)
    for parameter in model.parameters:
        assert parameter.meaning
        assert parameter.unit or parameter.type not in (int, float), parameter.name
        if parameter.default is not None:
            converted = convert(parameter, parameter.default)
            assert (converted, type(converted)) == (parameter.default, type(parameter.default))
    assert all(outcome.meaning and outcome.unit for outcome in model.outcomes)
    common = {"cost", "infection_load", "attack_rate", "peak_infected", "final_infected"}
    assert common <= {outcome.name for outcome in model.outcomes}


def test_a_run_gives_every_declared_outcome(name):
    bench = benches(name)[0]
    (outcomes,) = bench.outcomes()
    assert all(math.isfinite(outcomes[outcome.name]) for outcome in bench.job.model.outcomes)
    assert outcomes["cost"] > 0
    assert 0 <= outcomes["final_infected"] <= outcomes["peak_infected"] <= 1


def test_the_baseline_spends_nothing(name):
    bench = benches(name)[0]
    study = bench.job.draft.study.model_dump(exclude={"scenarios"}, exclude_unset=True)
    baseline = Bench([bench.job.plan.scenarios["baseline"]], **study)
    assert baseline.outcomes()[0]["cost"] == 0


def test_a_result_depends_on_its_run_alone(name):
    bench = benches(name)[0]
    job, width = bench.job, bench.job.model.width
    runs = [run for number in range(len(bench.policies))[-6:] for run in bench.runs(number, (0, 5))]
    # Another worker, as Ray makes one: its shared arrays are read-only.
    buffers = []
    packed = pickle.dumps((job.setup, job.precomputed), 5, buffer_callback=buffers.append)
    worker = job.model.prepare(*pickle.loads(packed, buffers=[b.raw().tobytes() for b in buffers]))
    alone = [worker.simulate([run])[0] for run in reversed(runs)][::-1]
    chunks = [runs[first : first + width] for first in range(0, len(runs), width)]
    assert [one for chunk in chunks for one in bench.simulator.simulate(chunk)] == alone
    assert alone[0] != alone[1]


def test_the_course_agrees_with_the_outcomes(name):
    bench = benches(name)[0]
    (outcomes,), (course,) = bench.outcomes(), bench.courses()
    assert len({len(column) for column in course.values()}) == 1
    assert course["day"][0] == 0
    assert np.all(np.diff(course["day"]) > 0)
    assert course["infected"].max() == pytest.approx(outcomes["peak_infected"])
    assert course["infected"][-1] == pytest.approx(outcomes["final_infected"])
    assert any(course[k].any() for k in ("confinement", "vaccination", "testing") if k in course)


def test_sweep_new_prints_a_valid_search(name):
    study = tomllib.loads(template(name, Source.of(name).load()))
    assert Job.of(as_draft(study)).plan.axes
