"""What makes a study the one that it is, and how it differs from a stored one."""

from collections.abc import Iterator, Mapping
from hashlib import sha256
from typing import Any

from sweep.driver.staleness import model_changes
from sweep.networks.network import fingerprint
from sweep.networks.spec import paths_in
from sweep.store.manifest import FORMAT, Fingerprints, Manifest, package_versions
from sweep.study.axis import Axis
from sweep.study.fit_plan import FitPlan
from sweep.study.job import Job
from sweep.study.plan import BASELINE, FIXED, Plan
from sweep.study.schema import Study
from sweep.tables import as_toml

_SHARED_BY_RUNS = ("model", "seed", "disease")
_SHARED_BY_FITS = (*_SHARED_BY_RUNS, "uncertainties", "fit")


def study_table(study: Study) -> dict[str, Any]:
    """The study without its model, as JSON can hold it."""
    # Under a budget of runs, `replicates` means something only if it is given.
    unset = {"replicates"} - study.model_fields_set
    return study.model_dump(mode="json", exclude={"model", *unset}, exclude_none=True)


def manifest_of(job: Job) -> Manifest:
    study, source = job.draft.study, job.source
    model = study.model if isinstance(study.model, str) else source.name
    if source.files is not None:
        model = f"{source.files.folder / source.files.main}:{source.name.rpartition(':')[2]}"
    dependencies = source.dependencies()
    table = {"model": model, **study_table(study)}
    keys = sorted(_defining(job.plan, table).items())
    return Manifest(
        format=FORMAT,
        name=job.draft.name,
        study=table,
        plan=job.plan,
        networks=len(job.setup.networks),
        model_is="files" if source.files else "installed" if source.target is None else "object",
        fingerprints=Fingerprints(
            study=sha256(ascii(keys).encode()).hexdigest(),
            network=fingerprint(job.setup.networks),
            model=source.fingerprints(job.model),
        ),
        versions=package_versions() | source.versions(),
        dependencies=dependencies,
        source=source,
    )


def differences(stored: Manifest, new: Manifest) -> Iterator[str]:
    """Each change that makes another study."""
    before, now = _defining(stored.plan, stored.study), _defining(new.plan, new.study)
    if stored.plan.model != new.plan.model:
        yield from _changes({"model": before["model"]}, {"model": now["model"]})
        return
    if stored.plan.runs is not None:
        before["replicates"], now["replicates"] = (
            str(m.plan.most_replicates or "not set") for m in (stored, new)
        )
    # A later release may give a model a parameter, whose default keeps the old results.
    given = {
        *new.study["parameters"],
        *(f"{k}_{part}" for k in new.study["parameters"] for part in new.plan.parts.get(k, ())),
    }
    for name in new.plan.fixed.keys() - stored.plan.fixed.keys() - given:
        now.pop(f"parameters.{name}", None)
    yield from _changes(before, now)
    # A stored study holds its arrays as lists, and its plan makes arrays of them again.
    if new.plan.arrays and stored.dependencies is not None:
        yield from _other_arrays(stored.plan, new.plan)
    yield from _changed_inputs(stored, new)


def reasons_runs_differ(stored: Manifest, new: Manifest) -> Iterator[str]:
    """Each change after which a replicate with the same parameters may have other outcomes."""
    if stored.plan.fit is None and new.plan.fit is None:
        yield from _reasons(stored, new, _SHARED_BY_RUNS)
        return
    # A replicate then has the random stream of its draw.
    yield from reasons_fits_differ(stored, new)
    if stored.plan.fit and new.plan.fit and stored.plan.fit.runs != new.plan.fit.runs:
        yield f"fit.runs was {stored.plan.fit.runs}, and is now {new.plan.fit.runs}."


def reasons_fits_differ(stored: Manifest, new: Manifest) -> Iterator[str]:
    """Each change of the model, the data, the priors or the past measures."""
    return _reasons(stored, new, _SHARED_BY_FITS)


def _reasons(stored: Manifest, new: Manifest, tables: tuple[str, ...]) -> Iterator[str]:
    before, now = (
        {k: v for k, v in _defining(m.plan, m.study).items() if k.split(".")[0] in tables}
        for m in (stored, new)
    )
    yield from _changes(before, now)
    yield from _other_arrays(stored.plan, new.plan)
    yield from _changed_inputs(stored, new)
    if stored.fingerprints.network != new.fingerprints.network:
        yield "the network has changed."


def _changed_inputs(stored: Manifest, new: Manifest) -> Iterator[str]:
    if stored.fingerprints.network != new.fingerprints.network:
        tables = [dict(_flat("network", m.study.get("network", {}))) for m in (stored, new)]
        keys = list(_changes(*tables))
        yield from keys
        if not keys and (stored.plan.seed == new.plan.seed or "network.generator" not in tables[1]):
            files = [as_toml(table[key]) for table, key in paths_in(new.study.get("network"))]
            yield f"the network has changed{' in ' * bool(files)}{' or '.join(files)}."
    yield from model_changes(stored, new)


def _other_arrays(before: Plan, now: Plan) -> Iterator[str]:
    for place, _ in sorted(before.arrays.items() ^ now.arrays.items())[:1]:
        was, kind = (
            f"an array of {plan.arrays[place]}" if place in plan.arrays else "no array"
            for plan in (before, now)
        )
        yield f"parameters.{place.partition('/')[0]} was {was}, and is now {kind}."


def _defining(plan: Plan, table: Mapping[str, Any]) -> dict[str, str]:
    """By dotted key. A default counts the same whether it is written out or not."""
    parameters = {name: value for name, value in plan.fixed.items() if value is not None}
    parameters |= {axis.name: as_toml(_as_written(axis)) for axis in plan.axes}
    keys = {
        "model": plan.model,
        "seed": plan.seed,
        "replicates": plan.replicates,
        "disease": table.get("disease", {}),
        "uncertainties": plan.uncertainties | ({"table": plan.table.digest} if plan.table else {}),
        "fit": _defining_fit(plan.fit) if plan.fit else {},
        "scenarios": {
            name: as_toml(dict(sorted(policy.items())))
            for name, policy in plan.scenarios.items()
            if name not in (BASELINE, FIXED)
        },
        "outcomes": plan.derived,
        "objectives": plan.objectives,
        "constraints": plan.constraints,
        "search": {"sampler": plan.search.sampler, "batch_size": plan.search.batch_size}
        | ({"where": plan.search.where} if plan.search.where else {}),
        "parameters": parameters,
    }
    return {key: text for name, value in keys.items() for key, text in _flat(name, value)}


def _defining_fit(fit: FitPlan) -> dict[str, Any]:
    """Its budget aside. A file counts by its content, however that is spelled."""
    series = {}
    for one in fit.series:
        data = sha256(ascii((one.days, one.since, one.values)).encode()).hexdigest()[:8]
        series[one.name] = {"course": one.course, "noise": one.noise, **one.terms}
        series[one.name]["data"] = f"{len(one.days)} observations ({data})"
    return {"series": series, "measures": fit.measures}


def _as_written(axis: Axis) -> dict[str, Any]:
    keys: dict[str, Any] = {"choices": axis.choices}
    if axis.choices is None:
        keys = {"low": axis.low, "high": axis.high, "step": axis.step, "log": axis.log or None}
    keys |= {"when": axis.when, "share_of": axis.share_of}
    return {key: value for key, value in keys.items() if value is not None}


def _flat(key: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flat(f"{key}.{name}", item)
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        yield from _flat(key, dict(enumerate(value)))
    else:
        written = isinstance(value, str) and value.startswith("{")
        yield key, value if written else as_toml(value)


def _changes(before: Mapping[str, str], now: Mapping[str, str]) -> Iterator[str]:
    for key in sorted(before.keys() | now.keys()):
        if before.get(key) != now.get(key):
            yield f"{key} was {before.get(key, 'not set')}, and is now {now.get(key, 'not set')}."
