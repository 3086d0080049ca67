"""The data files of a model: which ones its code names, and their digests."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from hashlib import file_digest, sha256
from itertools import islice
from pathlib import Path

from sweep.model.libraries import is_installed

MOST_BYTES = 100_000_000
"""Of data that is stored and sent. Files beyond it are only compared."""
MOST_FILES = 2000
DEEPEST_FOLDER = 4
LONGEST_NAME = 250

_SYSTEM = (
    *("/bin/", "/dev/", "/etc/", "/lib/", "/lib64/", "/proc/", "/sbin/", "/sys/", "/System/"),
    *("/usr/bin/", "/usr/lib/", "/usr/local/lib/", "/usr/share/"),
)
_CACHES = (".pyc", ".nbc", ".nbi")


def digest(content: bytes) -> str:
    """Blind to the line ends of a text."""
    return sha256(content if b"\0" in content else content.replace(b"\r\n", b"\n")).hexdigest()


def digest_of(file: Path) -> str | None:
    """`None` if it cannot be read."""
    try:
        if file.stat().st_size <= MOST_BYTES:
            return digest(file.read_bytes())
        with file.open("rb") as content:
            return file_digest(content, "sha256").hexdigest()
    except OSError:
        return None


def could_be_data(file: Path, root: Path | None) -> bool:
    """Files of the system, of libraries and of their caches are not."""
    if file.suffix in _CACHES:
        return False
    if root is not None and file.is_relative_to(root):
        return not is_installed(file) or is_installed(root / "model.py")
    is_hidden = any(part.startswith(".") for part in file.parts)
    return not (is_hidden or str(file).startswith(_SYSTEM) or is_installed(file))


def named_files(texts: Iterable[str], folders: Iterable[Path], root: Path | None) -> set[Path]:
    """The files that these strings spell out from those folders, alone or joined.

    A folder under `root` that is named, while nothing in it is, stands for all that it holds.
    """
    names = {t for t in texts if t.strip("./") and len(t) <= LONGEST_NAME and t.isprintable()}
    files: set[Path] = set()
    starts = set(folders)
    seen, level = set(starts), set(starts)
    for _ in range(DEEPEST_FOLDER):
        paths = {path for folder in level for name in names for path in _spelled(folder, name)}
        files |= {path for path in paths if os.path.isfile(path)}  # noqa: PTH113 (It never raises.)
        level = {path for path in paths - seen if _is_data_folder(path)}
        seen |= level
    for folder in seen - starts:
        is_passed_through = any(folder in path.parents for path in (*files, *seen))
        if root is not None and root in folder.parents and not is_passed_through:
            files.update(islice(_contents(folder), MOST_FILES))
    return {file for file in files if could_be_data(file, root)}


def _spelled(folder: Path, name: str) -> Iterator[Path]:
    yield Path(os.path.normpath(folder / name))
    if "*." in name and not name.startswith("/"):
        with suppress(ValueError, OSError):
            yield from islice(folder.glob(name.replace("**/", "")), MOST_FILES)


def _is_data_folder(path: Path) -> bool:
    """Results, environments and caches hold no data of a model."""
    marks = ("writer.lock", "pyvenv.cfg")
    return (
        os.path.isdir(path)  # noqa: PTH112
        and not path.name.startswith((".", "__pycache__"))
        and not any(os.path.exists(path / mark) for mark in marks)  # noqa: PTH110
    )


def _contents(folder: Path) -> Iterator[Path]:
    for place, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if _is_data_folder(Path(place, name)))
        files = (Path(place, name) for name in sorted(names) if not name.startswith("."))
        yield from filter(Path.is_file, files)
