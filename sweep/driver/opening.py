"""Making a results folder ready for a study: as a new one, or as the one that it holds."""

import shlex
from dataclasses import replace

import polars as pl

from sweep.driver.identity import differences, manifest_of
from sweep.errors import InputError
from sweep.notes import log
from sweep.store.decisions import migrate
from sweep.store.files import write_parquet
from sweep.store.folder import Folder
from sweep.store.inputs import save_inputs, stored_networks, stored_source
from sweep.store.manifest import Manifest
from sweep.store.rows import schema
from sweep.study.job import Job
from sweep.study.plan import Plan
from sweep.study.resolve import budget


def open_or_create(
    job: Job, folder: Folder, trials: int | None, *, resuming: bool = False
) -> Manifest:
    """The folder must be locked. Nothing in it changes if the study is refused."""
    new = manifest_of(job)
    if trials is not None and not job.plan.axes:
        raise InputError(
            "trials has no use: this study searches nothing. Give a parameter a range."
        )
    if folder.has_study and (resuming or folder.has_rows()):
        manifest = _continued(folder, new, trials)
        if not resuming and not _inputs_are_whole(folder, manifest):
            save_inputs(folder, job.setup.networks, job.source)
        if manifest != folder.manifest():
            folder.write_manifest(manifest)
    else:
        asked = budget(new.plan, trials or new.plan.search.trials)
        manifest = replace(new, plan=replace(new.plan, trials=asked))
        folder.start_afresh()
        save_inputs(folder, job.setup.networks, job.source)
        folder.write_manifest(manifest)
    plan = manifest.plan
    if plan.outcomes and not folder.files():  # So that readers of runs/*.parquet never find none.
        write_parquet(pl.DataFrame(schema=schema(plan)), folder.next_file("runs"))
    if plan.axes and plan.trials < plan.space_size and plan.search.sampler == "grid":
        log.warning(
            "Only the first %s of the grid's %s policies are run.", plan.trials, plan.space_size
        )
    elif plan.axes and plan.trials == plan.space_size < (trials or plan.search.trials or 0):
        log.info("The space has only %s policies, so the search ends there.", f"{plan.trials:,}")
    return manifest


def _continued(folder: Folder, new: Manifest, trials: int | None) -> Manifest:
    stored = folder.manifest()
    if changes := list(differences(stored, new)):
        can_resume = stored.model_is != "object"
        reuse = f"--reuse {shlex.quote(str(folder.path))}"
        as_it_was = f" To go on with the stored study as it was: {folder.resume_command}"
        raise InputError(
            f"{folder.path} holds another study:",
            *(f"  {change}" for change in changes),
            f"Undo that, or name a new folder with --out, and add {reuse} to keep the runs that "
            f"still apply.{as_it_was * can_resume}",
        )
    # An earlier --trials holds until the study's own number changes.
    if trials is None and new.plan.search.trials != stored.plan.search.trials:
        trials = budget(new.plan, new.plan.search.trials)
    asked = stored.plan.trials if trials is None else budget(stored.plan, trials)
    if asked != stored.plan.trials and stored.plan.search.sampler == "lhs":
        raise InputError(
            f"A Latin hypercube cannot be extended or cut: this one is laid out for "
            f'{stored.plan.trials:,} trials. Use a new folder, or "sobol", which can.'
        )
    for name, version in stored.versions.items():
        if new.versions.get(name, version) != version:
            log.warning(
                "%s was %s when this study began, and is %s now. Stored rows stand; new ones may "
                "differ from those of an unbroken run.",
                *(name, version, new.versions[name]),
            )
    folder.set_damaged_aside(stored.plan)
    migrate(folder)
    started = _trials_started(folder, stored.plan)
    if asked < started:
        log.warning("%s trials are already started, so that many are kept.", f"{started:,}")
    plan = replace(
        stored.plan,
        trials=max(asked, started),
        objectives=new.plan.objectives,
        search=new.plan.search,
        resources=new.plan.resources,
        is_stochastic=stored.plan.is_stochastic or new.plan.is_stochastic,
    )
    network = {key: stored.study[key] for key in ("network",) if key in stored.study}
    return replace(stored, format=new.format, plan=plan, study=new.study | network)


def _trials_started(folder: Folder, plan: Plan) -> int:
    last = folder.runs(plan).select(pl.col("trial").max()).collect().item()
    return 0 if last is None else max(0, int(last) + 1 - len(plan.scenarios))


def _inputs_are_whole(folder: Folder, manifest: Manifest) -> bool:
    try:
        stored_networks(folder, manifest)
        files = stored_source(folder, manifest).files if manifest.model_is == "files" else None
    except InputError:
        return False
    return files is None or files.fingerprints == manifest.fingerprints.model
