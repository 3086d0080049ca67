"""Seeing which files a model opens and which programs it starts, through Python's audit events."""

import os
import shutil
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from sweep.model.data import MOST_FILES, could_be_data
from sweep.model.libraries import is_installed

_EVENTS = frozenset(("open", "os.rename", "os.system", "subprocess.Popen", "ctypes.dlopen"))
_listening: list["Audit"] = []


@dataclass
class FileUse:
    """Files by their path from the model's folder, or their absolute path if they lie outside."""

    read: set[str] = field(default_factory=set)
    written: set[str] = field(default_factory=set)
    programs: set[str] = field(default_factory=set)


class Audit:
    """A compiled library, such as Polars, opens files unseen, and so does another program."""

    def __init__(self, root: Path | None) -> None:
        self._root = root
        self._read: set[str] = set()
        self._written: set[str] = set()
        self._programs: set[str] = set()

    @contextmanager
    def listening(self) -> Iterator[None]:
        _install()
        self._others = set(threading.enumerate()) - {threading.current_thread()}
        _listening.append(self)
        try:
            yield
        finally:
            _listening.remove(self)

    def take(self) -> FileUse:
        """What was used since the last call, without the scratch files that are gone again."""
        use = FileUse(self._names(self._read), self._names(self._written), self._programs)
        self._read, self._written, self._programs = set(), set(), set()
        return use

    def note(self, event: str, arguments: tuple[Any, ...]) -> None:
        if threading.current_thread() in self._others:  # Such as the one that stores rows.
            return
        if event == "open":
            is_written = arguments[2] & (os.O_WRONLY | os.O_RDWR)
            _add(self._written if is_written else self._read, arguments[0])
        elif event == "os.rename":
            _add(self._written, arguments[1])
        elif event == "ctypes.dlopen":
            _add(self._read, arguments[0])
        elif event == "os.system":
            self._note_command(os.fsdecode(arguments[0]).split(), None)
        else:
            command = [arguments[1]] if isinstance(arguments[1], str) else arguments[1]
            words = list(map(os.fsdecode, command))
            self._note_command(
                words[2].split() if words[:2] == ["/bin/sh", "-c"] else words, arguments[2]
            )

    def _note_command(self, words: list[str], folder: Any) -> None:
        if not _is_started_by_a_library():
            self._programs.add(Path(words[0]).name)
        for word in (shutil.which(words[0]) or words[0], *words[1:]):
            _add(self._read, Path(os.fsdecode(folder or ""), word))

    def _names(self, paths: set[str]) -> set[str]:
        names = set()
        for path in paths:
            with suppress(ValueError):
                path = source_from_cache(path) if path.endswith(".pyc") else path
            file, root = Path(path), self._root
            if could_be_data(file, root) and os.path.isfile(file):  # noqa: PTH113
                is_inside = root is not None and file.is_relative_to(root)
                names.add(file.relative_to(root or "").as_posix() if is_inside else path)
        return set(sorted(names)[:MOST_FILES])


def _is_started_by_a_library() -> bool:
    """Its version stands for what it starts, such as `git` to label its results."""
    for frame, _ in traceback.walk_stack(sys._getframe()):
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        if package not in sys.stdlib_module_names and package != "sweep":
            return is_installed(frame.f_code.co_filename)
    return False


def _add(paths: set[str], path: Any) -> None:
    if isinstance(path, str | bytes | os.PathLike):
        paths.add(os.path.abspath(os.fsdecode(path)))  # noqa: PTH100 (It follows no links.)


@cache
def _install() -> None:
    """Once, since a hook cannot be removed."""

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if _listening and event in _EVENTS:
            with suppress(OSError, TypeError, ValueError, IndexError):  # The model's own to meet.
                _listening[-1].note(event, arguments)

    sys.addaudithook(hook)
