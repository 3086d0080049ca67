"""Streaming rows to Parquet."""

import io
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from types import TracebackType

import polars as pl

from sweep.store.files import UNREADABLE, write_parquet
from sweep.store.folder import SECONDS, Folder

SHORTEST_WAIT = 5.0
SHARE_OF_TIME_RUN = 0.01
SHARE_OF_SESSION = 0.1

_SECONDS_RUN, _SESSION_SECONDS = "sweep.seconds_run", "sweep.session_seconds"
"""In a file's metadata: how long the study had run in all, and since it was last resumed."""


def seconds_between_files(seconds_run: float, session_seconds: float = math.inf) -> float:
    """This bounds both the work at risk and the number of files: under a thousand in a week.

    A session is one process's time on the study. Without its bound, a study that is killed every
    hour would come to wait longer than that for a file, and never store another.
    """
    wait = min(SHARE_OF_TIME_RUN * seconds_run, SHARE_OF_SESSION * session_seconds)
    return max(SHORTEST_WAIT, wait)


class FlushClock:
    """Says when the next file is due. It goes on from the metadata of the last stored one."""

    def __init__(self, stored: Mapping[str, str], now: float) -> None:
        self._seconds_before = float(stored.get(_SECONDS_RUN, 0))
        self._last_session = float(stored.get(_SESSION_SECONDS, 0))
        self._started = now
        self._last_write: float | None = None

    @property
    def due(self) -> float:
        """The first rows are due at once, so that a new study soon has something to show."""
        if self._last_write is None:
            return self._started
        session = self._last_write - self._started
        longer = max(session, self._last_session)
        return self._last_write + seconds_between_files(self._seconds_before + session, longer)

    def note_write(self, now: float) -> dict[str, str]:
        """Returns the file's metadata."""
        session = now - self._started
        times = {_SECONDS_RUN: self._seconds_before + session, _SESSION_SECONDS: session}
        # The time before the first rows is mostly start-up, and tells nothing of the rate.
        if self._last_write is not None:
            times[SECONDS] = now - self._last_write
        self._last_write = now
        return {name: repr(seconds) for name, seconds in times.items()}


def _last_metadata(folder: Folder, part: str) -> Mapping[str, str]:
    try:
        return pl.read_parquet_metadata(io.BytesIO(folder.files(part)[-1].read_bytes()))
    except (IndexError, OSError, *UNREADABLE):
        return {}


class Writer:
    """Writes from a thread of its own, so that neither a long run nor Ctrl-C gets in the way."""

    def __init__(self, folder: Folder, part: str = "runs") -> None:
        self._folder, self._part = folder, part
        self.rows_added = 0
        self._waiting: deque[pl.DataFrame] = deque()
        self._requests: deque[threading.Event] = deque()
        self._wake = threading.Event()
        self._error: BaseException | None = None
        self._closing = False
        self._action: Callable[[], None] | None = None
        self._clock = FlushClock(_last_metadata(folder, part), time.monotonic())
        self._thread = threading.Thread(target=self._serve, name="sweep writer", daemon=True)

    def __enter__(self) -> "Writer":
        self._thread.start()
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join()
        if self._error is not error:
            self.raise_if_failed()

    def append(self, rows: pl.DataFrame) -> None:
        """Raises the error of an earlier write, if there was one."""
        if len(rows):
            self.rows_added += len(rows)
            self._waiting.append(rows)
            self._wake.set()
        self.raise_if_failed()

    def after_next_file(self, action: Callable[[], None]) -> None:
        """Do this once the rows appended so far are on disk. Only one action can wait."""
        self._action = action

    def cancel_action(self) -> None:
        """Only after `flush`, when none can be under way."""
        self._action = None

    @property
    def has_action(self) -> bool:
        return self._action is not None

    def flush(self) -> None:
        """Return once all rows are on disk."""
        self._requests.append(done := threading.Event())
        self._wake.set()
        while not done.wait(0.1):
            self.raise_if_failed()

    def raise_if_failed(self) -> None:
        if self._error is not None:
            raise self._error

    def _serve(self) -> None:
        try:
            while True:
                self._wake.clear()
                closing, requests = self._closing, len(self._requests)
                wait = self._clock.due - time.monotonic()
                if self._waiting and (closing or requests or wait <= 0):
                    self._write()
                    wait = self._clock.due - time.monotonic()
                for _ in range(requests):
                    self._requests.popleft().set()
                if closing:
                    return
                self._wake.wait(max(wait, 0) if self._waiting else None)
        except BaseException as error:
            self._error = error

    def _write(self) -> None:
        metadata, action = self._clock.note_write(time.monotonic()), self._action
        rows = pl.concat([self._waiting.popleft() for _ in range(len(self._waiting))])
        write_parquet(rows.sort("trial", "replicate"), self._folder.next_file(self._part), metadata)
        if action is not None:
            action()
            self._action = None
