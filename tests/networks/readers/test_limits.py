import gzip
import subprocess
import sys
import tracemalloc

import pytest
import xlsxwriter

from sweep.errors import InputError
from sweep.networks.readers import limits
from tests.networks.readers.support import read


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1 2\n" + "3" * (limits.LINE_BYTES + 1), "line 2: .* bytes in a line"),
        ("1," * (limits.COLUMNS + 1), "columns"),
        ("*Vertices 99999999999\n", "people"),
        ("%%MatrixMarket matrix coordinate pattern general\n9999999999 9999999999 0\n", "people"),
    ],
    ids=["line", "columns", "pajek", "matrix market"],
)
def test_absurd_sizes_are_refused(load, text, words):
    with pytest.raises(InputError, match=words):
        load(text)


@pytest.mark.parametrize(
    ("limit", "most", "words"),
    [("UNPACKED_BYTES", 1000, "bytes unpacked"), ("ROWS", 999, "lines"), ("PEOPLE", 2, "people")],
)
def test_each_limit_is_enforced(load, monkeypatch, limit, most, words):
    monkeypatch.setattr(limits, limit, most)
    with pytest.raises(InputError, match=f"limit of {most:,} {words}"):
        load(gzip.compress(b"1 2\n2 3\n" * 500))


def test_a_far_cell_does_not_fill_the_memory(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [1, 2])
        sheet.write(1_000_000, 5000, 3)
    with pytest.raises(InputError, match="cells in a sheet"):
        read(file=tmp_path / "far.xlsx")


CAPPED = """
import resource, sys
from sweep.cli import main
resource.setrlimit(resource.RLIMIT_AS, (2_000_000_000, 2_000_000_000))
sys.exit(main(["network", sys.argv[1]]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
@pytest.mark.parametrize("megabytes", [60, 4500])
def test_a_small_archive_of_too_much_is_refused_under_a_cap(saved, megabytes):
    path = saved(gzip.compress(b"1 2\n" * 2_500_000) * (megabytes // 10))
    done = subprocess.run([sys.executable, "-c", CAPPED, path], capture_output=True, text=True)
    assert done.returncode == 2
    assert "give the program more memory" in done.stderr


def test_a_large_archive_is_measured_before_it_is_kept(load, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 200_000_000)
    data = gzip.compress(bytes(10_000_000)) * 30
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="bytes unpacked"):
            load(data)
        assert tracemalloc.get_traced_memory()[1] < 150_000_000
    finally:
        tracemalloc.stop()


def test_running_out_of_memory_is_a_message(load, monkeypatch):
    monkeypatch.setattr("sweep.networks.readers.rows.number_people", lambda *_: bytes(2**62))
    with pytest.raises(InputError, match=r"contacts\.txt: the memory ran out"):
        load("1 2\n")
