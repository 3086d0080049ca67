"""Whether a stored fit holds for a changed study, and carrying it into that study's folder."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from sweep.driver.fitting import stored_tasks
from sweep.driver.identity import reasons_fits_differ
from sweep.notes import log
from sweep.pool.worker import Worker
from sweep.store import fit as stored
from sweep.store.files import is_intact, write_parquet
from sweep.store.folder import Folder
from sweep.store.manifest import Manifest
from sweep.study.fit_record import FitRecord
from sweep.study.job import Job
from sweep.study.plan import BASELINE, Plan
from sweep.wording import counted

REPEATED_RUNS = 32


def reasons_to_fit_again(old: Folder, job: Job, new: Manifest) -> Iterator[str]:
    """Another value in the baseline, such as a price, counts only if it changes the fit's runs."""
    before = old.manifest()
    if reasons := list(reasons_fits_differ(before, new)):
        yield from reasons
        return
    was, now = _baseline(job.with_plan(before.plan).plan), _baseline(job.plan)
    if not (changed := sorted(k for k in was.keys() | now.keys() if was.get(k) != now.get(k))):
        return
    rows = stored.fit_runs(old, before.plan).filter(pl.col("error").is_null())
    latest = rows.top_k(REPEATED_RUNS, by="trial").collect()
    if not len(latest):
        return
    worker = Worker(job.source, job.model, job.plan, job.setup, job.precomputed)
    again = worker.run(stored_tasks(job.plan, latest))
    for position, row in enumerate(latest.iter_rows(named=True)):
        courses = again.courses.get(position)
        if not courses or any(
            not np.array_equal(own, row[stored.course_column(name)])
            for name, own in courses.items()
        ):
            yield f"its runs change with the new {', '.join(changed)}."
            return
    log.info(
        "The fit holds with the new %s: its last %s came out the same.",
        *(", ".join(changed), counted(len(latest), "run")),
    )


def carry_fit(old: Folder, folder: Folder, job: Job, new: Manifest) -> None:
    """Copy the runs of `old`'s fit, unless the folder has begun its own."""
    fit, plan = new.plan.fit, old.manifest().plan
    if fit is None or plan.fit is None or folder.files(stored.PART):
        return
    if not all(is_intact(file, stored.fit_schema(plan)) for file in old.files(stored.PART)):
        log.warning("The fit of %s is damaged, so it is done again.", old.path)
    elif reason := next(reasons_to_fit_again(old, job, new), None):
        log.warning("The fit of %s cannot be reused: %s", old.path, reason)
    elif len(rows := stored.fit_runs(old, plan).filter(pl.col("trial") < fit.runs).collect()):
        stored.write_record(folder, FitRecord(stored.read_record(old).proposals))
        write_parquet(rows.sort("trial"), folder.next_file(stored.PART))
        log.info("Copied %s of the fit from %s.", counted(len(rows), "run"), old.path)


def _baseline(plan: Plan) -> dict[str, object]:
    values = {**plan.fixed, **plan.scenarios[BASELINE]}
    return {k: v for k, v in values.items() if k not in plan.uncertain and v is not None}
