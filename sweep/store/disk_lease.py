"""A lease on a file system without locks, as some Lustre and NFS mounts are.

The holder owns the folder `.lease/<token>`, and every file that it writes or removes is renamed
out of a scratch folder in there, or into it. A takeover renames the owned folder, which only one
rival can do. It then deletes the old scratch folder, which an NFS client could still reach under
its former name. That leaves the old holder nothing to rename.
"""

import errno
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sweep.store import lease
from sweep.store.lease import Lease, Record, Sighting

LEASES = ".lease"

_GONE = (errno.ENOENT, errno.ESTALE)
_held: list["DiskLease"] = []


def lease_over(path: Path) -> "DiskLease | None":
    """That of the folder which holds this file, if this process has one."""
    return next((one for one in _held if path.absolute().is_relative_to(one.root)), None)


class DiskLease(Lease):
    age_is_sure = False  # A file's time may come from its writer's clock.

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.root = folder.absolute()
        self._own = self.root / LEASES / self._record.token
        self.scratch_folder = self._own / self._record.token

    @contextmanager
    def held(self) -> Iterator[None]:
        with super().held():
            _held.append(self)
            try:
                yield
            finally:
                _held.remove(self)

    def look(self) -> Sighting:
        try:
            place = next(self._own.parent.iterdir())
        except (FileNotFoundError, StopIteration):
            return Sighting(Record(), None)
        file, record, age = _record_in(place), None, 0.0
        with suppress(FileNotFoundError):  # A new holder has yet to write it.
            record, age = Record.from_json(file.read_bytes()), time.time() - file.stat().st_mtime
        return Sighting(record or Record(place.name, lease.LEASE_SECONDS), place.name, age)

    def _take(self, seen: Sighting) -> bool:
        own, leases = self._own, self._own.parent
        new = self.root / f"{LEASES}-{own.name}"
        try:
            if seen.version is None:
                (new / own.name).mkdir(parents=True)
                new.rename(leases)  # This fails unless that is missing or empty.
            else:
                (leases / seen.version).rename(own)
        except OSError as error:
            shutil.rmtree(new, ignore_errors=True)
            if error.errno not in (*_GONE, errno.ENOTEMPTY, errno.EEXIST):
                raise
            if not own.is_dir():  # NFS may repeat a rename that had succeeded, and report that.
                return False
        for leftover in list(own.iterdir()):
            _delete(leftover)
        self.scratch_folder.mkdir()
        return self._store()

    def _store(self) -> bool:
        scratch = self.scratch_folder / "renewal"
        try:
            scratch.write_bytes(self._record.to_json())
            scratch.replace(_record_in(self._own))
        except OSError as error:
            if error.errno in _GONE:
                return False
            raise
        return True

    def _release(self) -> None:
        shutil.rmtree(self._own)
        self._own.parent.rmdir()


def _delete(path: Path) -> None:
    """NFS keeps a file that is open under another name, so this may leave a folder behind."""
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def _record_in(place: Path) -> Path:
    """Named after its folder, so that the old holder's is not taken for the new one's."""
    return place / f"{place.name}.json"
