"""One writer at a time, in a bucket and on a disk without `flock`."""

import fcntl
import itertools
import json
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress

import pytest

import sweep
from sweep.store import disk_lease, lease
from sweep.store.files import atomically, remove
from sweep.store.folder import Folder
from sweep.store.lease import BusyError, Lease
from sweep.store.s3.lease import TOMBSTONE
from tests.store.s3 import refusal
from tests.store.support import no_flock, write

pytestmark = pytest.mark.usefixtures("short_lease")

TAKEN_OVER = "was taken over by another process"


@pytest.fixture
def disk(here, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", no_flock)
    return here / "out"


@pytest.fixture(params=["disk", "store"])
def place(request):
    found = request.getfixturevalue(request.param)
    return getattr(found, "url", found)


@contextmanager
def paused_writer(place):
    """It holds the lease, but does not renew it."""
    with ExitStack() as stack:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Lease, "_keep_renewing", lambda self: None)
            stack.enter_context((folder := Folder(place)).locked())
        yield folder


@contextmanager
def rival(place):
    """Takes the lease over, and writes as another process would."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(disk_lease, "_held", [])
        with (folder := Folder(place)).locked():
            yield folder


def test_a_live_writer_keeps_its_lease_for_many_terms(place, monkeypatch):
    monkeypatch.setattr(lease, "LEASE_SECONDS", 2.0)
    assert not Folder(place).is_locked()
    with (folder := Folder(place)).locked():
        time.sleep(2.5)
        assert Folder(place).is_locked()
        with pytest.raises(BusyError, match=rf"\({os.getpid()} on "), rival(place):
            pass
        write(folder.path / "a", b"still mine")
    assert not Folder(place).is_locked()


def test_a_released_lease_is_free_at_once(place, monkeypatch):
    monkeypatch.setattr(lease, "LEASE_SECONDS", 3600.0)
    monkeypatch.setattr(lease.time, "sleep", lambda seconds: pytest.fail("It waited."))
    for content in (b"first", b"second"):
        with (folder := Folder(place)).locked():
            write(folder.path / "a", content)
    assert (folder.path / "a").read_bytes() == b"second"


def test_a_writer_that_has_lost_its_lease_changes_nothing(place):
    with paused_writer(place) as old, ExitStack() as late:
        scratch = late.enter_context(atomically(old.path / "begun"))
        scratch.write_bytes(b"old")
        with rival(place) as new:
            write(new.path / "a", b"new")
        for change in (
            late.close,
            lambda: write(old.path / "a", b"old"),
            lambda: write(old.path / "b", b"old"),
            lambda: remove(old.path / "a"),
        ):
            with pytest.raises(sweep.StoppedError, match=TAKEN_OVER):
                change()
    assert (new.path / "a").read_bytes() == b"new"
    assert not any((new.path / name).exists() for name in ("b", "begun"))


def test_the_old_writers_exit_does_not_free_the_new_ones_lease(place, monkeypatch):
    with ExitStack() as old:
        old.enter_context(paused_writer(place))
        monkeypatch.setattr(lease, "LEASE_SECONDS", 30.0)
        with (new := Folder(place)).locked():
            old.close()
            assert Folder(place).is_locked()
            write(new.path / "a", b"new")


@pytest.mark.parametrize("start", ["new", "run out"])
def test_of_many_rivals_one_wins(place, start, monkeypatch):
    together = threading.Barrier(4)

    def compete(_):
        together.wait()
        with ExitStack() as stack:
            try:
                stack.enter_context(Folder(place).locked())
            except BusyError:
                return False
            finally:
                together.wait(60)
            return True

    with ExitStack() as stack, ThreadPoolExecutor(together.parties) as threads:
        if start == "run out":
            stack.enter_context(paused_writer(place))
        monkeypatch.setattr(lease, "LEASE_SECONDS", 4.0)
        assert sum(threads.map(compete, range(together.parties))) == 1


def expire(store):
    """As if its term had passed, with no wait."""
    record = json.loads(store.get("study/writer.lock"))
    store.put("study/writer.lock", json.dumps(record | {"seconds": 0}).encode())


@pytest.mark.parametrize("change", [lambda path: write(path, b"old"), remove], ids=["put", "rm"])
def test_a_request_that_arrives_after_a_takeover_has_no_effect(store, change, monkeypatch):
    """Each request of a change in turn is held up in the network, while a rival takes over."""
    # moto answers an aborted upload with HTTP 500, and no renewal tells this writer to give up.
    monkeypatch.setattr("sweep.store.s3.bucket.WRITER_PATIENCE", 1.0)
    store.put("study/writer.lock", b"")
    for delayed in itertools.count():
        numbers, found = itertools.count(), []

        def hold_up(request, delayed=delayed, numbers=numbers, found=found):
            if next(numbers) == delayed:
                expire(store)
                with rival(store.url) as new:
                    found.append(store.get("study/a") if store.keys("study/a") else None)
                    write(new.path / "a", b"new")
            return store.relay.forward(request)

        store.put("study/a", b"first")
        with paused_writer(store.url) as old:
            store.relay.handle = hold_up
            with suppress(sweep.StoppedError):
                change(old.path / "a")
            store.relay.handle = store.relay.forward
        if not found:
            break
        assert found != [TOMBSTONE]
        assert store.get("study/a") == b"new", delayed
    assert delayed >= 4


def test_a_scratch_folder_that_nfs_still_remembers_is_of_no_use(disk):
    """An open descriptor reaches a renamed folder, as a client's cache of names does."""
    with paused_writer(disk):
        remembered = os.open(disk_lease.lease_over(disk).scratch_folder, os.O_RDONLY)
        with rival(disk), pytest.raises(FileNotFoundError):
            os.open("late", os.O_CREAT, dir_fd=remembered)
        os.close(remembered)


def test_a_writer_with_flock_heeds_the_lease_of_one_without(here, monkeypatch):
    with ExitStack() as stack:
        with monkeypatch.context() as patch:
            patch.setattr(fcntl, "flock", no_flock)
            patch.setattr(lease, "LEASE_SECONDS", 4.0)
            stack.enter_context(Folder("out").locked())
        with pytest.raises(BusyError), rival("out"):
            pass


@pytest.mark.parametrize("header", ["If-Match", "If-None-Match"])
@pytest.mark.parametrize("way", ["ignores", "refuses"])
def test_a_store_without_conditional_writes_is_refused(store, header, way):
    def older(request):
        if request.headers.pop(header, None) and way == "refuses":
            return refusal(501, "NotImplemented")
        return store.relay.forward(request)

    store.relay.handle = older
    with pytest.raises(sweep.InputError, match="two writers could double"), rival(store.url):
        pass


def test_a_store_that_ignores_an_abort_is_refused(store):
    def careless(request):
        is_abort = request.method == "DELETE" and "uploadId=" in request.path
        return (204, {}, b"") if is_abort else store.relay.forward(request)

    store.relay.handle = careless
    with pytest.raises(sweep.InputError, match="uploads that were aborted"), rival(store.url):
        pass
    assert store.keys() == ["study/writer.lock"]
