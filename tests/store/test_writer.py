from types import SimpleNamespace

import pandas as pd
import polars as pl
import pytest

import sweep
from sweep.store import writer
from sweep.store.folder import Folder
from sweep.store.writer import FlushClock, Writer, seconds_between_files
from tests.support import toy_study


def test_a_week_makes_fewer_than_a_thousand_files():
    elapsed = files = 0
    while elapsed < 7 * 24 * 3600:
        elapsed, files = elapsed + seconds_between_files(elapsed), files + 1
    assert files < 1000
    assert (seconds_between_files(10), seconds_between_files(3600)) == (5, 36)


def files_and_losses(sessions):
    """In simulated time: each session is killed after so many seconds, and rows never run out."""
    files, losses, metadata = 0, [], {}
    for seconds in sessions:
        clock, written = FlushClock(metadata, 0.0), 0.0
        while clock.due < seconds:
            written = clock.due
            metadata, files = clock.note_write(written), files + 1
        losses.append(seconds - written)
    return files, losses


@pytest.mark.parametrize(("hours", "most"), [(168, 1000), (24, 1000), (1, 2500)])
def test_a_week_of_kills_leaves_few_files_and_loses_little(hours, most):
    files, losses = files_and_losses([hours * 3600] * (168 // hours))
    assert files < most
    assert max(losses) <= 0.1 * hours * 3600


def test_short_sessions_after_a_long_one_still_store_their_rows():
    _, losses = files_and_losses([168 * 3600] + [3600] * 10)
    assert max(losses[2:]) <= 360


def test_a_new_writer_goes_on_with_the_clock_of_the_last_file(here, monkeypatch):
    now, folder = [0.0], Folder("out")
    monkeypatch.setattr(writer, "time", SimpleNamespace(monotonic=lambda: now[0]))
    for start, end in [(0.0, 3000.0), (9000.0, 11000.0)]:
        now[0] = start
        with Writer(folder) as session:
            now[0] = end
            session.append(pl.DataFrame({"trial": [0], "replicate": [int(start)]}))
    clock = Writer(folder)._clock
    clock.note_write(now[0])
    assert clock.due - now[0] == 50


def test_the_files_are_plain_parquet_with_the_promised_columns(here):
    sweep.run(toy_study(), "out", workers=0)
    rows = pl.scan_parquet("out/runs/*.parquet").collect()
    own = ["trial", "replicate", "phase", "scenario", "error"]
    assert rows.columns == [*own, "x", "y", "cost", "infection_load"]
    assert rows.select("trial", "replicate").is_unique().all()
    assert pd.read_parquet("out/runs")["cost"].tolist() == rows["cost"].to_list()
