"""A lease on a file system without locks, as some Lustre and NFS mounts are.

The holder owns the folder `.lease/<token>`, and every file that it writes or removes is renamed
out of it or into it. A takeover renames that folder, which only one rival can do, and which leaves
the old holder nothing to rename.
"""

import errno
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sweep.store import lease
from sweep.store.lease import Lease, Record, Sighting

_held: list["DiskLease"] = []


def lease_over(path: Path) -> "DiskLease | None":
    """That of the folder which holds this file, if this process has one."""
    return next((one for one in _held if path.absolute().is_relative_to(one.root)), None)


class DiskLease(Lease):
    age_is_sure = False  # A file's time may come from its writer's clock.

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.root = folder.absolute()
        self.scratch_folder = self.root / ".lease" / self._record.token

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
            place = next(self.scratch_folder.parent.iterdir())
        except (FileNotFoundError, StopIteration):
            return Sighting(Record(), None)
        file, record, age = _record_in(place), None, 0.0
        with suppress(FileNotFoundError):  # A new holder has yet to write it.
            record, age = Record.from_json(file.read_bytes()), time.time() - file.stat().st_mtime
        return Sighting(record or Record(place.name, lease.LEASE_SECONDS), place.name, age)

    def _take(self, seen: Sighting) -> bool:
        own, leases = self.scratch_folder, self.scratch_folder.parent
        new = self.root / f".lease-{own.name}"
        try:
            if seen.version is None:
                (new / own.name).mkdir(parents=True)
                new.rename(leases)  # This fails unless that is missing or empty.
            else:
                (leases / seen.version).rename(own)
        except OSError as error:
            shutil.rmtree(new, ignore_errors=True)
            if error.errno in (errno.ENOENT, errno.ENOTEMPTY, errno.EEXIST):
                return own.is_dir()  # NFS may repeat a rename that had succeeded.
            raise
        for leftover in own.iterdir():
            with suppress(OSError):
                leftover.unlink()
        return self._store()

    def _store(self) -> bool:
        scratch = self.scratch_folder / "renewal"
        try:
            scratch.write_bytes(self._record.to_json())
            scratch.replace(_record_in(self.scratch_folder))
        except FileNotFoundError:
            return False
        return True

    def _release(self) -> None:
        shutil.rmtree(self.scratch_folder)
        self.scratch_folder.parent.rmdir()


def _record_in(place: Path) -> Path:
    """Named after its folder, so that the old holder's is not taken for the new one's."""
    return place / f"{place.name}.json"
