"""Files that appear whole or not at all."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl

from sweep.errors import StoppedError

SCRATCH_SUFFIX = ".writing"


@contextmanager
def atomically(path: Path, scratch_folder: Path | None = None) -> Iterator[Path]:
    """Gives a scratch path to write, which then becomes `path`, safe on disk."""
    scratch = (scratch_folder or path.parent) / f".{path.stem}.{os.getpid()}{SCRATCH_SUFFIX}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        _sync(scratch)
        scratch.replace(path)
        with suppress(OSError):  # Not every file system can sync a folder.
            _sync(path.parent)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise StoppedError(
            f"{path} cannot be written: {cause}. Make room, or allow writing there."
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_parquet(
    frame: pl.DataFrame,
    path: Path,
    metadata: Mapping[str, str] | None = None,
    scratch_folder: Path | None = None,
) -> None:
    """With checksums. By default the scratch file lies a folder up, where no reader sees it."""
    from pyarrow import parquet

    table = frame.rechunk().to_arrow(compat_level=pl.CompatLevel.oldest())
    with (
        atomically(path, scratch_folder or path.parent.parent) as scratch,
        scratch.open("wb") as file,
    ):
        table = table.replace_schema_metadata(metadata)
        parquet.write_table(table, file, compression="zstd", write_page_checksum=True)


def is_intact(path: Path, schema: pl.Schema | None = None) -> bool:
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
