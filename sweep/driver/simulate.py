"""Running a few policies in this process, storing nothing."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import polars as pl

from sweep.analysis.estimates import estimates
from sweep.analysis.state import StudyState, state_of
from sweep.driver.identity import differences, manifest_of
from sweep.driver.launch import stored_job
from sweep.driver.rows import RowBuilder
from sweep.errors import InputError, StoppedError, suggest
from sweep.model import Outcome
from sweep.notes import log
from sweep.pool.worker import Task, Worker
from sweep.store.files import atomically
from sweep.store.fit import fit_result, with_posterior
from sweep.store.folder import Folder
from sweep.store.location import is_folder
from sweep.store.rows import policy_frame
from sweep.study.decisions import Decisions
from sweep.study.job import Job, StudyLike, as_draft
from sweep.study.plan import PHASES, Policy
from sweep.study.resolve import outcome_problems
from sweep.study.samples import Samples, among
from sweep.study.schema import MOST_REPLICATES
from sweep.wording import as_csv


def simulate(
    study: StudyLike,
    *,
    replicates: int | None = None,
    trial: int | None = None,
    phase: str = "search",
    course: str | os.PathLike[str] | None = None,
) -> pl.DataFrame:
    """The baseline and the scenarios, each outcome as a mean with a 95% interval.

    If the study fixes a lever, that policy is there too, as `fixed`. `study` may be a results
    folder; then `trial` repeats one stored policy exactly, on the replicates of `phase`.
    `course` names a CSV or Parquet file for every run's course over time.
    """
    if replicates is not None and not 1 <= replicates <= MOST_REPLICATES:
        raise InputError(f"replicates = {replicates} must be from 1 to {MOST_REPLICATES:,}.")
    if phase not in PHASES:
        raise InputError(f'phase = "{phase}" is unknown. {suggest(phase, PHASES)}')
    if course is not None and Path(course).suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"course = {course} must end in .csv or .parquet.")
    job, policies, state = _policies(study, trial)
    if job.plan.fit and job.plan.posterior is None:
        log.warning("These runs draw from the priors. To use the fit, name the folder of one.")
    decisions = state.decisions if state else Decisions()
    if replicates is not None:
        numbers = decisions.first_replicates(phase, replicates)
    elif state and trial is not None and phase == "search":
        numbers = state.search_replicates(trial)
    else:
        numbers = decisions.replicates_of(phase, job.plan)
    if not numbers:
        raise InputError(f"This study has no {phase} runs. Give a number of replicates.")
    tasks = [Task(number, r, policy) for r in numbers for number, policy in policies.items()]
    worker = Worker(job.source, job.model, job.plan, job.setup, job.precomputed)
    table = _table(job, worker, tasks, numbers)
    if course is not None:
        _write_courses(job, worker, tasks, Path(course))
    first = ["trial"] * (trial is not None) + ["scenario", "replicates"]
    return table.select(*first, pl.exclude("trial", *first))


def _policies(
    study: StudyLike, trial: int | None
) -> tuple[Job, Mapping[int, Policy], StudyState | None]:
    state = None
    if isinstance(study, str | os.PathLike) and is_folder(study):
        folder = Folder(study)
        job, manifest = stored_job(folder), folder.manifest()
        if changes := list(differences(manifest, manifest_of(job))):
            raise InputError(f"The runs of {folder.path} cannot be repeated:", *changes)
        is_fitted = fit_result(folder, manifest.plan) is not None
        job = job.with_plan(with_posterior(folder, manifest.plan) if is_fitted else manifest.plan)
        with state_of(folder) as state:
            stored = state.policies([] if trial is None else [trial])
        if trial is not None:
            if trial not in stored:
                raise InputError(f"{folder.path} has no trial {trial}. `sweep pareto` lists some.")
            return job, stored, state
    elif trial is not None:
        raise InputError("trial repeats a stored policy, so name a results folder, not a study.")
    else:
        job = Job.of(as_draft(study), show_fixed=True)
    if not job.plan.scenarios:
        raise job.draft.refusal(
            "there is nothing to simulate: a searched parameter has no default, so there is no "
            "baseline. Add [scenarios.NAME] with a value for it."
        )
    return job, dict(enumerate(job.plan.scenarios.values())), state


def _table(job: Job, worker: Worker, tasks: list[Task], replicates: list[int]) -> pl.DataFrame:
    plan, finished = job.plan, worker.run(tasks)
    finished.tasks = tasks
    for warning in finished.warnings:
        log.warning("%s", warning)
    declared = bool(job.model.outcomes)
    if len(failures := RowBuilder(plan, declared=declared).failures(finished)) == len(tasks):
        raise StoppedError(f"Every run failed. The first:\n{failures[0]}")
    if not plan.outcomes:
        plan = replace(plan, outcomes=tuple(map(Outcome, finished.outcomes)))
        named = "objectives" in job.draft.study.model_fields_set
        if problems := outcome_problems(plan if named else replace(plan, objectives={})):
            raise job.draft.refusal(*problems)
    builder = RowBuilder(plan, declared=declared)
    rows = builder.frame(finished, builder.failures(finished))
    replicates = _without_hopeless(rows, replicates)
    failed = rows.filter(pl.col("error").is_not_null(), among(replicates, "replicate"))
    for (name,), group in failed.group_by("scenario", maintain_order=True):
        name = name or "The trial"
        log.warning("%s has no figures: %d runs failed. %s", name, len(group), group["error"][0])
    samples = Samples.of(rows, replicates, plan.outcome_names)
    figures = estimates(samples, plan, bounded=plan.outcome_names)
    return policy_frame(plan, rows).join(figures, on="trial", how="left", maintain_order="left")


def _without_hopeless(rows: pl.DataFrame, replicates: list[int]) -> list[int]:
    """A replicate that fails for every policy counts for nobody, as in a study."""
    kept = sorted(set(rows.filter(pl.col("error").is_null())["replicate"]))
    if kept and len(kept) < len(replicates):
        log.warning(
            "%d of %d replicates failed for every policy and are left out, so the figures hold "
            "only where the model runs. The first error: %s",
            *(len(replicates) - len(kept), len(replicates)),
            rows.filter(~among(kept, "replicate"))["error"][0],
        )
    return kept or replicates


def _write_courses(job: Job, worker: Worker, tasks: list[Task], path: Path) -> None:
    names = dict(enumerate(job.plan.scenarios))
    frames = [
        pl.DataFrame(dict(course)).select(
            pl.lit(task.trial, pl.Int64).alias("trial"),
            pl.lit(names.get(task.trial), pl.String).alias("scenario"),
            pl.lit(task.replicate, pl.Int64).alias("replicate"),
            pl.all(),
        )
        for task, course in zip(tasks, worker.courses(tasks), strict=True)
        if course is not None
    ]
    if not frames:
        raise InputError(
            f'"{job.plan.model}" gives no course over time. A function can, by returning arrays '
            "beside its numbers, and a sweep.Model through its simulator's courses method."
        )
    table = pl.concat(frames).sort("trial", "replicate", "day")
    with atomically(path) as scratch:
        if path.suffix.lower() == ".csv":
            scratch.write_text(as_csv(table), encoding="utf-8", newline="")
        else:
            table.write_parquet(scratch)
