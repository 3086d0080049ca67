"""Arrays of NumPy and SciPy, as objects or saved as .npy and .npz."""

import io
import zipfile
from typing import Any

import numpy as np
import polars as pl

from sweep.networks.readers import limits
from sweep.networks.readers.contacts import Contacts, no_lines
from sweep.networks.readers.matrix import TWO_MODE, from_entries
from sweep.networks.readers.read_log import ReadLog
from sweep.networks.readers.table import Table


def read_npz(data: bytes, read_log: ReadLog) -> Contacts:
    """What `scipy.sparse.save_npz` writes."""
    from scipy.sparse import load_npz

    with read_log.parsing("a sparse matrix of SciPy's"):
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        read_log.limit(size, limits.UNPACKED_BYTES, "bytes unpacked")
        read_log.afford(2 * size)
        matrix: Any = load_npz(io.BytesIO(data))
        if hasattr(matrix, "check_format"):
            matrix.check_format()  # SciPy's compiled code trusts the indices
    return from_matrix(matrix, None, read_log)


def read_npy(data: bytes, read_log: ReadLog) -> Contacts | Table:
    """A square matrix, or a list of ties with a row or a column for each."""
    if b"'|O'" in data[:200]:
        raise read_log.refusal(
            "it is a NumPy array of pickled objects, which could run code. Save it as numbers."
        )
    with read_log.parsing("an array of NumPy's"):
        array = np.load(io.BytesIO(data), allow_pickle=False)
    if array.ndim != 2 or array.shape[0] == array.shape[1] or min(array.shape) not in (2, 3):
        return from_matrix(array, None, read_log)
    read_log.unit = "row"
    read_log.afford(limits.MEMORY_PER_CELL * array.size)
    with read_log.parsing("an array of NumPy's"):
        columns = array.T if array.shape[1] < array.shape[0] else array
        frame = pl.DataFrame({str(at): np.ascontiguousarray(c) for at, c in enumerate(columns)})
    return Table.of_frame(frame)


def from_matrix(matrix: Any, people: pl.Series | None, read_log: ReadLog) -> Contacts:
    from scipy.sparse import coo_array

    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise read_log.refusal(
            f"the matrix has the shape {matrix.shape} and holds {matrix.dtype}. It must be square, "
            "of real numbers."
        )
    if matrix.shape[0] != matrix.shape[1]:
        raise read_log.refusal(f"it is {matrix.shape[0]} × {matrix.shape[1]}, so {TWO_MODE}")
    read_log.limit_people(matrix.shape[0])
    is_dense = isinstance(matrix, np.ndarray)
    filled = np.count_nonzero(matrix) if is_dense else matrix.nnz
    read_log.afford(limits.MEMORY_PER_ENTRY * int(filled))
    if is_dense and (matrix.dtype == np.float16 or not matrix.dtype.isnative):
        matrix = matrix.astype(np.float64)  # SciPy takes neither
    entries = coo_array(matrix)
    people = pl.Series(np.arange(matrix.shape[0])) if people is None else people
    ends, lines = (entries.row, entries.col), no_lines(len(entries.data))
    return from_entries(people, ends, entries.data.astype(np.float64), lines, read_log)
