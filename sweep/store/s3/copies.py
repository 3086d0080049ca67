"""Copies of a bucket's files on this disk, for Polars to scan and for Python to import.

They are private to the process, and end with it. The bucket stays the only record: a copy is
handed out only if a listing has just shown its ETag.
"""

import atexit
import os
import shutil
import tempfile
import uuid
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path, PosixPath

from sweep.errors import StoppedError
from sweep.model.files import write_file
from sweep.store.lease import is_gone, this_machine
from sweep.store.s3.path import BucketPath

_DOWNLOADS_AT_ONCE = 8
_etags: dict[Path, str] = {}


class Copy(PosixPath):
    original: BucketPath


def place_of(path: BucketPath) -> Path:
    return _root() / path.bucket / path.key


def scratch_file() -> Path:
    _root().mkdir(mode=0o700, exist_ok=True)  # Many systems clear out old temporary files.
    return _root() / f".{uuid.uuid4().hex}"


def copies(folder: BucketPath, wanted: Callable[[str], bool]) -> list[Path]:
    """Of the files below `folder` whose names are wanted, in order. Only new ones are fetched."""
    # A key is any text, and one with `..` in it would be copied to some other place.
    files = {
        folder / name: etag
        for name, etag in sorted(folder.listing())
        if wanted(name) and not {"", ".", ".."} & set(name.split("/"))
    }
    new = [file for file, etag in files.items() if not _has_copy(file, etag)]
    with ThreadPoolExecutor(_DOWNLOADS_AT_ONCE) as threads:
        gone = {file for file, ok in zip(new, threads.map(_fetch, new), strict=True) if not ok}
    return [_copy(file) for file in files if file not in gone]


def upload(scratch: Path, path: BucketPath) -> None:
    """The scratch file becomes the copy, so a writer never fetches what it wrote."""
    _keep(scratch, path, path.write(scratch.read_bytes()))


def no_room(path: BucketPath, error: OSError) -> StoppedError:
    return StoppedError(
        f"{path} cannot be kept in {tempfile.gettempdir()}: {error.strerror or error}. Make room "
        "there, or set TMPDIR to another folder."
    )


def _has_copy(path: BucketPath, etag: str) -> bool:
    place = place_of(path)
    return _etags.get(place) == etag and place.exists()


def _fetch(path: BucketPath) -> bool:
    try:
        content, etag = path.read()
    except FileNotFoundError:  # It was deleted after the listing.
        return False
    try:
        write_file(scratch := scratch_file(), content)
        _keep(scratch, path, etag)
    except OSError as error:
        raise no_room(path, error) from None
    return True


def _keep(scratch: Path, path: BucketPath, etag: str) -> None:
    place = place_of(path)
    place.parent.mkdir(parents=True, exist_ok=True)
    scratch.replace(place)
    _etags[place] = etag


def _copy(path: BucketPath) -> Copy:
    copy = Copy(place_of(path))
    copy.original = path
    return copy


@cache
def _root() -> Path:
    """The first call also removes the copies that killed processes have left."""
    prefix = f"sweep-bucket-{this_machine()}-"
    for other in Path(tempfile.gettempdir()).glob(f"{prefix}*"):
        pid = other.name.removeprefix(prefix).partition("-")[0]
        if pid.isdecimal() and is_gone(int(pid)):
            shutil.rmtree(other, ignore_errors=True)
    root = Path(tempfile.mkdtemp(prefix=f"{prefix}{os.getpid()}-")).resolve()
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root
