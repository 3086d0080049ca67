"""A file's unpacked bytes and its format, told from its content rather than its name."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Literal

from sweep.networks.readers import limits
from sweep.networks.readers.read_log import ReadLog, examples
from sweep.text import as_utf8, unreadable

Format = Literal[
    "text", "parquet", "workbook", "npy", "npz", "xml", "json", "gml", "pajek", "matrix_market"
]

_CHUNK = 1 << 24
_ZIP = b"PK\3\4"
# A claim of Unicode is not trusted: editors save in another encoding and leave it as it was.
_XML_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)
# A group before *+ must be atomic, or Python before 3.11.5 keeps its last, failed try.
_COMMENTS = rb"(?>\s*+[#%].*+)*+\s*+"
_BINARY_FORMATS: dict[Format, bytes] = {
    "parquet": rb"PAR1[^\0]*+\0",
    "npy": rb"\x93NUMPY",
    "workbook": _ZIP + rb"|\xd0\xcf\x11\xe0",
}
_TEXT_FORMATS: dict[Format, bytes] = {
    "xml": rb"\s*<(?:\?xml|!|graphml|gexf|html)",
    "json": rb'\s*+(?>(?:```|//).*+\s++)*+(?:\{\s*["}]|\[\s*[\[{])',
    "matrix_market": rb"\s*%+ ?MatrixMarket",
    "pajek": _COMMENTS + rb"(?:\*network\b|(?:[^*\n].*+\s++){0,20}?\*vertices(?:\s|$))",
    "gml": _COMMENTS + rb'(?>\w++\s++(?:"[^"]*+"|[\d.]++)\s++)*+graph\s*\[',
}
_EXPORT = "Export its ties as CSV or GraphML."
_UNPACK = "Unpack it, and name one file."
_OTHER_BINARY_FORMATS = {
    # Version 4 has no mark: a small code for its type, its size, and the length of a name.
    rb"(?s)MATLAB \d\.\d MAT-file|# Created by Octave|[\0-\x34]\0{3}.{8}\0{4}.\0{3}[A-Za-z]": (
        "a MATLAB .mat file",
        'Save its matrix with writematrix(full(A), "network.csv").',
    ),
    rb"RD[ABX][23]\n|X\n\0\0\0[\2\3]": ("R's .rds or .RData", "Save its ties with write.csv."),
    rb"\x80[\2-\5]": ("a Python pickle", "Load it yourself, and pass the graph as network=."),
    rb"\x89HDF": ("HDF5", _EXPORT),
    rb"<stata_dta>|[\x71-\x73][\1\2]\x01\0": ("Stata's .dta", _EXPORT),
    rb"\$FL[23]@": ("SPSS's .sav", _EXPORT),
    rb"SQLite format 3\0": ("an SQLite database", _EXPORT),
    rb"ARROW1\0|FEA1\0": ("Arrow or Feather", "Save it as Parquet."),
    rb"\xe2\x9b\xbe gt": ("graph-tool's .gt", _EXPORT),
    rb"%PDF-\d": ("a PDF", _EXPORT),
    rb"\x28\xb5\x2f\xfd": ("packed with Zstandard", _UNPACK),
    rb"7z\xbc\xaf|Rar!\x1a": ("a 7-Zip or RAR archive", _UNPACK),
    rb"(?s)(?=.{0,99}\0).{257}ustar[\0 ]": ("a tar archive", _UNPACK),
}
_OTHER_TEXT_FORMATS = {
    rb"(?>\s*+//.*+)*+\s*(?:strict\s+)?(?:di)?graph\b[^\n,;]*\s?\{": ("Graphviz", _EXPORT),
    rb"\s*dl[\s,]+n[rcm]?(?:\s*=|\s+\d+\s+\D)": ("UCINET DL", _EXPORT),
    rb"\s*\*(?:node|tie) data": ("NetDraw's VNA", _EXPORT),
    rb"\s*nodedef>": ("GUESS's GDF", _EXPORT),
    _COMMENTS + rb"LEDA\.GRAPH": ("LEDA", _EXPORT),
    _COMMENTS + rb"\S+ \d+\n(?:\S+ 0\n)*\S+ \{.*\}\n": (
        "NetworkX's multiline adjacency list",
        "Save it with networkx.write_edgelist.",
    ),
    rb"\s*\(tlp ": ("Tulip", _EXPORT),
    rb"(?>c(?: .*+)?\n)*+p (?:edge|col|sp|max) +\d+ +\d+": ("DIMACS", _EXPORT),
    rb"version https://git-lfs": ("a Git LFS pointer", "Fetch the file with git lfs pull."),
}


def load(path: Path, read_log: ReadLog) -> tuple[Format, bytes]:
    """Text comes back as UTF-8."""
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            read_log.limit(size, limits.UNPACKED_BYTES, "bytes")
            read_log.afford(limits.MEMORY_TO_DECODE * size)
            # A pipe has no size.
            data = file.read() if size else b"".join(_chunks(file, read_log))
    except OSError as error:
        raise unreadable(path, error) from None
    with read_log.parsing("a compressed file"):
        members = _members(data)
        if "format.npy" in members:
            return "npz", data
        data = _unpack(data, members, read_log)
    _refuse_any(_OTHER_BINARY_FORMATS, data, re.NOFLAG, read_log)
    for kind, pattern in _BINARY_FORMATS.items():
        if re.match(pattern, data):
            return kind, data
    if declared := _XML_ENCODING.match(data):
        with read_log.parsing("XML in the encoding that it declares"):
            data = data.decode(declared[1].decode()).encode()
    data, note = as_utf8(data, read_log.origin)
    if note:
        read_log.note(note)
    _refuse_any(_OTHER_TEXT_FORMATS, data, re.IGNORECASE, read_log)
    for kind, pattern in _TEXT_FORMATS.items():
        if re.match(pattern, data[:100_000], re.IGNORECASE):
            return kind, data
    return "text", data


def _refuse_any(
    formats: dict[bytes, tuple[str, str]], data: bytes, flags: re.RegexFlag, read_log: ReadLog
) -> None:
    for pattern, (name, advice) in formats.items():
        if re.match(pattern, data[:4000], flags):
            raise read_log.refusal(f"it is {name}, which is not read. {advice}")


def _members(data: bytes) -> list[str]:
    """The files in a zip."""
    names = zipfile.ZipFile(io.BytesIO(data)).namelist() if data.startswith(_ZIP) else []
    return [name for name in names if not re.search("/$|^__MACOSX", name)]


def _unpack(data: bytes, members: list[str], read_log: ReadLog) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        return _drain(lambda: gzip.GzipFile(fileobj=io.BytesIO(data)), read_log)
    if re.match(rb"BZh\d1AY&SY", data):
        return _drain(lambda: bz2.BZ2File(io.BytesIO(data)), read_log)
    if data.startswith(b"\xfd7zXZ"):
        return _drain(lambda: lzma.LZMAFile(io.BytesIO(data)), read_log)
    if not data.startswith(_ZIP) or {"[Content_Types].xml", "content.xml"} & set(members):
        return data  # not packed, or a workbook
    if "Project_xml" in members:
        raise read_log.refusal(f"it is a Gephi project, which is not read. {_EXPORT}")
    if members[1:] and all(name.endswith(".npy") for name in members):
        raise read_log.refusal(
            f"it is a NumPy .npz of several arrays, {examples(name[:-4] for name in members)}. "
            "Save the network alone, with numpy.save or scipy.sparse.save_npz."
        )
    if len(members) != 1:
        raise read_log.refusal(f"it holds {examples(members)}. {_UNPACK}")
    archive = zipfile.ZipFile(io.BytesIO(data))
    if archive.getinfo(members[0]).flag_bits & 1:
        raise read_log.refusal(f"it is a zip with a password. {_UNPACK}")
    read_log.limit(archive.getinfo(members[0]).file_size, limits.UNPACKED_BYTES, "bytes unpacked")
    return _drain(lambda: archive.open(members[0]), read_log)


def _drain(opened: Callable[[], IO[bytes] | io.BufferedIOBase], read_log: ReadLog) -> bytes:
    """A large content is first measured without being kept, so a refusal costs no memory."""
    if len(start := opened().read(4 * _CHUNK)) < 4 * _CHUNK:
        read_log.limit(len(start), limits.UNPACKED_BYTES, "bytes unpacked")
        return start
    del start
    size = sum(map(len, _chunks(opened(), read_log)))
    return opened().read(size)


def _chunks(stream: IO[bytes] | io.BufferedIOBase, read_log: ReadLog) -> Iterator[bytes]:
    size = lines = 0
    is_array = False
    while chunk := stream.read(_CHUNK):
        is_array |= not size and chunk.startswith((b"\x93NUMPY", b"PAR1"))
        size, lines = size + len(chunk), lines + chunk.count(b"\n")
        read_log.limit(size, limits.UNPACKED_BYTES, "bytes unpacked")
        read_log.limit(lines, limits.ROWS, "lines")
        if size > limits.GRAPH_BYTES and not is_array:  # so it can only be a table
            read_log.limit(size // (lines + 1), limits.LINE_BYTES, "bytes in a line")
        read_log.afford(limits.MEMORY_TO_DECODE * size)
        yield chunk
