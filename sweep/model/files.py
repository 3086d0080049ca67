"""A user's model as files: its modules, and the data beside them."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path, PurePosixPath

from sweep.model.data import MOST_BYTES, MOST_FILES

_PROGRAMS = (b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
"""How a script, and a compiled program of Linux or macOS, begins."""


@dataclass(frozen=True)
class ModelFiles:
    """The files themselves, so that they can travel to workers and into the results.

    All are named by their path from `folder`, which is where Python would import the model from.
    """

    main: str
    contents: Mapping[str, bytes]
    """The modules."""
    folder: Path
    data: Mapping[str, bytes] = field(default_factory=dict)
    working: str | None = None
    """The current folder in which its data was found, if that lies in `folder`."""

    @property
    def fingerprints(self) -> dict[str, str]:
        """A digest of each module that is blind to its line ends."""
        return {
            name: sha256(content.replace(b"\r\n", b"\n")).hexdigest()
            for name, content in self.contents.items()
        }

    @property
    def search(self) -> list[PurePosixPath]:
        """The folders that its imports look in: the main file's, and its package's."""
        return list(dict.fromkeys([PurePosixPath(self.main).parent, PurePosixPath()]))

    def name_of(self, file: Path) -> str | None:
        is_inside = file.is_relative_to(self.folder)
        return file.relative_to(self.folder).as_posix() if is_inside else None

    def with_data(self, files: Iterable[Path]) -> "ModelFiles":
        """With as many of these as lie in its folder and fit, the smallest first."""
        data = dict(self.data)
        room = MOST_BYTES - sum(map(len, data.values()))
        for size, file in sorted((file.stat().st_size, file) for file in files):
            name = self.name_of(file)
            is_new = name not in data and name not in self.contents
            fits = size <= room and len(data) < MOST_FILES
            if name and is_new and fits and not is_flag(file) and os.access(file, os.R_OK):
                data[name], room = file.read_bytes(), room - size
        return replace(self, data=dict(sorted(data.items())))

    def is_in_place(self, *, with_data: bool = True) -> bool:
        files = {**self.contents, **self.data} if with_data else self.contents
        try:
            return all((self.folder / name).read_bytes() == c for name, c in files.items())
        except OSError:
            return False

    def copied(self) -> "ModelFiles":
        """The same in a new folder, which lasts as long as this process."""
        folder = Path(tempfile.mkdtemp(prefix="sweep-model-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        for name, content in {**self.contents, **self.data}.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            write_file(folder / name, content)
        (folder / (self.working or "")).mkdir(parents=True, exist_ok=True)
        return replace(self, folder=folder)


def is_flag(file: Path) -> bool:
    """An empty file signals how things stand now, so a stored copy must not keep it alive."""
    return file.suffix != ".py" and file.stat().st_size == 0


def write_file(path: Path, content: bytes) -> None:
    """A program stays one that can be started."""
    path.write_bytes(content)
    if content.startswith(_PROGRAMS):
        path.chmod(path.stat().st_mode | 0o100)
