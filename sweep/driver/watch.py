"""What the runs of a user's model reveal: the files that it uses, its course, and its noise."""

import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from sweep.driver.staleness import listed
from sweep.errors import InputError
from sweep.model.audit import FileUse
from sweep.model.data import MOST_FILES, digest_of
from sweep.model.dependencies import Dependencies
from sweep.model.function import FunctionModel
from sweep.notes import log
from sweep.pool.tasks import Tasks
from sweep.pool.worker import Finished
from sweep.store.folder import Folder
from sweep.store.inputs import save_data
from sweep.store.manifest import Manifest
from sweep.study.job import Job

SECONDS_BETWEEN_LOOKS = 2.0
REPEATS_TO_NOTE = 200
"""After this many runs that only repeated another, the note need not wait for the study's end."""


class ModelWatch:
    def __init__(self, job: Job, folder: Folder, manifest: Manifest) -> None:
        self._data = _DataWatch(job, folder, manifest.dependencies or Dependencies())
        self._noise = _NoiseWatch(job)

    def learn(self, manifest: Manifest, finished: Finished) -> Manifest:
        """The manifest as it must be stored before these runs are. Without news, it is the same."""
        self._noise.add(finished)
        if finished.gave_course and not manifest.returns_course:
            manifest = replace(manifest, returns_course=True)
        if (known := manifest.dependencies) is not None and finished.files is not None:
            now = self._data.updated(known, finished.files)
            manifest = manifest if now is known else replace(manifest, dependencies=now)
        return manifest

    def finish(self) -> None:
        self._noise.note_repeats()


def with_what_was_learnt(copied: Finished, old: Manifest) -> Finished:
    """Copied runs reveal of the model what they revealed when they ran."""
    known = old.dependencies or Dependencies()
    use = FileUse({*known.data}, {*known.written}, {*known.programs})
    return replace(copied, gave_course=old.returns_course, files=use)


class _DataWatch:
    """Tells data from a model's own output, and adds the data that only its runs show."""

    def __init__(self, job: Job, folder: Folder, known: Dependencies) -> None:
        self._source, self._folder = job.source, folder
        self._started = time.time_ns()
        self._stamps = {name: self._stamp(name) for name in known.data}
        self._looked: float | None = None

    def updated(self, known: Dependencies, use: FileUse) -> Dependencies:
        written = use.written | self._written_unseen(known)
        written |= known.data.keys() & {str(self._source.path_of(name)) for name in written}
        read: set[str] = set()
        for name in use.read - {*known.data, *known.written, *written, *self._modules}:
            is_known = str(self._source.path_of(name)) in known.data
            # Without a stamp, only a worker's node has it.
            if not is_known and (stamp := self._stamp(name)) is not None:
                (read if stamp < self._started else written).add(name)
        written = {n for n in written if n in known.data or len(known.written) < MOST_FILES}
        if not read and written <= {*known.written} and use.programs <= {*known.programs}:
            return known
        data = {name: digest for name, digest in known.data.items() if name not in written}
        return replace(
            known,
            data=data | self._added(sorted(read), data),
            written=tuple(sorted({*known.written, *written})),
            programs=tuple(sorted({*known.programs, *use.programs})),
        )

    @property
    def _modules(self) -> Iterable[str]:
        return self._source.files.contents if self._source.files else ()

    def _written_unseen(self, known: Dependencies) -> set[str]:
        """A file that the very first runs have changed is written by a program or a library."""
        is_first = self._looked is None
        if time.monotonic() - (self._looked or -SECONDS_BETWEEN_LOOKS) < SECONDS_BETWEEN_LOOKS:
            return set()
        self._looked = time.monotonic()
        stamps = {name: self._stamp(name) for name in known.data}
        touched = {n for n, stamp in stamps.items() if stamp not in (None, self._stamps.get(n))}
        self._stamps = stamps
        if is_first:
            return touched - self._source.read_on_loading
        if changed := [n for n in touched if digest_of(self._source.path_of(n)) != known.data[n]]:
            log.warning(
                "%s has changed while the study runs. If the model reads it in its runs, they now "
                "mix old and new data: start again in another folder.",
                listed(changed),
            )
        return set()

    def _added(self, names: list[str], known: dict[str, str]) -> dict[str, str]:
        """Those that are not stored go by their absolute path."""
        digests = {name: digest_of(self._source.path_of(name)) for name in names}
        added: dict[str, str] = {}
        for name, digest in digests.items():
            if digest is None:
                continue
            for twin in (twin for twin in known if name.endswith(f"/{twin}")):
                if Path(name).is_absolute() and self._runs_from_results and known[twin] != digest:
                    raise InputError(
                        f"The model reads {name}, and not its stored copy, and that is not as it "
                        f"was. Restore it from {self._source.path_of(twin)}."
                    )
            is_stored = save_data(self._folder, self._source, name, [*known, *added])
            key = name if is_stored else str(self._source.path_of(name))
            self._stamps[key] = self._stamp(key)
            added[key] = digest
        return added

    @property
    def _runs_from_results(self) -> bool:
        return self._source.path_of("").is_relative_to(self._folder.on_disk)

    def _stamp(self, name: str) -> int | None:
        try:
            return self._source.path_of(name).stat().st_ctime_ns
        except OSError:
            return None


class _NoiseWatch:
    """One note for a function whose replicates differ without `rng`, or do not differ at all."""

    def __init__(self, job: Job) -> None:
        self._plan = job.plan
        self._is_open = isinstance(job.model, FunctionModel) and not job.plan.is_stochastic
        self._first: dict[int, bytes] = {}
        self._repeats = 0

    def add(self, finished: Finished) -> None:
        self._is_open &= not finished.used_rng
        if not self._is_open or finished.tasks[0].purpose != "row":
            return
        if not finished.outcomes:
            return
        table = np.column_stack([finished.outcomes[name] for name in sorted(finished.outcomes)])
        rows = table.view(f"V{table[0].nbytes}").ravel().tolist()
        trials = Tasks.of(finished.tasks).trials.tolist()
        for position, (trial, outcomes) in enumerate(zip(trials, rows, strict=True)):
            if position in finished.failures:
                continue
            if (first := self._first.setdefault(trial, outcomes)) is outcomes:
                continue
            if len(first) == len(outcomes) and first != outcomes:
                self._is_open = False
                log.warning(
                    "The model gives other results for the same policy, but does not use rng. So "
                    "its runs cannot be repeated, and policies do not share random numbers. "
                    "Draw from rng, or seed from it: seed=int(rng.integers(2**31))."
                )
                return
            self._repeats += 1
        if self._repeats >= REPEATS_TO_NOTE:
            self.note_repeats()

    def note_repeats(self) -> None:
        if self._is_open and self._repeats and self._plan.replicates > 1 and not self._plan.runs:
            self._is_open = False
            log.warning(
                "The model has not used rng, and a policy's %d replicates have all been alike. If "
                "it has no chance in it, set replicates = 1. If it sets a seed of its own, take "
                "that from rng: seed=int(rng.integers(2**31)).",
                self._plan.replicates,
            )
