"""The fit as a stage of the loop: generations of runs, and then the posterior."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from time import monotonic

import numpy as np
import polars as pl
from scipy.special import ndtr

from sweep.driver.loop import Stage, run_stage
from sweep.driver.outage import OutageCheck
from sweep.driver.runner import MOST_WARNINGS
from sweep.driver.startup import StartupCheck
from sweep.driver.watch import ModelWatch
from sweep.errors import InputError, StoppedError
from sweep.inference import posterior
from sweep.inference.sampler import Sampler
from sweep.notes import log
from sweep.pool.pool import Pool
from sweep.pool.worker import Finished, Task
from sweep.store import fit as stored
from sweep.store.fit import PLACE, course_column, fit_runs, fit_schema
from sweep.store.folder import Folder
from sweep.store.manifest import Manifest
from sweep.store.writer import Writer
from sweep.study.fit_record import FitRecord, FitResult
from sweep.study.job import Job
from sweep.study.plan import BASELINE, FIRST_FIT_REPLICATE, Plan
from sweep.study.samples import Floats, among
from sweep.wording import counted


def run_fit(job: Job, folder: Folder, manifest: Manifest, pool: Pool) -> Manifest:
    """Do the runs that are missing, and give the manifest with the posterior in its plan."""
    plan, started, watch = manifest.plan, monotonic(), ModelWatch(job, folder, manifest)

    def learn(finished: Finished) -> None:
        nonlocal manifest
        if (known := watch.learn(manifest, finished)) is not manifest:
            folder.write_manifest(manifest := known)

    result = stored.fit_result(folder, plan)
    if result and fit_runs(folder, plan).select(pl.len()).collect().item() == result.runs:
        with suppress(InputError):  # A damaged posterior is made again.
            return replace(manifest, plan=stored.with_posterior(folder, plan))
    stage = FitStage(folder, plan)
    done, total, _ = stage.progress()
    pool.expect(total - done)
    with Writer(folder, stored.PART) as writer:
        run_stage(stage, FitRunner(folder, plan, pool, learn, stage.places), writer)
    stage.store_posterior()
    if writer.rows_added:
        log.info(
            "The fit took %s in %.0f s.", counted(writer.rows_added, "run"), monotonic() - started
        )
    return replace(manifest, plan=stored.with_posterior(folder, plan))


def task_of(plan: Plan, number: int, drawn: dict[str, object]) -> Task:
    return Task(number, FIRST_FIT_REPLICATE + number, drawn | plan.scenarios[BASELINE], "fit")


def stored_tasks(plan: Plan, rows: pl.DataFrame) -> list[Task]:
    columns = [column for column in plan.columns if column.name in plan.uncertain]
    return [
        task_of(plan, row["trial"], {c.name: c.decode(row[c.name]) for c in columns})
        for row in rows.iter_rows(named=True)
    ]


class FitStage(Stage):
    """It never asks for a stored run, so starting, resuming and extending are one path."""

    name = "fit"

    def __init__(self, folder: Folder, plan: Plan) -> None:
        assert plan.fit is not None
        self._folder, self._plan, self._fit = folder, plan, plan.fit
        self._sampler, self._stored = Sampler(plan), fit_runs(folder, plan)
        self._record = replace(stored.read_record(folder), result=None)
        self._done = self._stored.select(pl.len()).collect().item()
        self._arrived: list[pl.DataFrame] = []
        self._steps = self._generations()
        self.places: dict[int, Floats] = {}
        """Of the runs under way."""

    def ask(self) -> list[Task]:
        tasks = None if self.done else next(self._steps, None)
        self.done = tasks is None
        return tasks or []

    def tell(self, rows: pl.DataFrame) -> None:
        if len(rows):
            self._arrived.append(rows)
            self._done += len(rows)

    def progress(self) -> tuple[int, int, str]:
        return self._done, self._fit.runs, f"{self._done:,} of {self._fit.runs:,} runs"

    def store_posterior(self) -> None:
        """Once all runs are on disk."""
        plan, sampler, runs = self._plan, self._sampler, fit_runs(self._folder, self._plan)
        errors = runs.drop_nulls("error").sort("trial").select("error").collect()["error"]
        if not sampler.possible:
            raise StoppedError("No run of the fit could have given the data. Widen their noise.")
        draws = posterior.Resampled.of(sampler, plan.seed)
        rows = runs.filter(among(np.unique(draws.runs))).collect()
        rows = pl.DataFrame({"trial": draws.runs}).join(rows, on="trial", maintain_order="left")
        table = rows.select("replicate", pl.Series("phase", draws.phases), *plan.uncertain)
        stored.write_posterior(
            self._folder, table.with_columns(**posterior.fitted_terms(sampler, draws.runs))
        )
        result = FitResult(
            runs=len(sampler.places),
            failed=len(errors),
            first_error=errors[0] if len(errors) else "",
            effective_draws=draws.effective,
            distinct_draws=len(np.unique(draws.runs)),
            bands=posterior.bands(sampler, self._courses(rows), draws.runs, plan.seed),
            edges=posterior.edges(sampler, plan, draws.runs),
        )
        stored.write_record(self._folder, replace(self._record, result=result))

    def _generations(self) -> Iterator[list[Task]]:
        sampler, number = self._sampler, 0
        while (first := len(sampler.places)) < self._fit.runs:
            if number == len(self._record.proposals):
                self._record = FitRecord((*self._record.proposals, sampler.next_proposal()))
                stored.write_record(self._folder, self._record)
            proposal = self._record.proposals[number]
            places = sampler.draw(proposal)[: self._fit.runs - first]
            own = pl.col("trial").is_between(first, first + len(places) - 1)
            self._arrived = [self._stored.filter(own).collect()]
            missing = sorted({*range(first, first + len(places))} - {*self._arrived[0]["trial"]})
            self.places.update((run, places[run - first]) for run in missing)
            if missing:
                yield [self._task(run) for run in missing]
            while sum(map(len, self._arrived)) < len(places):
                yield []
            self.places.clear()
            rows = pl.concat(self._arrived).sort("trial")
            sampler.add(proposal, _matrix(rows[PLACE], places.shape[1]), self._courses(rows))
            number += 1

    def _task(self, run: int) -> Task:
        shares = dict(zip(self._plan.dimensions, ndtr(self.places[run]).tolist(), strict=True))
        return task_of(self._plan, run, self._plan.drawn_at(shares))

    def _courses(self, rows: pl.DataFrame) -> dict[str, Floats]:
        return {s.name: _matrix(rows[course_column(s.name)], len(s.days)) for s in self._fit.series}


class FitRunner:
    """The pool as the fit sees it. As in a search, no failure is stored before it is confirmed."""

    def __init__(
        self,
        folder: Folder,
        plan: Plan,
        pool: Pool,
        learn: Callable[[Finished], None],
        places: dict[int, Floats],
    ) -> None:
        self._plan, self._pool, self._learn, self._places = plan, pool, learn, places
        self._schema = fit_schema(plan)
        self._startup: StartupCheck | None = None
        self._warnings: set[str] = set()
        good = fit_runs(folder, plan).filter(pl.col("error").is_null()).head(1).collect()
        self._outages = OutageCheck(pool, *stored_tasks(plan, good)) if len(good) else None

    @property
    def needs_tasks(self) -> bool:
        return self._pool.needs_tasks

    def submit(self, tasks: Sequence[Task]) -> None:
        if self._outages is None and self._startup is None:
            self._startup = StartupCheck(self._pool, tasks, declared=True)
        self._pool.submit(tasks)

    def collect(self) -> pl.DataFrame:
        if self._outages is not None:
            self._outages.raise_if_found()
        arrived = self._pool.collect()
        for finished in arrived:
            self._learn(finished)
            for warning in set(finished.warnings) - self._warnings:
                if len(self._warnings) < MOST_WARNINGS:
                    self._warnings.add(warning)
                    log.warning("%s", warning)
            if self._startup is not None:
                self._startup.add(finished, finished.failures)
        if self._startup is not None and (success := self._startup.success()):
            arrived, self._startup = self._startup.held, None
            self._outages = OutageCheck(self._pool, success[0])
        frames = [pl.DataFrame(schema=self._schema)]
        for one in arrived if self._outages else ():
            assert self._outages is not None
            if one.tasks[0].purpose == "control":
                frames += self._outages.released(one, one.failures.get(0))
            else:
                frames.append(self._outages.passed(one, one.failures, self._rows(one)))
        return pl.concat(frames)

    def _rows(self, finished: Finished) -> pl.DataFrame:
        plan, tasks, failures = self._plan, finished.tasks, finished.failures
        assert plan.fit is not None
        columns: dict[str, object] = {
            "trial": [task.trial for task in tasks],
            "replicate": [task.replicate for task in tasks],
            "error": [failures[n].error if n in failures else None for n in range(len(tasks))],
            PLACE: [self._places[task.trial].tolist() for task in tasks],
        }
        for column in (column for column in plan.columns if column.name in plan.uncertain):
            columns[column.name] = [column.encode(task.policy[column.name]) for task in tasks]
        for series in plan.fit.series:
            columns[course_column(series.name)] = [
                None if n in failures else finished.courses[n][series.name].tolist()
                for n in range(len(tasks))
            ]
        return pl.DataFrame({name: columns[name] for name in self._schema}, self._schema)


def _matrix(lists: pl.Series, width: int) -> Floats:
    """With NaN for a null."""
    matrix = np.full((len(lists), width), np.nan)
    if width:
        matrix[lists.is_not_null().to_numpy()] = lists.drop_nulls().list.to_array(width).to_numpy()
    return matrix
