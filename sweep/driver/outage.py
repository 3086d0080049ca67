"""Telling a run's own failure from an outage, such as a licence server that is down for a while.

A failure is stored for good, and steers the search. So before it is, a control run, which once
succeeded, is repeated on the same worker. If that fails too, the study stops. If it succeeds, the
failed run is repeated there, since a short outage may have ended in between.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

import polars as pl

from sweep.errors import StoppedError
from sweep.pool.pool import Pool
from sweep.pool.worker import Failure, Finished, Task

ATTEMPTS = 3
"""Of the control run, and of a run that fails in another way each time."""


@dataclass
class _Doubt:
    """The failures of one worker that wait for a control run."""

    worker: object
    tasks: list[Task] = field(default_factory=list)
    rows: list[pl.DataFrame] = field(default_factory=list)
    controls_failed: int = 0


class OutageCheck:
    """Passes successes at once, and failures when they are confirmed."""

    def __init__(self, pool: Pool, control: Task) -> None:
        self._pool, self._control = pool, control
        self._doubts: dict[int, _Doubt] = {}
        """By the number that their control run carries in place of a trial."""
        self._numbers = count(-1, -1)
        self._errors: dict[tuple[int, int], list[str]] = {}
        self._outage: Failure | None = None

    def passed(
        self, finished: Finished, failures: dict[int, Failure], rows: pl.DataFrame
    ) -> pl.DataFrame:
        """Those of the rows that may be stored now."""
        doubtful = [
            n for n in sorted(failures) if self._is_doubtful(finished.tasks[n], failures[n])
        ]
        if not doubtful:
            return rows
        doubt = self._doubt_of(finished.worker)
        doubt.tasks += [finished.tasks[n] for n in doubtful]
        doubt.rows.append(rows[doubtful])
        return rows.filter(~pl.int_range(pl.len()).is_in(doubtful))

    def released(self, control: Finished, failure: Failure | None) -> Iterator[pl.DataFrame]:
        """Take the result of a control run, and give the rows that it confirms."""
        if (doubt := self._doubts.pop(control.tasks[0].trial, None)) is None:
            return
        if failure is not None:
            doubt.controls_failed += 1
            if doubt.controls_failed < ATTEMPTS:
                self._start_control(doubt)
            else:
                self._outage = failure
        elif doubt.worker is None:  # It crashed or hung, and the pool has dealt with repeats.
            yield from doubt.rows
        else:
            self._pool.submit_next(doubt.tasks, doubt.worker)

    def raise_if_found(self) -> None:
        if self._outage is not None:
            raise StoppedError(
                "Every run fails here, even one that succeeded before, so none of those failures "
                f"is stored. The model may miss a file, a package or a service:\n{self._outage}"
            )

    def _is_doubtful(self, task: Task, failure: Failure) -> bool:
        errors = self._errors.pop((task.trial, task.replicate), [])
        if failure.error in errors or len(errors) + 1 == ATTEMPTS:
            return False
        self._errors[task.trial, task.replicate] = [*errors, failure.error]
        return True

    def _doubt_of(self, worker: object) -> _Doubt:
        """A worker does its calls in order, so a control that it still owes comes after these."""
        for doubt in self._doubts.values():
            if doubt.worker is worker and worker is not None:
                return doubt
        return self._start_control(_Doubt(worker))

    def _start_control(self, doubt: _Doubt) -> _Doubt:
        self._doubts[number := next(self._numbers)] = doubt
        task = self._control._replace(trial=number, purpose="control")
        self._pool.submit_next([task], doubt.worker)
        return doubt
