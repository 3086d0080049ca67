"""Making a results folder ready for a study: as a new one, or as the one that it holds."""

import shlex
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from sweep.driver.identity import differences, manifest_of, reasons_runs_differ
from sweep.driver.same_fit import reasons_to_fit_again
from sweep.errors import InputError
from sweep.notes import log
from sweep.search.race import search_share
from sweep.store import fit as stored_fit
from sweep.store.decisions import migrate
from sweep.store.estimates import discard_if_damaged
from sweep.store.files import remove, write_parquet
from sweep.store.folder import Folder
from sweep.store.inputs import save_inputs, stored_source
from sweep.store.manifest import Manifest
from sweep.store.networks import stored_networks
from sweep.store.rows import schema
from sweep.study.budget import budget_problems, with_budget
from sweep.study.job import Job
from sweep.study.plan import Plan


class Request(NamedTuple):
    """The budget that a command gives in place of the study's."""

    trials: int | None = None
    runs: int | None = None
    fit_runs: int | None = None


def open_or_create(
    job: Job, folder: Folder, request: Request, *, resuming: bool = False
) -> Manifest:
    """The folder must be locked. Nothing in it changes if the study is refused."""
    new = manifest_of(job)
    has_fit = folder.has_study and bool(folder.files(stored_fit.PART))
    if folder.has_study and (resuming or has_fit or folder.has_rows()):
        if has_fit and not resuming and not folder.has_rows():
            _take_other_search(job, folder, new)
        manifest = _continued(folder, new, request)
        if not resuming and not _inputs_are_whole(folder, manifest):
            save_inputs(folder, job.setup.networks, job.source)
        if manifest != folder.manifest():
            folder.write_manifest(manifest)
    else:
        manifest = replace(new, plan=requested(new.plan, request))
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
    return manifest


def requested(plan: Plan, request: Request) -> Plan:
    """A new study's plan with the command's budget."""
    if request.trials is not None and not plan.axes:
        raise InputError(
            "trials has no use: this study searches nothing. Give a parameter a range."
        )
    plan = with_budget(plan, request.trials or plan.search.trials, request.runs or plan.runs)
    if problems := budget_problems(plan, "runs"):
        raise InputError(*problems)
    return _with_fit_runs(plan, request.fit_runs)


def _with_fit_runs(plan: Plan, runs: int | None) -> Plan:
    return replace(plan, fit=replace(plan.fit, runs=runs)) if plan.fit and runs else plan


def _take_other_search(job: Job, folder: Folder, new: Manifest) -> None:
    """Until a search has rows, all may change that leaves the fit as it is."""
    stored = folder.manifest()
    if not any(differences(stored, new)) and (stored.plan.runs is None) == (new.plan.runs is None):
        return
    folder.set_damaged_aside(stored.plan, {stored_fit.PART: stored_fit.fit_schema(stored.plan)})
    if reasons := list(reasons_to_fit_again(folder, job, new)):
        raise InputError(
            f"{folder.path} holds the fit of another study:",
            *(f"  {reason}" for reason in reasons),
            "Undo that, or name a new folder with --out.",
        )
    for file in folder.files():  # They are empty, and may have other columns.
        remove(file)
    plan = replace(new.plan, fit=stored.plan.fit)
    study = new.study | {"fit": stored.study["fit"]}
    fingerprints = replace(stored.fingerprints, study=new.fingerprints.study)
    folder.write_manifest(replace(stored, study=study, plan=plan, fingerprints=fingerprints))


def _fit_runs(folder: Folder, stored: Manifest, new: Manifest, request: Request) -> int | None:
    """An earlier `sweep fit --runs` holds until the study's own number changes."""
    if stored.plan.fit is None or new.plan.fit is None:
        return None
    was = stored.plan.fit.runs
    runs = request.fit_runs or (
        was if new.plan.fit.runs == stored.study["fit"]["runs"] else new.plan.fit.runs
    )
    if runs > was and folder.has_rows():
        raise InputError(
            f"The search of {folder.path} rests on its fit of {was:,} runs, so that cannot grow. "
            f"Extend it in a new folder: --out NEW --reuse {shlex.quote(str(folder.path))}"
        )
    if runs < was:
        last = stored_fit.fit_runs(folder, stored.plan).select(pl.max("trial")).collect().item()
        if folder.has_rows() or (last or 0) >= runs:
            log.warning("The fit has gone beyond %s runs, so its budget stays.", f"{runs:,}")
            return was
    return runs


def _continued(folder: Folder, new: Manifest, request: Request) -> Manifest:
    stored = folder.manifest()
    asked = _asked(stored.plan, new.plan, request)
    if changes := [*differences(stored, new), *_other_spending(folder, stored.plan, asked)]:
        reuse = (
            f", and add --reuse {shlex.quote(str(folder.path))} to keep the runs that still apply"
        )
        reuse *= not any(reasons_runs_differ(stored, new))
        as_it_was = f" To go on with the stored study as it was: {folder.resume_command}"
        as_it_was *= stored.model_is != "object"
        raise InputError(
            f"{folder.path} holds another study:",
            *(f"  {change}" for change in changes),
            f"Undo that, or name a new folder with --out{reuse}.{as_it_was}",
        )
    if asked.trials != stored.plan.trials and stored.plan.search.sampler == "lhs":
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
    parts = {stored_fit.PART: stored_fit.fit_schema(stored.plan)} if stored.plan.fit else {}
    folder.set_damaged_aside(stored.plan, parts)
    asked = _with_fit_runs(asked, _fit_runs(folder, stored, new, request))
    discard_if_damaged(folder)
    migrate(folder)
    plan = replace(
        _keeping_stored(folder, stored.plan, asked),
        objectives=new.plan.objectives,
        search=new.plan.search,
        resources=new.plan.resources,
        is_stochastic=stored.plan.is_stochastic or new.plan.is_stochastic,
    )
    network = {key: stored.study[key] for key in ("network",) if key in stored.study}
    return replace(stored, format=new.format, plan=plan, study=new.study | network)


def _asked(stored: Plan, new: Plan, request: Request) -> Plan:
    """The stored plan with the budget that holds now.

    An earlier --trials or --runs holds until the study's own number changes.
    """
    requested(new, request)  # It refuses a budget that has no use.
    runs = request.runs or (stored.runs if new.search.runs == stored.search.runs else new.runs)
    if request.trials is None and new.search.trials == stored.search.trials:
        return replace(stored, runs=runs)
    return with_budget(stored, request.trials or new.search.trials, runs)


def _other_spending(folder: Folder, stored: Plan, asked: Plan) -> Iterator[str]:
    """Changes of the budget that would not extend the stored search, but make another."""
    if (stored.runs is None) != (asked.runs is None):
        was, now = ("trials" if plan.runs is None else "runs" for plan in (stored, asked))
        yield f"its budget was a number of {was}, and is now one of {now}."
    elif (
        stored.runs
        and asked.trials > stored.trials
        and _trials_started(folder, stored) >= stored.trials
    ):
        yield f"it has raced on since it reached its cap of {stored.trials:,} trials."


def _keeping_stored(folder: Folder, stored: Plan, asked: Plan) -> Plan:
    """A smaller budget never drops what is stored."""
    if asked.trials < (started := _trials_started(folder, stored)):
        log.warning("%s trials are already started, so that many are kept.", f"{started:,}")
        asked = replace(asked, trials=started)
    if stored.runs and asked.runs and asked.runs < stored.runs:
        spent = folder.runs(stored).filter(phase="search").select(pl.len()).collect().item()
        if spent > search_share(asked.runs, stored):
            log.warning("%s runs are already spent, so the budget stays.", f"{spent:,}")
            asked = replace(asked, runs=stored.runs)
    return asked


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
