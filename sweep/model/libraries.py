"""Telling installed libraries, which a version stands for, from a user's own code."""

import os
import sys
import sysconfig
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.machinery import FrozenImporter, PathFinder
from pathlib import Path

FRAMEWORK = ("sweep", "sweep_models")


def is_installed(file: str | Path) -> bool:
    """Whether a file belongs to Python, to episweep, or to a folder that pip has filled."""
    return os.fspath(file).startswith(_library_folders(tuple(sys.path)))


def is_built_in(name: str) -> bool:
    """Python finds these modules before it looks in any folder."""
    return name in sys.builtin_module_names or FrozenImporter.find_spec(name) is not None


def is_library(name: str) -> bool:
    """Whether a library has this top-level name."""
    if name in sys.stdlib_module_names or name in FRAMEWORK:
        return True
    spec = PathFinder.find_spec(name, _library_folders(tuple(sys.path)))
    return spec is not None


def is_own(module: object) -> bool:
    """Whether a loaded module is a user's: one of their files, their script or their notebook."""
    name, file = getattr(module, "__name__", ""), getattr(module, "__file__", None)
    if name.partition(".")[0] in FRAMEWORK:
        return False
    return name == "__main__" or (isinstance(file, str) and not is_installed(file))


def location(name: str, search: Sequence[str]) -> Path | None:
    """The file or the package's folder that a top-level name stands for. Nothing is imported."""
    spec = PathFinder.find_spec(name, search)
    for finder in () if spec else sys.meta_path:  # An editable install may have its own.
        with suppress(AttributeError, ImportError):
            spec = spec or finder.find_spec(name, None)
    if spec and spec.submodule_search_locations:
        return Path(next(iter(spec.submodule_search_locations))).absolute()
    return Path(spec.origin).absolute() if spec and spec.origin and spec.has_location else None


def versions(modules: Iterable[str]) -> dict[str, str]:
    """Of the installed packages that hold these top-level modules, by the package's name."""
    found = {}
    for module in sorted(set(modules) - {*sys.stdlib_module_names, *FRAMEWORK}):
        if is_library(module):
            try:
                found[module] = metadata.version(module)
            except metadata.PackageNotFoundError:  # As `sklearn`, which is scikit-learn.
                names = _distributions(tuple(sys.path)).get(module, ())
                found |= {name: metadata.version(name) for name in names}
    return found


@cache
def _distributions(search: tuple[str, ...]) -> dict[str, list[str]]:
    return dict(metadata.packages_distributions())


@cache
def _library_folders(search: tuple[str, ...]) -> tuple[str, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    for entry in map(Path, search):
        # `pip install --target` may also fill the folder of a user's own scripts.
        if entry.is_absolute() and entry != Path.cwd() and any(entry.glob("*.dist-info")):
            folders.append(str(entry))
    folders += [str(Path(__file__).parent.parent)]
    return tuple(folder + os.sep for folder in dict.fromkeys(folders))
