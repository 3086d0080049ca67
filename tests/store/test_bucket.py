"""Requests to a real S3 server, over a network that fails in each way."""

import itertools
import logging
import os
import shutil
import subprocess
import sys
import tempfile
from types import SimpleNamespace

import pytest

import sweep
from sweep.store.files import remove
from sweep.store.folder import Folder
from sweep.store.lease import this_machine
from sweep.store.s3 import bucket, copies
from tests.store.s3 import refusal
from tests.store.support import write


@pytest.fixture
def clock(monkeypatch):
    """The pauses between attempts pass at once. `on_sleep` is called after each."""
    clock = SimpleNamespace(now=0.0, on_sleep=lambda: None)

    def sleep(seconds):
        clock.now += seconds
        clock.on_sleep()

    monkeypatch.setattr(bucket, "time", SimpleNamespace(monotonic=lambda: clock.now, sleep=sleep))
    return clock


def test_a_listing_is_read_to_its_last_page(store):
    names, pages = [f"{number:06}.parquet" for number in range(11)], []
    for name in names:
        store.put(f"study/runs/{name}", name.encode())
    for other in ("study/runs/", "study/runs/.hidden.parquet", "study-2/runs/000050.parquet"):
        store.put(other, b"")

    def in_threes(request):
        if "list-type" in request.path:
            pages.append(request)
            request.path += "&max-keys=3"
        return store.relay.forward(request)

    store.relay.handle = in_threes
    folder = Folder(store.url)
    assert [file.read_text() for file in folder.files()] == names
    assert len(pages) == 5
    assert folder.next_file("runs").name == "000011.parquet"


@pytest.mark.slow
def test_more_files_than_the_stores_own_page_holds(store):
    for number in range(1005):
        store.put(f"study/runs/{number:06}.parquet", b"")
    assert Folder(store.url).next_file("runs").name == "001005.parquet"


def cut_off(relay, request):
    return None


def answer_lost(relay, request):
    relay.forward(request)


def slow_down(relay, request):
    return refusal(503, "SlowDown")


def bad_gateway(relay, request):
    return 502, {}, b"<html><h1>Bad gateway</html>"


def too_many_requests(relay, request):
    return 429, {}, b""


@pytest.mark.parametrize("fault", [cut_off, answer_lost, slow_down, bad_gateway, too_many_requests])
def test_any_request_may_fail(store, clock, fault):
    """Every other one does, so each kind of request fails at least once."""
    fails = itertools.cycle([True, False])
    relay = store.relay
    relay.handle = lambda request: fault(relay, request) if next(fails) else relay.forward(request)
    folder = Folder(store.url)
    with folder.locked():
        for content in (b"first", b"second"):
            write(folder.next_file("runs"), content)
        remove(folder.files()[0])
    assert store.keys() == ["study/runs/000001.parquet", "study/writer.lock"]
    assert store.get("study/runs/000001.parquet") == b"second"
    assert not folder.is_locked()


def test_a_download_that_is_cut_short_is_repeated(store, clock):
    store.put("study/a", b"whole content")

    def once(request):
        store.relay.handle = store.relay.forward
        status, headers, content = store.relay.forward(request)
        return status, headers, content[:5]

    store.relay.handle = once
    assert (Folder(store.url).path / "a").read_bytes() == b"whole content"


def test_a_writer_waits_out_ten_minutes_without_a_store(store, clock, caplog):
    folder = Folder(store.url)
    with folder.locked(), caplog.at_level(logging.WARNING, "sweep"):
        store.relay.close()
        clock.on_sleep = lambda: clock.now > 600 and store.relay.open()
        write(folder.path / "a", b"kept")
    assert clock.now > 600
    assert store.get("study/a") == b"kept"
    assert "does not answer" in caplog.text


def test_a_writer_stops_after_half_an_hour_and_a_reader_soon(store, clock, cli, monkeypatch):
    monkeypatch.setattr(bucket, "_LONGEST_PAUSE", 100)
    folder = Folder(store.url)
    with folder.locked():
        store.relay.handle = lambda request: None
        with pytest.raises(sweep.StoppedError, match=r"has not answered for 1[89]\d\d s"):
            write(folder.path / "a", b"")
    clock.now = 0
    answer = cli("status", store.url)
    assert (answer.status, "AWS_ENDPOINT_URL" in answer.err) == (1, True)
    assert 15 <= clock.now < 60


def test_refusals_name_their_fix_and_are_not_tried_again(store, clock, cli, monkeypatch):
    def error(url):
        answer = cli("status", url)
        assert (answer.status, clock.now) == (2, 0)
        return answer.err

    assert "create it first" in error("s3://no-such-bucket/study")
    assert f"{store.url} holds no results" in error(store.url)
    store.relay.handle = lambda request: refusal(403, "AccessDenied")
    assert "s3:GetObject" in error(store.url)
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    assert "Set AWS_PROFILE" in error(store.url)
    monkeypatch.setenv("AWS_PROFILE", "mistyped")
    assert "mistyped" in error(store.url)


def test_a_profile_gives_the_keys_and_the_endpoint(store, here, monkeypatch):
    (here / "config").write_text(
        f"[profile lab]\nendpoint_url = {os.environ['AWS_ENDPOINT_URL']}\n"
        "aws_access_key_id = dummy-of-lab\naws_secret_access_key = dummy\n"
    )
    for name in ("AWS_ENDPOINT_URL", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
        monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_CONFIG_FILE", str(here / "config"))
    monkeypatch.setenv("AWS_PROFILE", "lab")
    # Should the profile be ignored, the request would leave loopback. So look before sending one.
    assert bucket._client(bucket._settings()).meta.endpoint_url.endswith(f":{store.relay.port}")
    seen = []
    store.relay.handle = lambda request: seen.append(request) or refusal(404, "NoSuchKey")
    assert not Folder(store.url).has_study
    assert "Credential=dummy-of-lab/" in seen[0].headers["Authorization"]


def test_a_file_is_fetched_again_only_if_it_or_its_copy_has_changed(store):
    fetched, folder = [], Folder(store.url)

    def counting(request):
        fetched.extend([request] * request.path.endswith(".parquet"))
        return store.relay.forward(request)

    def read():
        return [file.read_bytes() for file in folder.files()], len(fetched)

    store.relay.handle = counting
    store.put("study/runs/0.parquet", b"old")
    assert read() == read() == ([b"old"], 1)
    store.put("study/runs/0.parquet", b"new")
    assert read() == ([b"new"], 2)
    shutil.rmtree(copies._root())
    assert read() == ([b"new"], 3)
    store.client.delete_object(Bucket=store.bucket, Key="study/runs/0.parquet")
    assert read() == ([], 3)


def test_the_copies_of_a_killed_process_are_removed_by_the_next(here, monkeypatch):
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        pass
    dead, alive, elsewhere = (
        here / f"sweep-bucket-{machine}-{pid}-x"
        for machine, pid in [(this_machine(), ended.pid), (this_machine(), 1), ("far", ended.pid)]
    )
    for folder in (dead, alive, elsewhere):
        (folder / "runs").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(here))
    own = copies._root.__wrapped__()
    assert set(here.iterdir()) == {own, alive, elsewhere}
