"""An S3 server process on loopback, and a relay in front of it that stands for the network."""

import http.client
import os
import socket
import sys
import threading
import uuid
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from subprocess import DEVNULL

from botocore.session import Session

from tests.support import started, wait_until

HOST = "127.0.0.1"
_CLOSE = {"Connection": "close"}

SETTINGS = {
    "AWS_ACCESS_KEY_ID": "dummy",
    "AWS_SECRET_ACCESS_KEY": "dummy",
    "AWS_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    "BOTO_CONFIG": os.devnull,
    "no_proxy": HOST,
}


def is_setting(name):
    """Whether a developer's variable could lead a test to their own store or credentials."""
    return name.startswith(("AWS_", "MOTO_")) or name.lower().endswith("_proxy")


@contextmanager
def server():
    """Gives its port. SWEEP_TEST_S3_PORT names another server on loopback, in place of moto's."""
    if port := os.environ.get("SWEEP_TEST_S3_PORT"):
        yield int(port)
        return
    with socket.create_server((HOST, 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, "-m", "moto.server", "--host", HOST, "--port", port]
    settings = {name: value for name, value in os.environ.items() if not is_setting(name)}
    with started(command, env=settings | SETTINGS, stdout=DEVNULL, stderr=DEVNULL) as process:
        wait_until(lambda: process.poll() is not None or _listens(port), "the S3 server")
        assert process.poll() is None, "moto's server did not start."
        yield port


def _listens(port):
    with suppress(OSError), socket.create_connection((HOST, port)):
        return True
    return False


@dataclass
class Request:
    method: str
    path: str
    headers: dict
    body: bytes

    @property
    def completes_upload(self):
        return self.method == "POST" and "uploadId=" in self.path


def refusal(status, code):
    return status, {}, f"<Error><Code>{code}</Code><Message>{code}</Message></Error>".encode()


class Relay:
    """`handle` takes a request and gives its answer, or `None` to cut the connection."""

    def __init__(self, upstream):
        self._upstream, self.port, self._server = upstream, 0, None
        self._one_at_a_time = threading.Lock()  # moto checks a condition and writes in two steps.
        self.handle = self.forward
        self.open()

    def forward(self, request):
        link = http.client.HTTPConnection(HOST, self._upstream)
        with self._one_at_a_time:
            link.request(request.method, request.path, request.body, request.headers)
            with link.getresponse() as answer:
                content = answer.read()
        link.close()
        return answer.status, dict(answer.getheaders()), content

    def open(self):
        if self._server is not None:
            return
        self._server = _Server((HOST, self.port), _Handler)
        self._server.relay, self.port = self, self._server.server_port
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()

    def close(self):
        """Connections are refused until it is opened again."""
        self._server.shutdown()
        self._server.server_close()
        self._server = None


class _Server(ThreadingHTTPServer):
    request_queue_size = 64

    def handle_error(self, request, client_address):
        """Clients are killed in mid-request."""
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def _relay(self):
        self.close_connection, length = True, int(self.headers.get("Content-Length", 0))
        headers = {name: value for name, value in self.headers.items() if name != "Expect"}
        request = Request(self.command, self.path, headers, self.rfile.read(length))
        if len(request.body) < length or not (answer := self.server.relay.handle(request)):
            return
        status, headers, content = answer
        headers.pop("Transfer-Encoding", None)
        self.send_response_only(status)
        for name, value in ({"Content-Length": len(content)} | headers | _CLOSE).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_PUT = do_POST = do_DELETE = _relay  # noqa: N815

    def log_message(self, *arguments):
        pass


def client(port):
    return Session().create_client("s3", endpoint_url=f"http://{HOST}:{port}")


class Store:
    """A new bucket. The product reaches it through `relay`, and the test directly."""

    def __init__(self, direct, relay):
        self.client, self.relay, self.bucket = direct, relay, f"test-{uuid.uuid4().hex[:12]}"
        self.url = self.address("study")
        direct.create_bucket(Bucket=self.bucket)

    def address(self, name):
        return f"s3://{self.bucket}/{name}"

    def keys(self, prefix=""):
        answer = self.client.list_objects_v2(Bucket=self.bucket, Prefix=prefix)
        return sorted(entry["Key"] for entry in answer.get("Contents", ()))

    def get(self, key):
        return self.client.get_object(Bucket=self.bucket, Key=key)["Body"].read()

    def put(self, key, content):
        self.client.put_object(Bucket=self.bucket, Key=key, Body=content)

    def download(self, folder, name="study"):
        for key in self.keys(f"{name}/"):
            file = folder / key.removeprefix(f"{name}/")
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(self.get(key))
        return folder

    def upload(self, folder, name="study"):
        for file in filter(lambda path: path.is_file(), folder.rglob("*")):
            self.put(f"{name}/{file.relative_to(folder)}", file.read_bytes())
