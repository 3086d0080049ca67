"""An `s3://` address, with those methods of `Path` that a results folder needs."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Any

from sweep.store.s3.bucket import Bucket, missing
from sweep.store.s3.lease import TOMBSTONE, BucketLease


@dataclass
class _Access:
    """Shared by a path and all that are made from it."""

    bucket: Bucket
    lease: BucketLease | None = None
    """It stays after its release, so that a late write is refused."""


@dataclass(frozen=True, repr=False)
class BucketPath:
    """Each read asks the store. Once a lease is taken, each write is fenced by it."""

    bucket: str
    key: str
    _access: _Access = field(compare=False)

    @staticmethod
    def of(bucket: str, key: str) -> "BucketPath":
        return BucketPath(bucket, key, _Access(Bucket(bucket)))

    def __str__(self) -> str:
        return f"s3://{self.bucket}/{self.key}".removesuffix("/")

    __fspath__ = __str__

    def __repr__(self) -> str:
        return f"BucketPath({str(self)!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return BucketPath.of, (self.bucket, self.key)

    def __truediv__(self, name: str) -> "BucketPath":
        return replace(self, key=self._prefix + name)

    @property
    def name(self) -> str:
        return PurePosixPath(self.key).name

    def absolute(self) -> "BucketPath":
        return self

    resolve = absolute

    def read(self) -> tuple[bytes, str]:
        """The content and its ETag."""
        found = self._access.bucket.get(self.key)
        if found.content == TOMBSTONE:
            raise missing(str(self))
        return found.content, found.etag

    def read_bytes(self) -> bytes:
        return self.read()[0]

    def read_text(self, encoding: str = "utf-8") -> str:
        return self.read_bytes().decode(encoding)

    def is_file(self) -> bool:
        try:
            self.read()
        except FileNotFoundError:
            return False
        return True

    def is_dir(self) -> bool:
        return any(self.listing())

    def exists(self) -> bool:
        return self.is_dir() or self.is_file()

    def listing(self) -> Iterator[tuple[str, str]]:
        """The name from here and the ETag of each file below, at any depth."""
        for key, etag in self._access.bucket.listing(self._prefix):
            yield key.removeprefix(self._prefix), etag

    def write(self, content: bytes) -> str:
        """Returns the new ETag. A reader writes only what it derives, such as the report."""
        if (lease := self._access.lease) is None:
            return self._access.bucket.put(self.key, content)
        return lease.write(self.key, content)

    def unlink(self, missing_ok: bool = False) -> None:
        if not self.is_file():
            if not missing_ok:
                raise missing(str(self))
        elif (lease := self._access.lease) is None:
            self._access.bucket.delete(self.key)
        else:
            lease.delete(self.key)

    def lease(self, name: str) -> BucketLease:
        """That of this folder, which is stored under this name."""
        return BucketLease(self, self._access.bucket, self._prefix + name)

    @contextmanager
    def leased(self, name: str) -> Iterator[None]:
        with (lease := self.lease(name)).held():
            self._access.lease = lease
            yield

    @property
    def is_leased(self) -> bool:
        return self._access.lease is not None and not self._access.lease.is_released

    @property
    def _prefix(self) -> str:
        return f"{self.key}/" if self.key else ""
