import pytest
from hypothesis import given
from hypothesis import strategies as st

from sweep.pool.backlog import Backlog, Pace
from sweep.pool.worker import Task


@given(st.integers(1, 300), st.sampled_from([1, 16]), st.sets(st.integers(0, 299), max_size=3))
def test_only_the_runs_that_crash_fail_and_all_others_finish_once(count, width, crashing):
    backlog = Backlog(width)
    backlog.add([Task(trial, 0, {}) for trial in range(count)])
    finished, failed, alone = [], [], []
    while backlog.unsettled:
        fresh = bool(backlog.suspects)
        chunk = backlog.suspects.popleft() if fresh else backlog.take(4 * width)
        trials = [task.trial for task in chunk.tasks]
        alone += trials * fresh
        if not crashing & set(trials):
            assert backlog.settle(chunk)
            assert not backlog.settle(chunk)
            finished += trials
        elif backlog.lose(chunk, "fresh crash" if fresh else "crash"):
            failed += trials
    assert sorted(failed) == sorted(crashing & set(range(count)))
    assert sorted(finished + failed) == list(range(count))
    assert sorted(alone) == sorted(failed * 3)


def test_a_lost_node_is_never_held_against_a_run():
    backlog = Backlog(1)
    backlog.add([Task(0, 0, {})])
    assert not any(backlog.lose(backlog.take(1), "none") for _ in range(10))
    assert not backlog.suspects


@pytest.mark.parametrize(
    ("seconds", "width", "size"), [(1e-6, 1, 4096), (1e-3, 1, 200), (1e-3, 32, 192), (600, 1, 1)]
)
def test_chunks_adapt_from_microseconds_to_minutes(seconds, width, size):
    pace = Pace(width)
    assert pace.chunk_size() == width
    for _ in range(12):
        pace.observe(pace.chunk_size(), pace.chunk_size() * seconds)
    assert pace.chunk_size() == size
