"""Where results lie: in a folder on a disk, or under an address in a bucket."""

import os
import re
from pathlib import Path

from sweep.errors import InputError
from sweep.store.s3.copies import Copy
from sweep.store.s3.path import BucketPath

Location = Path | BucketPath

_URL = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+):(?:/+|$)(.*)", re.DOTALL)
"""With one slash too, since that is what `Path` makes of two."""


def locate(given: str | os.PathLike[str]) -> Location:
    """What a user's text means. Locating the result again gives the same place."""
    if isinstance(given, BucketPath) and given.is_leased:
        return given
    text = os.fspath(given)
    if (url := _URL.fullmatch(text)) is None:
        path = Path(os.path.expanduser(text))  # noqa: PTH111 (It leaves an unknown user as text.)
        is_ambiguous = _URL.fullmatch(str(path)) or (text[:1] != "~" and str(path)[:1] == "~")
        return path.absolute() if is_ambiguous else path
    if url[1].lower() != "s3":
        raise InputError(
            f"{url[1]}://{url[2]} is neither a folder nor an s3:// address. For a store that "
            "speaks S3, write s3://BUCKET/NAME and set AWS_ENDPOINT_URL."
        )
    bucket, *names = [name for name in url[2].split("/") if name not in ("", ".")] or [""]
    if not re.fullmatch(r"[A-Za-z0-9][\w.-]*", bucket, re.ASCII) or ".." in names:
        raise InputError(f"s3://{url[2]} is not an address in a bucket. Write s3://BUCKET/NAME.")
    return BucketPath.of(bucket, "/".join(names))


def is_folder(given: str | os.PathLike[str]) -> bool:
    """As opposed to a study's file, which is never in a bucket."""
    place = locate(given)
    return isinstance(place, BucketPath) or place.is_dir()


def original(file: Location) -> Location:
    """Where a file that `Folder.files` gave is stored, which is what messages should name."""
    return file.original if isinstance(file, Copy) else file
