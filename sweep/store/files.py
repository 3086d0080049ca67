"""Files that appear whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

import polars as pl

from sweep.errors import StoppedError
from sweep.store.disk_lease import lease_over
from sweep.store.location import Location, locate, original
from sweep.store.s3 import copies
from sweep.store.s3.path import BucketPath

SCRATCH_SUFFIX = ".writing"


def atomically(
    path: Location, scratch_folder: Location | None = None
) -> AbstractContextManager[Path]:
    """Gives a scratch path to write, which then becomes `path`, safe on disk or in its bucket."""
    path = original(path)
    place = path if isinstance(path, BucketPath) else locate(path)
    if isinstance(place, BucketPath):
        return _uploaded(place)
    return _renamed(place, scratch_folder if isinstance(scratch_folder, Path) else place.parent)


@contextmanager
def _renamed(path: Path, scratch_folder: Path) -> Iterator[Path]:
    lease = lease_over(path)
    scratch = _scratch_in(lease.scratch_folder if lease else scratch_folder)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        _sync(scratch)
        scratch.replace(path)
        with suppress(OSError):  # Not every file system can sync a folder.
            _sync(path.parent)
    except OSError as error:
        if lease:
            with suppress(OSError):
                lease.renew()  # If the lease is lost, that is the cause to name.
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise StoppedError(
            f"{path} cannot be written: {cause}. Make room, or allow writing there."
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def _uploaded(path: BucketPath) -> Iterator[Path]:
    try:
        scratch = copies.scratch_file()
        try:
            yield scratch
            copies.upload(scratch, path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise copies.no_room(path, error) from None


def _scratch_in(folder: Path) -> Path:
    """Two threads may write files of one name, in different parts, at once."""
    return folder / f".{uuid.uuid4().hex}{SCRATCH_SUFFIX}"


def remove(path: Location) -> None:
    """A file or a whole folder, if it is there."""
    path = original(path)
    if isinstance(path, BucketPath):
        for file in (path, *(path / name for name, _ in path.listing())):
            file.unlink(missing_ok=True)
        return
    if (lease := lease_over(path)) and path.exists():
        try:
            path = path.rename(_scratch_in(lease.scratch_folder))
        except FileNotFoundError:
            lease.renew()  # If the lease is lost, this raises.
            return
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def move(file: Location, target: Location) -> None:
    if isinstance(file, Path) and isinstance(target, Path) and not lease_over(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        file.replace(target)
    else:
        with atomically(target) as scratch:
            scratch.write_bytes(file.read_bytes())
        remove(file)


def write_parquet(
    frame: pl.DataFrame,
    path: Location,
    metadata: Mapping[str, str] | None = None,
    scratch_folder: Location | None = None,
) -> None:
    """With checksums. By default the scratch file lies a folder up, where no reader sees it."""
    from pyarrow import parquet

    table = frame.rechunk().to_arrow(compat_level=pl.CompatLevel.oldest())
    if isinstance(path, Path):
        scratch_folder = scratch_folder or path.parent.parent
    with atomically(path, scratch_folder) as scratch, scratch.open("wb") as file:
        table = table.replace_schema_metadata(metadata)
        parquet.write_table(table, file, compression="zstd", write_page_checksum=True)


def is_intact(path: Location, schema: pl.Schema | None = None) -> bool:
    """Whether every page of a Parquet file matches its checksum, and its columns are these."""
    import pyarrow
    from pyarrow import parquet

    # Read first, so that a file that cannot be opened just now is not taken for a damaged one.
    content = path.read_bytes()
    try:
        table = parquet.ParquetFile(pyarrow.BufferReader(content), page_checksum_verification=True)
        rows = table.read().num_rows
        frame = pl.read_parquet(content)
    except (OSError, ValueError, pyarrow.ArrowException, *UNREADABLE):
        return False
    return len(frame) == rows == table.metadata.num_rows and schema in (None, frame.schema)


UNREADABLE = (pl.exceptions.PolarsError, pl.exceptions.PanicException)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
