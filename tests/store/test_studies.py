"""Whole studies in a bucket, and on a disk without `flock`, against the same on a plain disk."""

import json
import os
import shutil
import signal
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

import sweep
from sweep.report.page import write_report
from sweep.store.folder import Folder
from tests.store.support import no_flock
from tests.support import ROOT, SWEEP, kill_tree, started, stored, wait_until, write_toy

HASTY = """
import fcntl, sys
from sweep.cli import main
from sweep.store import lease, writer
from tests.store.support import no_flock

lease.LEASE_SECONDS, writer.SHORTEST_WAIT, fcntl.flock = 2.0, 0.05, no_flock
sys.exit(main(sys.argv[1:]))
"""


@pytest.fixture
def study(here):
    """Its runs are slow while SLOW is set."""
    return write_toy(here / "in", prelude="time.sleep(float(os.environ.get('SLOW', 0)))")


@pytest.fixture
def local(study, here):
    return sweep.run(study, here / "local", workers=0)


@pytest.fixture(params=["store", pytest.param("disk", marks=pytest.mark.slow)])
def place(request, here, monkeypatch):
    """Where the results go, and a function that gives their rows without the product's help."""
    if request.param == "disk":
        monkeypatch.setattr("fcntl.flock", no_flock)
        return here / "out", lambda: stored(here / "out")
    store = request.getfixturevalue("store")
    return store.url, lambda: stored(store.download(here / "downloaded"))


def slow_writer(study, out):
    """A process with a short lease and no `flock`, which writes a file every few runs."""
    command = [sys.executable, "-c", HASTY, "run", study, "--out", out, "--workers", 0]
    return started(command, env=os.environ | {"SLOW": "0.05", "PYTHONPATH": str(ROOT)})


def wait_for_files(out, count, *writers):
    def are_there():
        assert any(one.poll() is None for one in writers), [one.stderr.read() for one in writers]
        return len(Folder(out).files()) >= count

    wait_until(are_there, "stored rows")


def test_a_killed_study_resumes_from_an_empty_folder(store, study, local, here, cli, monkeypatch):
    with slow_writer(study, store.url) as process:
        wait_for_files(store.url, 3, process)
        kill_tree(process)
    shutil.rmtree(study.parent)
    (here / "empty").mkdir()
    monkeypatch.chdir(here / "empty")
    status = cli("status", store.url, "--format", "json").json
    assert status["state"] == "interrupted"
    assert 0 < status["runs_done"] < len(stored(local.path))

    record = json.loads(store.get("study/writer.lock")) | {"machine": "another"}
    store.put("study/writer.lock", json.dumps(record).encode())
    front = cli("resume", store.url, "--workers", 0, "--format", "json").json
    assert front == cli("pareto", local.path, "--format", "json").json
    assert stored(store.download(here / "downloaded")).equals(stored(local.path))
    assert not list(Path.cwd().iterdir())


def test_a_killed_writer_does_not_lock_a_folder_without_flock(study, local, monkeypatch):
    with slow_writer(study, "out") as process:
        wait_for_files("out", 2, process)
        kill_tree(process)
    assert Path("out/.lease").is_dir()
    monkeypatch.setattr("fcntl.flock", no_flock)
    assert sweep.open("out").status()["state"] == "interrupted"
    sweep.resume("out", workers=0)
    assert stored("out").equals(stored(local.path))
    assert not list(Path("out").glob(".*"))


def test_a_second_writer_is_refused_until_the_first_is_paused(place, study, local, cli):
    out, rows = place
    with slow_writer(study, out) as first:
        wait_for_files(out, 2, first)
        refused = cli("resume", out, "--workers", 0)
        assert (refused.status, f"({first.pid} on " in refused.err) == (2, True)
        first.send_signal(signal.SIGSTOP)
        assert cli("resume", out, "--workers", 0).status == 0
        first.send_signal(signal.SIGCONT)
        assert "was taken over" in first.communicate(timeout=120)[1]
        assert first.returncode == 1
    assert rows().equals(stored(local.path))
    assert sweep.open(out).status()["state"] == "finished"


@pytest.mark.slow
def test_writers_that_start_together_never_double_a_row(place, study, local):
    out, rows = place
    with ExitStack() as stack:
        writers = [stack.enter_context(slow_writer(study, out)) for _ in range(3)]
        errors = [one.communicate(timeout=300)[1] for one in writers]
    assert sorted(one.returncode for one in writers) == [0, 2, 2], errors
    assert rows().equals(stored(local.path))


@pytest.mark.parametrize("seconds", [1.5, pytest.param(65, marks=pytest.mark.slow)])
def test_nothing_is_lost_while_the_store_is_away(store, study, local, here, seconds, monkeypatch):
    """It is away for longer than the lease lasts, from just as a file of rows is stored."""
    monkeypatch.setattr("sweep.store.lease.LEASE_SECONDS", seconds / 2)
    back = threading.Timer(seconds, store.relay.open)

    def go_away(request):
        answer = store.relay.forward(request)
        if not (request.completes_upload and "runs/000001" in request.path):
            return answer
        store.relay.handle = store.relay.forward
        store.relay.close()
        back.start()
        return None

    store.relay.handle, began = go_away, time.monotonic()
    sweep.run(study, store.url, workers=0)
    assert back.finished.is_set()
    assert time.monotonic() - began > seconds
    assert stored(store.download(here / "downloaded")).equals(stored(local.path))


def test_every_command_reads_a_bucket_as_it_does_a_folder(store, local, here, cli):
    store.upload(local.path)
    for name, *more in (
        ["status"],
        ["pareto"],
        ["pareto", "--where", "cost < 0.5"],
        ["pareto", "--scenarios"],
        ["decide", "--pay", 1],
        ["query", "SELECT * FROM runs ORDER BY trial, replicate"],
        ["query", "SELECT * FROM trials JOIN front USING (trial) ORDER BY trial"],
        ["simulate", "--trial", 7],
    ):
        found, expected = (
            cli(name, out, *more, "--format", "json").json for out in (store.url, local.path)
        )
        assert found == expected, name
    assert store.url in cli("pareto", store.url, local.path, "--format", "csv").out
    for name, file in (("report", "report.html"), ("export", "optuna.log")):
        assert cli(name, store.url).out == f"{store.url}/{file}\n"
        assert b"infection_load" in store.get(f"study/{file}")
    page = store.client.head_object(Bucket=store.bucket, Key="study/report.html")
    assert page["ContentType"] == "text/html"
    results = sweep.open(store.url)
    assert repr(results) == f"sweep.open({store.url!r})"
    assert results.convergence().equals(local.convergence())
    assert sorted(path.name for path in here.iterdir()) == ["in", "local"]


def test_runs_are_reused_from_a_bucket_and_into_one(store, study, local, here, cli, monkeypatch):
    monkeypatch.setenv("SLOW", "no number")  # Any run would fail.
    for old, new in ((local.path, store.url), (store.url, "back")):
        assert cli("run", study, "--workers", 0, "--out", new, "--reuse", old).status == 0
    assert stored("back").equals(stored(local.path))
    own = cli("run", study, "--out", store.url, "--reuse", f"{store.url}/")
    assert "cannot reuse its own runs" in own.err


def test_a_damaged_file_is_named_by_its_address_and_set_aside(store, local, here, cli):
    store.upload(local.path)
    key = store.keys("study/runs/")[-1]
    store.put(key, store.get(key)[:-20])
    assert f"s3://{store.bucket}/{key} is damaged" in cli("pareto", store.url).err
    assert cli("resume", store.url, "--workers", 0).status == 0
    assert store.keys("study/damaged/") == [key.replace("study/", "study/damaged/")]
    assert stored(store.download(here / "downloaded")).equals(stored(local.path))


def test_a_prefix_with_other_files_is_left_alone(store, study, cli):
    store.put("study/thesis.pdf", b"")
    assert "holds other files" in cli("run", study, "--workers", 0, "--out", store.url).err
    assert store.keys() == ["study/thesis.pdf"]


def test_a_fit_and_its_search_in_a_bucket(store, here, cli, monkeypatch):
    small = ["--set", "fit.runs=300", "--set", "search.runs=200", "--workers", 0]
    small += ["--set", "search.check_replicates=4", "--format", "json"]
    school = ROOT / "studies/boarding_school.toml"
    monkeypatch.setattr("sweep.driver.curves.CURVE_REPLICATES", 1)
    front = cli("run", school, *small, "--out", "local").json
    monkeypatch.setattr("sweep.driver.launch.write_report", write_report)
    fit = cli("fit", school, *small, "--out", store.url).json
    assert cli("fit", store.url, "--format", "json").json == fit
    assert cli("resume", store.url, "--workers", 0, "--format", "json").json == front
    assert sweep.open(store.url).posterior().equals(sweep.open("local").posterior())
    assert stored(store.download(here / "downloaded")).equals(stored("local"))
    assert b"in_bed" in store.get("study/report.html")


@pytest.mark.slow
def test_a_built_in_model_on_ray_with_its_network_words_and_measures(store, here, cli):
    small = ["--trials", 24, "--set", "search.check_replicates=4", "--set", "replicates=2"]
    (study := here / "study.toml").write_text(
        'model = "sir"\n[network]\ngenerator = "barabasi_albert"\nnodes = 200\ndegree = 6\n'
        "[parameters]\nvaccine_coverage = { low = 0.0, high = 1.0 }\n"
        "confinement_duration = { low = 0, high = 100 }\n"
    )
    with started([*SWEEP, "run", study, *small, "--workers", 2, "--out", store.url]) as process:
        errors = process.communicate(timeout=400)[1]
    assert process.returncode == 0, errors
    assert cli("run", study, *small, "--workers", 0, "--out", "local").status == 0
    found, expected = sweep.open(store.url), sweep.open("local")
    for read in ("decide", "measure_effects", "importance"):
        assert len(table := getattr(found, read)()) > 0
        assert table.equals(getattr(expected, read)()), read
    for out in (store.url, "local"):
        sweep.resume(out, trials=48, workers=0)
    assert stored(store.download(here / "downloaded")).equals(stored("local"))


@pytest.mark.slow
def test_results_of_the_first_release_migrate_in_a_bucket(store, here):
    old = shutil.copytree(ROOT / "tests/released/format1/sir", here / "old")
    store.upload(old)
    assert sweep.open(store.url).pareto().equals(sweep.open(old).pareto())
    for out in (store.url, old):
        sweep.resume(out, trials=60, workers=0)
    assert stored(store.download(here / "downloaded")).equals(stored(old))
    assert json.loads(store.get("study/manifest.json"))["format"] == 2


def test_the_commands_of_the_manual(store, study, cli, monkeypatch):
    monkeypatch.chdir(study.parent)
    page = (ROOT / "docs/storage.md").read_text().replace("BUCKET", store.bucket)
    commands = [line.split()[1:] for line in page.splitlines() if line.startswith("sweep ")]
    assert len(commands) > 1
    for name, *arguments in commands:
        answer = cli(name, *arguments, *["--workers=0"] * (name != "decide"))
        assert answer.status == 0, answer.err
    assert "The efficient steps" in answer.out
