"""The Ray that a study runs on: a private local one, or a cluster that someone else runs."""

import logging
import math
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any
from urllib.parse import urlsplit

from sweep.errors import InputError, StoppedError
from sweep.pool import local_ray
from sweep.pool.cpus import usable_cpus
from sweep.pool.pool import Placement
from sweep.study.schema import Resources

ANSWER_SECONDS = 10
SILENT_HEAD_SECONDS = 20
"""Ray itself ends a driver, with no chance to say how to go on, after 60 s without its head."""
SHUTDOWN_SECONDS = 10

_QUIET = {
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # Else each worker rebuilds the environment.
    "RAY_SCHEDULER_EVENTS": "0",  # Waiting actors are our way to ask an autoscaler for nodes.
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
}
_OPTIONS = {"logging_level": logging.ERROR}
_HTTP2_GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\4\0\0\0\0\0"


class Cluster:
    """Polls the nodes from a thread, since asking a dead head never returns."""

    def __init__(self, *, is_ours: bool) -> None:
        import ray

        self.is_ours = is_ours
        self._list_nodes = ray.nodes
        self.nodes: dict[str, dict[str, Any]] = {}
        self._unanswered = 0.0
        self._checked = time.monotonic()
        self._closed = threading.Event()
        self._poll()
        self._thread = threading.Thread(target=self._watch, name="sweep nodes", daemon=True)
        self._thread.start()

    def _poll(self) -> None:
        self.nodes = {node["NodeID"]: node for node in self._list_nodes() if node["Alive"]}
        self._unanswered = 0.0

    def _watch(self) -> None:
        while not self._closed.wait(1):
            with suppress(Exception):
                self._poll()

    def raise_if_lost(self) -> None:
        # Only time that we were awake counts: a laptop may have slept.
        now = time.monotonic()
        self._unanswered += min(now - self._checked, 1)
        self._checked = now
        if self.is_lost:
            raise StoppedError("The head of the Ray cluster does not answer any more.")

    @property
    def is_lost(self) -> bool:
        return self._unanswered > SILENT_HEAD_SECONDS

    def capacity(self, resources: Resources) -> dict[str, int]:
        """How many actors each node could hold."""
        needs = {"CPU": resources.cpus, "memory": (resources.memory_gb or 0) * 1e9}
        return {
            name: min(int(node["Resources"].get(k, 0) / n + 1e-9) for k, n in needs.items() if n)
            for name, node in self.nodes.items()
        }

    def close(self) -> None:
        """Stop polling first: `ray.nodes()` after shutdown starts a new, unguarded Ray."""
        self._closed.set()
        self._thread.join(0 if self.is_lost else SHUTDOWN_SECONDS)


def is_ray_running() -> bool:
    """Whether the program that called us has started or joined a Ray itself."""
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())


@contextmanager
def connected(placement: Placement, resources: Resources) -> Iterator[Cluster]:
    """We stop only a Ray that we started, and leave only one that we joined."""
    with ExitStack() as stack:
        ours = False
        if not is_ray_running():
            ours = placement.address is None
            folder = stack.enter_context(local_ray.private_folder()) if ours else ""
            if placement.address is not None:
                _check_reachable(placement.address)
            stack.callback(_disconnect, ours)
            with _own_signals(), local_ray.environment(_QUIET):
                if placement.address is None:
                    cpus = placement.workers and math.ceil(placement.workers * resources.cpus)
                    local_ray.start(folder, cpus or usable_cpus(), _OPTIONS)
                else:
                    _join(placement.address)
        cluster = Cluster(is_ours=ours)
        stack.callback(cluster.close)
        yield cluster


def _join(address: str) -> None:
    import ray

    try:
        ray.init(address, **_OPTIONS)
    except ray.exceptions.AuthenticationError as error:
        raise InputError(f"The Ray cluster at {address} did not let us in. {error}") from None
    except (ConnectionError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
        raise InputError(
            f"The Ray cluster at {address} cannot be joined. Run this command on one of its nodes, "
            f"with its versions of Ray and Python, or use `ray job submit`. Ray says: {error}"
        ) from None


def _check_reachable(address: str) -> None:
    """Ray would retry for minutes. Its head speaks HTTP/2, which answers with its settings."""
    if address == "auto":
        return
    try:
        parts = urlsplit(f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if "://" in address or not host or not port:
        raise InputError(
            f"The address {address} is not HOST:PORT of a Ray head, such as 127.0.0.1:6379, or "
            "auto. From outside a cluster, use `ray job submit -- sweep run ...`."
        )
    try:
        with socket.create_connection((host, port), ANSWER_SECONDS) as connection:
            if os.environ.get("RAY_USE_TLS", "0").lower() in ("1", "true"):
                return
            connection.sendall(_HTTP2_GREETING)
            if connection.recv(4, socket.MSG_WAITALL)[3:] == b"\4":
                return
        cause = "something else answers there"
    except OSError as error:
        cause = error.strerror or str(error)
    raise InputError(
        f"No Ray head answers at {address}: {cause}. Check the address that `ray start --head` "
        "printed. Without --address and RAY_ADDRESS, the study runs on this machine."
    )


@contextmanager
def _own_signals() -> Iterator[None]:
    """Ray replaces the handler of SIGTERM when it starts."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        yield
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)


def _disconnect(ours: bool) -> None:
    if (ray := sys.modules.get("ray")) is None or not hasattr(ray, "shutdown"):
        return
    # In a thread, since it never returns if the head is dead.
    thread = threading.Thread(target=ray.shutdown, daemon=True)
    thread.start()
    thread.join(SHUTDOWN_SECONDS)
    if ours:
        local_ray.forget_token()


def is_nodes_fault(error: Exception) -> bool:
    """Ray tells a dead node from a dead process only in words."""
    return bool(getattr(error, "preempted", False)) or "its node has died" in str(error)
