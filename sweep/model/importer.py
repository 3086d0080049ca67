"""Importing a model's modules as Python would, without letting them stand in for a library."""

import builtins
import importlib
import sys
import traceback
from collections.abc import Mapping, Sequence
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path, PurePosixPath
from types import CodeType, ModuleType
from typing import Any

from sweep.model.files import ModelFiles
from sweep.model.libraries import is_library

ALIAS = "_sweep_model_"
"""Before the name of a user's module that a library also has, such as `statistics.py`."""


class Importer:
    """A finder for `sys.meta_path`. It serves the very text that was fingerprinted."""

    def __init__(self, files: ModelFiles) -> None:
        self._files = files
        self._modules: dict[str, PurePosixPath] = {}
        """Each module's file, or the folder of a package that has no `__init__.py`."""
        for folder in reversed(files.search):
            for file in map(PurePosixPath, files.contents):
                if file.is_relative_to(folder):
                    self._add(folder, file.relative_to(folder))
        self.main = self._add(PurePosixPath(), PurePosixPath(files.main))
        # A wrapper that is named after its library means the library when it imports that name.
        self._aliased = {
            name.removeprefix(ALIAS)
            for name, file in self._modules.items()
            if name.startswith(ALIAS) and "." not in name and str(file) != files.main
        }

    def load(self) -> ModuleType:
        """Afresh: a session that runs two studies must not get the first one's modules."""
        for name in [name for name in sys.modules if name.partition(".")[0] in self._modules]:
            del sys.modules[name]
        importlib.invalidate_caches()
        return importlib.import_module(self.main)

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if (file := self._modules.get(name)) is None:
            return None
        place = str(self._files.folder / file)
        if str(file) not in self._files.contents:
            spec = ModuleSpec(name, None, is_package=True)
            spec.submodule_search_locations = [place]
            return spec
        loader = _Loader(name, place, self._files.contents[str(file)], self._builtins())
        return spec_from_file_location(name, place, loader=loader)

    def _add(self, folder: PurePosixPath, file: PurePosixPath) -> str:
        """Returns the module's name: its own, which Numba's cache remembers, where that is free."""
        parts = [part.replace(".", "_") for part in file.with_suffix("").parts]
        if parts[-1] == "__init__" and len(parts) > 1:
            parts.pop()
        if is_library(parts[0]) or parts[0] == "__main__":
            parts[0] = ALIAS + parts[0]
        for depth in range(1, len(parts)):
            self._modules.setdefault(".".join(parts[:depth]), folder.joinpath(*file.parts[:depth]))
        self._modules[".".join(parts)] = folder / file
        return ".".join(parts)

    def _builtins(self) -> Mapping[str, Any]:
        return vars(builtins) | {"__import__": self._import} if self._aliased else vars(builtins)

    def _import(
        self, name: str, outer: Any = None, inner: Any = None, names: Any = (), level: int = 0
    ) -> ModuleType:
        is_aliased = level == 0 and name.partition(".")[0] in self._aliased
        return __import__(ALIAS * is_aliased + name, outer, inner, names, level)


class _Loader(SourceFileLoader):
    """Without cached bytecode, which goes by the second and the size, and misses a quick edit."""

    def __init__(self, name: str, path: str, content: bytes, names: Mapping[str, Any]) -> None:
        super().__init__(name, path)
        self._content, self._builtins = content, names

    def get_code(self, fullname: str) -> CodeType:
        return compile(self._content, self.path, "exec", dont_inherit=True)

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = self._builtins
        super().exec_module(module)


def where_it_failed(error: BaseException, folder: Path) -> str:
    """The last line of a user's own in a traceback, as part of a sentence."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if Path(frame.filename).is_relative_to(folder)]
    return f" at {Path(own[-1].filename).name}, line {own[-1].lineno}" if own else ""
