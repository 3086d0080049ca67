"""Following a model's imports through a user's own code."""

import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sweep.errors import InputError
from sweep.model import syntax
from sweep.model.libraries import FRAMEWORK, is_built_in, is_installed, is_library, location


@dataclass
class Code:
    """The modules that some files reach, other than libraries."""

    beside: dict[Path, bytes] = field(default_factory=dict)
    """Those in the model's own folders."""
    elsewhere: set[Path] = field(default_factory=set)
    """Those that only the import path leads to."""
    libraries: set[str] = field(default_factory=set)
    texts: set[str] = field(default_factory=set)

    def follow(self, file: Path, folders: Sequence[Path], *, is_beside: bool = True) -> None:
        """Take in a file and all that it imports. `folders` come before the import path."""
        if file in self.beside or file in self.elsewhere:
            return
        try:
            content = file.read_bytes()
        except OSError as error:
            raise InputError(
                f"model: {file} cannot be read: {error.strerror}. Check the path."
            ) from None
        if is_beside:
            self.beside[file] = content
        else:
            self.elsewhere.add(file)
        tree = syntax.parsed(content)
        self.texts.update(syntax.texts(tree))
        for parts, level in syntax.imports(tree):
            if level == 0:
                self.follow_import(parts, folders)
            elif level <= len(file.parents):
                for found in modules(file.parents[level - 1], parts):
                    self.follow(found, folders, is_beside=is_beside)

    def follow_import(self, parts: Sequence[str], folders: Sequence[Path] = ()) -> None:
        top = parts[0]
        if top in FRAMEWORK or is_built_in(top):
            return
        for folder in folders:
            if holds(folder, top) and (files := list(modules(folder, parts))):
                for file in files:
                    self.follow(file, folders)
                if not is_library(top):
                    return
        if is_library(top):
            self.libraries.add(top)
        elif (place := location(top, sys.path)) and not is_installed(place):
            for file in modules(place.parent, parts):
                self.follow(file, (), is_beside=False)


def modules(folder: Path, parts: Sequence[str]) -> Iterator[Path]:
    """The files that importing a dotted name from a folder would run."""
    for depth in range(1, len(parts) + 1):
        stem = folder.joinpath(*parts[:depth])
        yield from filter(Path.is_file, (stem.with_suffix(".py"), stem / "__init__.py"))


def holds(folder: Path, name: str) -> bool:
    """As for Python, a folder without `__init__.py` gives way to a library of its name."""
    return any(modules(folder, [name])) or ((folder / name).is_dir() and not is_library(name))


def root_of(main: Path) -> Path:
    """The folder to import a model's file from: its own, or the one above its package.

    A file counts as part of a package only if it, or a module beside it, imports from that.
    """
    code, height = Code(), 0
    code.follow(main, [main.parent])
    packages = [folder.name for folder in main.parents]
    for file, content in code.beside.items():
        depth = len(Path(os.path.commonpath([file.parent, main.parent])).parts)
        for parts, level in syntax.imports(syntax.parsed(content)):
            if level and depth == len(main.parent.parts):
                height = max(height, level - (len(file.parts) - len(main.parts)))
            elif not level and parts[0] in packages and not holds(main.parent, parts[0]):
                above = main.parents[packages.index(parts[0]) + 1]
                if any(modules(above / parts[0], parts[1:])) or (
                    (above / parts[0] / "__init__.py").is_file() and not is_library(parts[0])
                ):
                    height = max(height, packages.index(parts[0]) + 1)
    height = min(height, len(main.parents) - 1)
    while height and (main.parents[height] / "__init__.py").is_file():
        height += 1
    return main.parents[height]
