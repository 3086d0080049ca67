"""The right to write a folder, where no lock of the system's can end with its process.

The holder renews a record, and another writer takes over once the renewals have stopped. Time
only decides when that happens. The rows are kept safe by the takeover itself, which makes every
later write of the old holder fail, even one that it had begun before it was paused.
"""

import hashlib
import json
import os
import socket
import threading
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import NamedTuple

import psutil

from sweep.errors import InputError, StoppedError
from sweep.notes import log

LEASE_SECONDS = 30.0
RENEWALS_A_TERM = 10


class BusyError(InputError):
    def __init__(self, folder: object, holder: str = "") -> None:
        super().__init__(
            f"{folder} is being written by another process{holder}. Wait for it or stop it, or "
            "name another folder with --out."
        )


@dataclass(frozen=True)
class Record:
    """What is stored of a lease. The empty one is free."""

    token: str = ""
    seconds: float = 0.0
    """How long it lasts without a renewal."""
    renewals: int = 0
    host: str = ""
    machine: str = ""
    pid: int = 0
    upload: tuple[str, str] | None = None
    """In a bucket, the key and the ID of the last write that was begun."""

    def to_json(self) -> bytes:
        return json.dumps(asdict(self)).encode() + b"\n"

    @staticmethod
    def from_json(content: bytes) -> "Record | None":
        try:
            table = json.loads(content)
            return Record(**{name: table[name] for name in asdict(Record())})
        except (ValueError, KeyError, TypeError):
            return None

    @property
    def holder(self) -> str:
        return f" ({self.pid} on {self.host})" if self.pid else ""

    @property
    def has_ended(self) -> bool:
        """Whether it was released, or its process is known to be gone."""
        return not self.seconds or (self.machine == this_machine() and is_gone(self.pid))


class Sighting(NamedTuple):
    """A lease as it was found."""

    record: Record
    version: str | None
    """What a takeover must name, so that only one succeeds. `None` if there is no lease."""
    age: float = 0.0
    """Seconds since its last renewal."""

    @property
    def is_live(self) -> bool:
        return not self.record.has_ended and self.age <= self.record.seconds


class Lease(ABC):
    """One process's lease on a folder. It can be held once."""

    age_is_sure: bool
    """Whether a sighting's age comes from one clock. If not, a takeover watches a whole term."""

    def __init__(self, folder: object) -> None:
        self._folder = folder
        self._record = Record(
            uuid.uuid4().hex, LEASE_SECONDS, 0, socket.gethostname(), this_machine(), os.getpid()
        )
        self._renewing = threading.Lock()
        self._is_lost = False
        self._released = threading.Event()

    @abstractmethod
    def look(self) -> Sighting: ...

    @abstractmethod
    def _take(self, seen: Sighting) -> bool:
        """Replace what was seen by our record, unless another writer was quicker."""

    @abstractmethod
    def _store(self) -> bool:
        """Store our record again, unless the lease is another's by now."""

    @abstractmethod
    def _release(self) -> None: ...

    @contextmanager
    def held(self) -> Iterator[None]:
        while not self._take(self._wait_until_free()):
            pass
        threading.Thread(target=self._keep_renewing, name="sweep lease", daemon=True).start()
        try:
            yield
        finally:
            self._released.set()
            # If this fails, the lease runs out by itself.
            if self._renewing.acquire(timeout=self._interval):
                with suppress(StoppedError, InputError, OSError):
                    self._release()
                self._renewing.release()

    @property
    def is_released(self) -> bool:
        return self._released.is_set()

    def check(self) -> None:
        """Raises if the lease is known to be over."""
        if self._is_lost:
            raise StoppedError(
                f"{self._folder} was taken over by another process, since this one was paused or "
                f"cut off for over {self._record.seconds:g} s. This one has stored nothing since."
            )
        if self.is_released:
            raise StoppedError(f"{self._folder} is no longer locked by this process.")

    def renew(self, upload: tuple[str, str] | None = None) -> None:
        with self._renewing:
            self.check()
            old = self._record
            self._record = replace(old, renewals=old.renewals + 1, upload=upload or old.upload)
            self._is_lost = not self._store()
            self.check()

    @property
    def _interval(self) -> float:
        return self._record.seconds / RENEWALS_A_TERM

    def _keep_renewing(self) -> None:
        while not (self._released.wait(self._interval) or self._is_lost):
            with suppress(StoppedError, InputError, OSError):  # The next write reports it.
                self.renew()

    def _wait_until_free(self) -> Sighting:
        """A lease that looks live is watched, until it is renewed or runs out."""
        first = seen = self.look()
        started, has_said = time.monotonic(), False
        while seen.is_live if self.age_is_sure else not seen.record.has_ended:
            if seen.record != first.record:
                raise BusyError(self._folder, seen.record.holder)
            term, watched = seen.record.seconds, time.monotonic() - started
            if watched > term:
                break
            if watched > 1.5 * term / RENEWALS_A_TERM and not has_said:
                log.warning(
                    "The last writer of %s%s is silent. Waiting up to %g s for its lease to end.",
                    *(self._folder, seen.record.holder, term),
                )
                has_said = True
            time.sleep(term / RENEWALS_A_TERM / 4)
            seen = self.look()
        return seen


def this_machine() -> str:
    """Processes that agree on this see the same process IDs. Containers may share a host's name."""
    namespace = Path("/proc/self/ns/pid")
    number = namespace.stat().st_ino if namespace.exists() else 0
    identity = f"{socket.gethostname()} {psutil.boot_time():.0f} {number}"
    return hashlib.sha256(identity.encode()).hexdigest()[:16]


def is_gone(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)
