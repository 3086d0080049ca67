"""The one writer of a folder. It holds a lock of the system's if there is one, or else a lease."""

import errno
import fcntl
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from sweep.errors import InputError
from sweep.store.disk_lease import LEASES, DiskLease
from sweep.store.files import SCRATCH_SUFFIX
from sweep.store.lease import BusyError
from sweep.store.location import Location
from sweep.store.s3.path import BucketPath

LOCK = "writer.lock"

_PROBE_SECONDS = 0.1


@contextmanager
def locked(folder: Location) -> Iterator[None]:
    if isinstance(folder, BucketPath):
        with folder.leased(LOCK):
            yield
        return
    from filelock import FileLock, Timeout

    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if has_flock := _has_flock(folder):
                # It waits a moment, since `sweep status` holds the lock to see whether it is free.
                stack.enter_context(FileLock(folder / LOCK, timeout=3 * _PROBE_SECONDS))
            # Another machine may have mounted the folder without locks.
            if not has_flock or (folder / LEASES).exists():
                stack.enter_context(DiskLease(folder).held())
        except Timeout:
            raise BusyError(folder) from None
        except OSError as error:
            raise unwritable(folder, error) from None
        for leftover in folder.glob(f".*{SCRATCH_SUFFIX}"):
            leftover.unlink(missing_ok=True)
        yield


def is_locked(folder: Location) -> bool:
    if isinstance(folder, BucketPath):
        return folder.lease(LOCK).look().is_live
    from filelock import FileLock, Timeout

    try:
        if DiskLease(folder).look().is_live:
            return True
        if _has_flock(folder):
            with FileLock(folder / LOCK, timeout=_PROBE_SECONDS):
                pass
    except OSError as error:  # Or it is a folder that we cannot write.
        return isinstance(error, Timeout)
    return False


def unwritable(folder: Location, error: OSError) -> InputError:
    return InputError(
        f"{folder} cannot be written: {error.strerror}. Name another folder with --out."
    )


def _has_flock(folder: Path) -> bool:
    """Without it, filelock would make a marker file, which outlives a killed process."""
    with (folder / LOCK).open("ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP)
    return True
