"""`sweep.run`, `sweep.resume` and `sweep.fit`."""

import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from time import monotonic

import numpy as np

from sweep.analysis import caveats
from sweep.analysis.fit import Fitted
from sweep.analysis.state import state_of
from sweep.driver.curves import draw_curves
from sweep.driver.deadline import Deadline
from sweep.driver.fitting import run_fit
from sweep.driver.identity import study_table
from sweep.driver.opening import Request, open_or_create, requested
from sweep.driver.reuse import Reuse, reusable
from sweep.driver.runner import Runner
from sweep.driver.same_fit import carry_fit
from sweep.driver.session import Session
from sweep.errors import InputError, NeverWorkedError, StoppedError
from sweep.model import Network
from sweep.model.function import FunctionModel
from sweep.networks.spec import paths_in
from sweep.notes import log
from sweep.pool.pool import Placement, Pool, make_pool
from sweep.report.page import write_report
from sweep.results import Results
from sweep.store.folder import Folder
from sweep.store.inputs import stored_source
from sweep.store.manifest import Manifest
from sweep.store.networks import stored_networks
from sweep.store.writer import Writer
from sweep.study.decisions import Ending
from sweep.study.file import Draft, draft_of
from sweep.study.fit_keys import FEWEST_FIT_RUNS, MOST_FIT_RUNS
from sweep.study.job import Job, StudyLike, as_draft
from sweep.study.plan import PHASES, Plan
from sweep.study.schema import MOST_RUNS, MOST_TRIALS


def run(
    study: StudyLike,
    out: str | os.PathLike[str] | None = None,
    *,
    trials: int | None = None,
    runs: int | None = None,
    time: str | float | timedelta | None = None,
    workers: int | None = None,
    address: str | None = None,
    reuse: str | os.PathLike[str] | Results | None = None,
) -> Results:
    """Run a study, or go on with it if `out` already holds it.

    `study` is a file, a `Study` or a dict with a file's keys. `out` is `results/<name>` by default.
    `trials` or `runs` replaces the study's budget. `time`, such as "2h" or a number of seconds,
    ends the search in time to check its front. `workers` limits the actors; 0 runs without Ray.
    `address` joins a Ray cluster; without it, a private local one starts and stops. `reuse` names
    other results, whose successful runs are copied where they match, in place of running them.
    """
    request, deadline = _request(trials, runs), None if time is None else Deadline(time)
    placement = Placement.of(workers, address)
    with _opened(as_draft(study), out, request, deadline, reuse) as (job, folder, manifest, old):
        _finish(job, folder, manifest, placement, deadline, old)
    return Results(folder.path)


def fit(
    study: StudyLike,
    out: str | os.PathLike[str] | None = None,
    *,
    runs: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    reuse: str | os.PathLike[str] | Results | None = None,
) -> Results:
    """Fit a study's `[fit]`, or go on with that, and search nothing yet.

    `runs` replaces the fit's budget, and more extend it. The other arguments are those of `run`,
    which goes on from the fit in the same folder.
    """
    _check_count("runs", runs, FEWEST_FIT_RUNS, MOST_FIT_RUNS)
    request, placement = Request(fit_runs=runs and int(runs)), Placement.of(workers, address)
    if (draft := as_draft(study)).study.fit is None:
        raise draft.refusal(
            *["fit is missing. Add [fit], with a file and its series."] * (not draft.problems)
        )
    with _opened(draft, out, request, None, reuse) as (job, folder, manifest, old):
        job = job.with_plan(manifest.plan)
        with _saying_how_to_go_on("give the same command again"), make_pool(job, placement) as pool:
            _fitted(job, folder, manifest, pool, old)
        log.info("The report is %s.", write_report(folder))
    return Results(folder.path)


@contextmanager
def _opened(
    draft: Draft,
    out: str | os.PathLike[str] | None,
    request: Request,
    deadline: Deadline | None,
    reuse: str | os.PathLike[str] | Results | None,
) -> Iterator[tuple[Job, Folder, Manifest, Folder | None]]:
    """The job with its locked folder, that folder's manifest, and the folder to reuse."""
    folder = Folder(Path("results", draft.name) if out is None else out)
    old = None
    if reuse is not None:
        old = reusable(Folder(reuse.path if isinstance(reuse, Results) else reuse), folder)
    with _sigterm_interrupts(), ExitStack() as stack:
        # A second writer is refused before any slow work, and a wrong study makes no folder.
        if exists := folder.has_study:
            stack.enter_context(folder.locked())
        job = Job.of(draft, networks=_generated_before(folder, draft) if exists else None)
        if not exists:
            _check_deadline(requested(job.plan, request), deadline)
            job.precomputed  # noqa: B018 (It may refuse the study, too.)
            stack.enter_context(folder.locked())
        yield job, folder, open_or_create(job, folder, request), old


def resume(
    out: str | os.PathLike[str],
    *,
    trials: int | None = None,
    runs: int | None = None,
    time: str | float | timedelta | None = None,
    workers: int | None = None,
    address: str | None = None,
) -> Results:
    """Go on with a study from its results alone. More `trials` or `runs` extend its search."""
    request, deadline = _request(trials, runs), None if time is None else Deadline(time)
    placement, folder = Placement.of(workers, address), Folder(out)
    folder.manifest()
    with _sigterm_interrupts(), folder.locked():
        job = stored_job(folder)
        manifest = open_or_create(job, folder, request, resuming=True)
        _finish(job, folder, manifest, placement, deadline)
    return Results(folder.path)


def stored_job(folder: Folder) -> Job:
    """The study that a folder holds, with its stored network and model."""
    manifest = folder.manifest()
    networks, source = stored_networks(folder, manifest), stored_source(folder, manifest)
    table = manifest.study | ({"network": networks[0]} if networks else {})
    draft = draft_of(table, manifest.name, str(folder.path))
    return Job.of(draft, source=source, networks=networks, stored=manifest.plan)


def _finish(
    job: Job,
    folder: Folder,
    manifest: Manifest,
    placement: Placement,
    deadline: Deadline | None,
    old: Folder | None = None,
) -> None:
    job, started = job.with_plan(manifest.plan), monotonic()
    _check_deadline(job.plan, deadline)
    command = folder.resume_command + placement.flags
    if manifest.model_is == "object":
        command = "call sweep.run again in the same way"
    with state_of(folder) as state:
        was_finished = state.ending is not None and not state.ending.ran_out_of_time
    fixed = Folder(folder.path.absolute())  # Rows are stored while a model is in another folder.
    # The writer closes first, so the rows are safe however long Ray takes to stop.
    with (
        _saying_how_to_go_on(command),
        ThreadPoolExecutor(1) as aside,
        make_pool(job, placement) as pool,
        Writer(fixed) as writer,
    ):
        if manifest.plan.fit is not None:
            manifest, started = _fitted(job, folder, manifest, pool, old), monotonic()
            _check_draws(folder)
            pool.replan(manifest.plan)
            job = job.with_plan(manifest.plan)
        reuse = None if old is None or was_finished else Reuse(old, job, manifest)
        runner = Runner(job, folder, manifest, pool, reuse)
        session = Session(fixed, runner, writer, deadline)
        if not was_finished:
            session.decide()
            runner.watch.finish()
        if not isinstance(job.model, FunctionModel) or folder.manifest().returns_course:
            draw_curves(fixed, runner, writer)
        session.explain(job)
        report = aside.submit(write_report, folder)  # while Ray stops
    if writer.rows_added:
        copied = f", {reuse.count:,} of them copied from {old.path}," if old and reuse else ""
        seconds = monotonic() - started
        log.info(
            "%s runs in %.0f s%s are stored in %s.",
            *(f"{writer.rows_added:,}", seconds, copied, folder.path),
        )
    with state_of(folder) as state:
        assert state.ending is not None
        _say_how_it_ended(job.plan, state.ending, folder, was_finished=was_finished)
        log.info("The report is %s.", report.result())
        if failure := caveats.failure(state):
            raise StoppedError(failure)


def _fitted(
    job: Job, folder: Folder, manifest: Manifest, pool: Pool, old: Folder | None
) -> Manifest:
    if old is not None:
        carry_fit(old, folder, job, manifest)
    return run_fit(job, Folder(folder.path.absolute()), manifest, pool)


def _check_draws(folder: Folder) -> None:
    fitted = Fitted.of(folder)
    log.info("%s", fitted.summary())
    if fitted.result.distinct_draws < len(PHASES):
        raise InputError(
            "The whole posterior rests on one or two runs, so no policy can be checked on draws "
            "that did not choose it. Nothing was searched, and the fit is stored.",
            *fitted.warnings(),
        )


@contextmanager
def _saying_how_to_go_on(command: str) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        log.warning("Stopped. The finished runs are saved. To go on: %s", command)
        raise
    except NeverWorkedError:
        raise
    except StoppedError as error:
        raise StoppedError(f"{error}\nThe stored runs are safe. To go on: {command}") from None


def _say_how_it_ended(plan: Plan, ending: Ending, folder: Folder, *, was_finished: bool) -> None:
    reached, resume = ending.reached, folder.resume_command
    is_used_up = reached.trials == plan.space_size or (
        reached.trials < plan.trials and not plan.runs
    )
    if ending.ran_out_of_time:
        spent = f"{reached.runs:,} runs" if reached.runs else f"{reached.trials:,} trials"
        log.warning("The time allowed a budget of %s. To go on to the full one: %s", spent, resume)
    elif was_finished:
        more = f"--runs {2 * plan.runs}" if plan.runs else f"--trials {2 * plan.trials}"
        extends = plan.runs or not (is_used_up or plan.search.sampler == "lhs")
        log.info(
            "This study is already finished.%s", f" To extend it: {resume} {more}" * bool(extends)
        )
    elif (
        plan.axes and is_used_up and (plan.search.sampler != "grid" or reached.trials < plan.trials)
    ):
        log.info(
            "The space has only %s distinct policies, and all were tried.", f"{reached.trials:,}"
        )


def _request(trials: int | None, runs: int | None) -> Request:
    _check_count("trials", trials, 1, MOST_TRIALS)
    _check_count("runs", runs, 1, MOST_RUNS)
    return Request(*(None if number is None else int(number) for number in (trials, runs)))


def _check_count(name: str, number: int | None, least: int, most: int) -> None:
    if number is not None and not (
        isinstance(number, int | np.integer) and least <= number <= most
    ):
        raise InputError(f"{name} = {number} must be a whole number from {least} to {most:,}.")


def _check_deadline(plan: Plan, deadline: Deadline | None) -> None:
    if deadline is not None and not plan.axes:
        raise InputError("time has no use: this study searches nothing. Remove it.")
    if deadline is not None and plan.search.sampler == "lhs":
        raise InputError('time would cut a Latin hypercube short. Remove it, or use "sobol".')


def _generated_before(folder: Folder, draft: Draft) -> tuple[Network, ...] | None:
    """The stored draws of the same generator, which outlive an upgrade of its library."""
    spec, manifest = draft.study.network, folder.manifest()
    table = study_table(draft.study)
    if spec is None or spec.generator is None or spec.workplaces or any(paths_in(table["network"])):
        return None
    if all(table[key] == manifest.study.get(key) for key in ("network", "seed")):
        with suppress(InputError):
            return stored_networks(folder, manifest)
    return None


@contextmanager
def _sigterm_interrupts() -> Iterator[None]:
    """Schedulers send SIGTERM before they kill. It saves and stops, as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def interrupt(number: int, frame: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # A second must not cut the saving short.
        raise KeyboardInterrupt  # Ray takes any other exception here for a fault.

    before = signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    except KeyboardInterrupt:
        if signal.getsignal(signal.SIGTERM) == signal.SIG_IGN:
            raise SystemExit(128 + signal.SIGTERM) from None
        raise
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL if before is None else before)
