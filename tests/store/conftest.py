import os
from functools import cache

import pytest

from tests.store import s3


@pytest.fixture(autouse=True)
def _no_real_store(monkeypatch):
    """Dummy keys, no look-up of a machine's role, and an endpoint on loopback."""
    for name in filter(s3.is_setting, list(os.environ)):
        monkeypatch.delenv(name)
    for name, value in (s3.SETTINGS | {"AWS_ENDPOINT_URL": f"http://{s3.HOST}:9"}).items():
        monkeypatch.setenv(name, value)


@pytest.fixture(scope="session")
def _server():
    with s3.server() as port:
        # The client is made within a test, so that it gets the dummy keys.
        yield cache(lambda: s3.client(port)), s3.Relay(port)


@pytest.fixture
def store(_no_real_store, _server, monkeypatch, here):
    client, relay = _server
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://{s3.HOST}:{relay.port}")
    yield s3.Store(client(), relay)
    relay.handle = relay.forward
    relay.open()


@pytest.fixture
def short_lease(monkeypatch):
    monkeypatch.setattr("sweep.store.lease.LEASE_SECONDS", 1.0)
