"""Each format's way to contacts."""

import io
from collections.abc import Callable
from pathlib import Path

import polars as pl

from sweep.networks.readers import edge_list, limits, lists, matrix, names
from sweep.networks.readers.arrays import read_npy, read_npz
from sweep.networks.readers.contacts import Contacts
from sweep.networks.readers.delimited import grid_of, read_delimited, text_of
from sweep.networks.readers.files import Format, load
from sweep.networks.readers.gml import read_gml
from sweep.networks.readers.graph_xml import read_xml
from sweep.networks.readers.grid import Cells, Grid, frame_of, is_plain
from sweep.networks.readers.matrix_market import read_matrix_market
from sweep.networks.readers.node_link import read_json
from sweep.networks.readers.pajek import read_pajek
from sweep.networks.readers.read_log import LINE, ReadLog
from sweep.networks.readers.roles import contacts_of
from sweep.networks.readers.table import Table
from sweep.networks.readers.workbooks import read_workbook
from sweep.networks.spec import NetworkSpec

Content = Grid | Table | Contacts
"""As much as a format itself says: cells, named columns, or people and ties."""


def read_file(path: Path, is_header: Callable[[Cells], object], read_log: ReadLog) -> Content:
    """`is_header` picks the sheet of a workbook."""
    with read_log.reading():
        return _content(*load(path, read_log), is_header, read_log)


def read_contacts(path: Path, spec: NetworkSpec, read_log: ReadLog) -> Contacts:
    return as_contacts(_network_content(path, spec, read_log), spec, read_log)


def _network_content(path: Path, spec: NetworkSpec, read_log: ReadLog) -> Content:
    kind, data = load(path, read_log)
    if kind != "text":
        return _content(kind, data, names.ends, read_log)
    text = text_of(data, read_log)
    del data
    # As a grid, an adjacency list would be as wide as its longest row.
    return lists.from_text(text, spec, read_log) or grid_of(text, read_log)


def _content(
    kind: Format, data: bytes, is_header: Callable[[Cells], object], read_log: ReadLog
) -> Content:
    if kind in ("workbook", "xml", "json", "gml", "pajek"):
        read_log.limit(len(data), limits.GRAPH_BYTES, "bytes for its format")
    read_log.afford(limits.MEMORY_PER_BYTE.get(kind, 0) * len(data))
    if kind == "workbook":
        return read_workbook(data, is_header, read_log)
    readers: dict[Format, Callable[[bytes, ReadLog], Content]] = {
        "text": read_delimited,
        "parquet": _read_parquet,
        "matrix_market": read_matrix_market,
        "npy": read_npy,
        "npz": read_npz,
        "xml": read_xml,
        "json": read_json,
        "gml": read_gml,
        "pajek": read_pajek,
    }
    return readers[kind](data, read_log)


def as_contacts(content: Content, spec: NetworkSpec, read_log: ReadLog) -> Contacts:
    if isinstance(content, Contacts):
        if spec.columns is not None and spec.columns != lists.ADJACENCY_COLUMNS:
            raise read_log.refusal("columns has no use here, since it is not a table. Remove it.")
        return content
    if isinstance(content, Table):
        square = _as_square_grid(content) if spec.columns is None else None
        found = square and matrix.from_grid(square, read_log)
        return found or contacts_of(content, spec, read_log)
    if spec.columns is None:
        # The people of a matrix may be called anything, `a` and `b` too.
        trial = ReadLog("")
        grid = matrix.without_margins(content.untitled(trial), trial)
        if matrix.is_named_twice(grid):
            read_log.notes += trial.notes
            if found := matrix.from_grid(grid, read_log):
                return found
    table = edge_list.named_table(content, spec, read_log)
    if table is None:
        grid = content.untitled(read_log)
        if spec.columns is None and (found := matrix.from_grid(grid, read_log)):
            return found
        table = edge_list.unnamed_table(grid, spec, read_log)
    return contacts_of(table, spec, read_log)


def _read_parquet(data: bytes, read_log: ReadLog) -> Table:
    read_log.unit = "row"
    with read_log.parsing("Parquet"):
        scan = pl.scan_parquet(io.BytesIO(data))
        columns, rows = len(scan.collect_schema()), scan.select(pl.len()).collect().item()
        read_log.limit(columns, limits.COLUMNS, "columns")
        read_log.limit(rows, limits.ROWS, "rows")
        read_log.afford(limits.MEMORY_PER_CELL * rows * columns)
        return Table.of_frame(scan.collect())


def _as_square_grid(table: Table) -> Grid | None:
    """A typed table as text, if it has the shape of a matrix."""
    frame, width = table.body.frame, len(table.body.columns)
    is_square = abs(frame.height - width) <= 1 and all(map(is_plain, table.body.columns))
    if not is_square or names.ends(table.header or []):
        return None
    rows = frame.with_columns(pl.exclude(LINE).cast(pl.String))
    top = [frame_of([table.header], [0], width)] if table.header else []
    return Grid(pl.concat([*top, rows]))
