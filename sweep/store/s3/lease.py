"""A lease on a folder in a bucket, and the writes that it fences.

The lease is one object, which changes only by conditional writes. S3 cannot make a write to one
object depend on another, so a file is written as a multipart upload, whose ID goes into the lease
before it is completed. A new holder aborts that upload before it reads anything. So a write of the
old holder is either there by then, or never will be.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from sweep.errors import InputError, StoppedError
from sweep.store.lease import Lease, Record, Sighting
from sweep.store.s3.bucket import Bucket, ConditionFailedError, UnsupportedError, Upload

TOMBSTONE = b"episweep is deleting this file.\n"
"""Readers take a file with this content for a missing one."""

_ATTEMPTS = 5


class BucketLease(Lease):
    age_is_sure = True

    def __init__(self, folder: object, bucket: Bucket, key: str) -> None:
        super().__init__(folder)
        self._bucket, self._key = bucket, key
        self._etag = ""
        self._writing = threading.Lock()
        self._failure: StoppedError | None = None

    @contextmanager
    def held(self) -> Iterator[None]:
        with super().held():
            if self._record.upload:
                self._settle(Upload(*self._record.upload))
            self._check_store()
            self._bucket.check_lease = self.check
            yield

    def look(self) -> Sighting:
        try:
            found = self._bucket.get(self._key)
        except FileNotFoundError:
            return Sighting(Record(), None)
        # A folder that was copied from a disk has an empty file here.
        return Sighting(Record.from_json(found.content) or Record(), found.etag, found.age)

    def write(self, key: str, content: bytes) -> str:
        """Returns the new ETag."""
        with self._writing:  # The record names one upload.
            return self._write(key, content)

    def delete(self, key: str) -> None:
        """A deletion cannot be aborted. So it is made to fit nothing but a tombstone."""
        with self._writing:
            self._delete_if(key, self._write(key, TOMBSTONE))

    def _write(self, key: str, content: bytes) -> str:
        if self._failure is not None:  # Its upload may yet complete, and must stay on record.
            raise self._failure
        try:
            for _ in range(_ATTEMPTS):
                self.check()
                upload = self._bucket.start_upload(key)
                self.renew(upload)
                # It is gone if a new holder aborted it, or if the answer to its completion was
                # lost. The next renewal tells which, and the same bytes may be written twice.
                with suppress(FileNotFoundError):
                    return self._bucket.complete(upload, self._bucket.send(upload, content))
            raise StoppedError(
                f"{self._folder} cannot be written: the store loses each upload of {key}. See "
                "whether a rule of the bucket aborts multipart uploads at once."
            )
        except StoppedError as error:
            self._failure = error
            raise

    def _delete_if(self, key: str, etag: str) -> None:
        try:
            with suppress(FileNotFoundError, ConditionFailedError):
                self._bucket.delete(key, IfMatch=etag)
        except UnsupportedError:
            self.renew()
            self._bucket.delete(key)

    def _settle(self, upload: Upload) -> None:
        """End the last holder's last write, wherever it stopped."""
        with suppress(FileNotFoundError):
            self._bucket.abort(upload)
        with suppress(FileNotFoundError):
            if (found := self._bucket.get(upload.key)).content == TOMBSTONE:
                self._delete_if(upload.key, found.etag)

    def _take(self, seen: Sighting) -> bool:
        # That upload stays on record until it is aborted, in case this process dies first.
        upload = seen.record.upload
        is_ours = upload and upload[0].startswith("".join(self._key.rpartition("/")[:2]))
        self._record = replace(self._record, upload=upload if is_ours else None)
        try:
            return self._swap(self._record, seen.version)
        except UnsupportedError:
            raise self._unfit("has no conditional writes") from None

    def _store(self) -> bool:
        return self._swap(self._record, self._etag)

    def _release(self) -> None:
        self._bucket.check_lease = None
        self._swap(replace(self._record, seconds=0), self._etag)

    def _swap(self, record: Record, etag: str | None) -> bool:
        for _ in range(_ATTEMPTS):
            condition = {"IfMatch": etag} if etag else {"IfNoneMatch": "*"}
            with suppress(ConditionFailedError, FileNotFoundError):
                self._etag = self._bucket.put(self._key, record.to_json(), **condition)
                return True
            # An earlier attempt of ours may have succeeded, and its answer been lost.
            seen = self.look()
            if seen.record.token != record.token:
                return False
            etag = seen.version
        raise self._unfit("refuses conditional writes whose condition holds")

    def _check_store(self) -> None:
        """Some stores accept what the fence rests on, and then ignore it."""
        if self._completes_aborted_upload():
            raise self._unfit("completes uploads that were aborted")
        for name, header, value in (
            ("IfNoneMatch", "If-None-Match", "*"),
            ("IfMatch", "If-Match", f'"{"0" * 32}"'),
        ):
            with self._renewing, suppress(ConditionFailedError):
                with suppress(UnsupportedError):
                    self._bucket.put(self._key, self._record.to_json(), **{name: value})
                raise self._unfit(f"ignores {header} on writes")

    def _completes_aborted_upload(self) -> bool:
        upload = self._bucket.start_upload(f"{self._key}.probe")
        part = self._bucket.send(upload, b"probe")
        with suppress(FileNotFoundError):
            self._bucket.abort(upload)
        try:
            self._bucket.complete(upload, part, retry=False)
        except (FileNotFoundError, InputError, StoppedError):  # Stores differ in how they refuse.
            return False
        self._bucket.delete(upload.key)
        return True

    def _unfit(self, fault: str) -> InputError:
        return InputError(
            f"The store of {self._folder} {fault}, so two writers could double its rows. Upgrade "
            "the store, or write to a local folder and copy that there, where it can be read."
        )
