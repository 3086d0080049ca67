"""Requests to a bucket, tried again while the store is away."""

import base64
import errno
import hashlib
import mimetypes
import os
import random
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from typing import Any, NamedTuple

from sweep.errors import InputError, StoppedError
from sweep.notes import log

READER_PATIENCE = 15.0
"""Seconds for which a request is tried again. It is short, since the endpoint may be mistyped."""
WRITER_PATIENCE = 30 * 60.0
"""The same under a lease, when there are rows to lose."""

_LONGEST_PAUSE = 5.0
_SECONDS_BEFORE_WARNING = 5.0
_TRANSIENT = ("BadDigest", "ConditionalRequestConflict", "OperationAborted", "RequestTimeout")
_FIXES = {
    "NoSuchBucket": "Check its name, or create it first.",
    "AccessDenied": "Check the credentials, which need s3:ListBucket and s3:GetObject to read, "
    "and s3:PutObject, s3:DeleteObject and s3:AbortMultipartUpload to write.",
    "RequestTimeTooSkewed": "Set this machine's clock.",
    "NoCredentialsError": "Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or "
    "give this machine a role.",
}
_USUAL_FIX = "Check the address, the credentials and AWS_ENDPOINT_URL."


class ConditionFailedError(Exception):
    """The object was not as a conditional request expected it."""


class UnsupportedError(InputError):
    """The store says that it has not implemented a request."""


class Object(NamedTuple):
    content: bytes
    etag: str
    age: float
    """Seconds since it was written, by the store's clock alone."""


class Upload(NamedTuple):
    """A multipart upload. It changes nothing until it is completed, and can be aborted before."""

    key: str
    id: str


class Bucket:
    """What is missing raises `FileNotFoundError`.

    No other failure is an `OSError`, which readers would take for a damaged file.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.check_lease: Callable[[], None] | None = None
        """Set while a lease is held. It raises once that is lost, which ends all retries."""
        self._client: Any = None

    def get(self, key: str) -> Object:
        answer = self._request("get_object", Key=key)
        date = answer["ResponseMetadata"]["HTTPHeaders"].get("date")
        now = parsedate_to_datetime(date.partition(" GMT")[0] + " GMT") if date else None
        age = (now or datetime.now(UTC)) - answer["LastModified"]
        return Object(answer["Body"], answer["ETag"], age.total_seconds())

    def listing(self, prefix: str) -> Iterator[tuple[str, str]]:
        """Keys and their ETags, without the empty objects that consoles make for folders."""
        page: dict[str, Any] = {}
        while True:
            answer = self._request("list_objects_v2", Prefix=prefix, **page)
            for entry in answer.get("Contents", ()):
                if not entry["Key"].endswith("/"):
                    yield entry["Key"], entry["ETag"]
            if not answer["IsTruncated"]:
                return
            page = {"ContinuationToken": answer["NextContinuationToken"]}

    def put(self, key: str, content: bytes, **condition: Any) -> str:
        """Returns the new ETag. The condition is `IfMatch` or `IfNoneMatch`."""
        fields = {**_body(content), **_content_type(key), **condition}
        return str(self._request("put_object", Key=key, **fields)["ETag"])

    def delete(self, key: str, **condition: Any) -> None:
        self._request("delete_object", Key=key, **condition)

    def start_upload(self, key: str) -> Upload:
        answer = self._request("create_multipart_upload", Key=key, **_content_type(key))
        return Upload(key, answer["UploadId"])

    def send(self, upload: Upload, content: bytes) -> str:
        """As its only part. Returns that part's ETag."""
        fields = {"Key": upload.key, "UploadId": upload.id, "PartNumber": 1, **_body(content)}
        return str(self._request("upload_part", **fields)["ETag"])

    def complete(self, upload: Upload, part: str, *, retry: bool = True) -> str:
        """Returns the object's ETag."""
        parts = {"Parts": [{"PartNumber": 1, "ETag": part}]}
        fields = {"Key": upload.key, "UploadId": upload.id, "MultipartUpload": parts}
        return str(self._request("complete_multipart_upload", retry=retry, **fields)["ETag"])

    def abort(self, upload: Upload) -> None:
        self._request("abort_multipart_upload", Key=upload.key, UploadId=upload.id)

    def _request(self, operation: str, *, retry: bool = True, **fields: Any) -> Any:
        started, pause, has_warned = time.monotonic(), 0.1, False
        while True:
            try:
                return self._attempt(operation, fields)
            except ConnectionError as error:
                waited = time.monotonic() - started
                patience = WRITER_PATIENCE if self.check_lease else READER_PATIENCE
                if not retry or waited >= patience:
                    raise StoppedError(
                        f"s3://{self.name} has not answered for {waited:.0f} s: {error}. Check the "
                        "network and AWS_ENDPOINT_URL."
                    ) from None
                if waited >= _SECONDS_BEFORE_WARNING and not has_warned:
                    log.warning("s3://%s does not answer: %s. Trying again.", self.name, error)
                    has_warned = True
            if check_lease := self.check_lease:
                check_lease()
            time.sleep(pause * random.Random().uniform(0.5, 1))
            pause = min(2 * pause, _LONGEST_PAUSE)

    def _attempt(self, operation: str, fields: dict[str, Any]) -> Any:
        """Raises `ConnectionError` where another attempt may succeed."""
        from botocore import exceptions, parsers
        from urllib3.exceptions import HTTPError

        try:
            self._client = self._client or _client(_settings())
            answer = getattr(self._client, operation)(Bucket=self.name, **fields)
            if "Body" in answer:
                answer["Body"] = answer["Body"].read()
            return answer
        except exceptions.ClientError as error:
            raise self._meaning(error.response, fields.get("Key", "")) from None
        except (
            exceptions.ConnectionError,
            exceptions.HTTPClientError,
            exceptions.IncompleteReadError,
            exceptions.CredentialRetrievalError,
            parsers.ResponseParserError,
            HTTPError,
            OSError,
        ) as error:
            raise ConnectionError(str(error).rstrip(".")) from None
        except (exceptions.BotoCoreError, ValueError) as error:
            raise self._refusal(type(error).__name__, str(error)) from None

    def _meaning(self, answer: dict[str, Any], key: str) -> Exception:
        status = answer["ResponseMetadata"].get("HTTPStatusCode", 500)
        code, message = (answer.get("Error", {}).get(name, "") for name in ("Code", "Message"))
        if code in ("NoSuchKey", "NoSuchUpload"):
            return missing(f"s3://{self.name}/{key}")
        if status == 412:
            return ConditionFailedError()
        if status == 501:
            return UnsupportedError(f"s3://{self.name} lacks a feature of S3: {message}")
        if status >= 500 or status in (408, 429) or code in _TRANSIENT:
            return ConnectionError(f"{message or code} (HTTP {status})")
        return self._refusal(code, message or f"HTTP {status}")

    def _refusal(self, code: str, cause: str) -> Exception:
        _client.cache_clear()  # A notebook's user may mend their credentials and try again.
        kind = StoppedError if self.check_lease else InputError
        fix = _FIXES.get(code, _USUAL_FIX)
        return kind(f"s3://{self.name} cannot be used: {cause.rstrip('.')}. {fix}")


def missing(address: str) -> FileNotFoundError:
    return FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), address)


def _settings() -> frozenset[tuple[str, str]]:
    return frozenset(item for item in os.environ.items() if item[0].startswith("AWS_"))


@cache
def _client(settings: frozenset[tuple[str, str]]) -> Any:
    """botocore reads the settings itself. They are given so that a change makes a new client."""
    from botocore.config import Config
    from botocore.session import Session

    config = Config(
        connect_timeout=5,
        read_timeout=30,
        retries={"total_max_attempts": 1},  # Its retries count attempts, and ours count seconds.
        # Many other stores refuse AWS's newer checksums. Every store checks Content-MD5.
        request_checksum_calculation="when_required",
        response_checksum_validation="when_required",
    )
    return Session().create_client("s3", dict(settings).get("AWS_REGION"), config=config)


def _body(content: bytes) -> dict[str, Any]:
    digest = hashlib.md5(content, usedforsecurity=False).digest()
    return {"Body": content, "ContentMD5": base64.b64encode(digest).decode()}


def _content_type(key: str) -> dict[str, Any]:
    """So that a link to the report opens in a browser."""
    return {"ContentType": mimetypes.guess_type(key)[0] or "application/octet-stream"}
