"""Finding the model that a study names, loading it, and telling what it depends on."""

import importlib
import inspect
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.metadata import entry_points
from operator import attrgetter
from pathlib import Path
from typing import Any

from sweep.errors import InputError, suggest
from sweep.model import libraries
from sweep.model.audit import Audit, FileUse
from sweep.model.containment import Containment
from sweep.model.data import digest, digest_of, named_files
from sweep.model.declarations import Outcome, Parameter
from sweep.model.dependencies import Dependencies
from sweep.model.files import ModelFiles
from sweep.model.function import FunctionModel
from sweep.model.gather import Code, holds, modules, root_of
from sweep.model.importer import Importer, where_it_failed
from sweep.model.objects import Description
from sweep.model.protocol import Model

GROUP = "sweep.models"

_DOTTED = re.compile(r"\w+(\.\w+)*:\w+(\.\w+)*")
_BEFORE_ITS_RUNS: dict[tuple[str, str], str] = {}
"""A part's digest before this process ran the model, by its name and its digest afterwards."""


def installed_models() -> list[str]:
    return sorted(entry_points(group=GROUP).names)


def summary(model: Model) -> str:
    return (model.__doc__ or "").strip().partition("\n")[0]


@dataclass
class Source:
    """All that another process needs to load a model: its name, its files, or itself."""

    name: str
    files: ModelFiles | None = None
    target: Any = None
    elsewhere: set[Path] = field(default_factory=set)
    """Files that it depends on, but that are not among `files`."""
    imports: set[str] = field(default_factory=set)
    """The top-level modules of the libraries that it uses."""
    read_on_loading: set[str] = field(default_factory=set)
    written_on_loading: set[str] = field(default_factory=set)
    mentioned: tuple[str, ...] = ()
    """The study's own strings, which may name data files."""

    @classmethod
    def of(cls, model: Any, near: Path | None = None, mentioned: Iterable[str] = ()) -> "Source":
        """`near` is the folder of the study, where a package is looked for first."""
        if not isinstance(model, str):
            name = getattr(model, "__name__", type(model).__name__)
            return cls(name, target=model, mentioned=tuple(mentioned))
        path, colon, attribute = model.rpartition(":")
        if colon and path.endswith(".py"):
            main = Path(os.path.abspath(path))  # noqa: PTH100 (It follows no links.)
            return cls._of_files(f"{main.name}:{attribute}", main, root_of(main), mentioned)
        if model.endswith(".py"):
            name = Path(model).name
            raise InputError(f'model = "{name}" names no function. Write "{name}:simulate".')
        if _DOTTED.fullmatch(model):
            return cls._of_module(model, (near or Path()).absolute(), mentioned)
        if model not in installed_models():
            hint = suggest(model, installed_models())
            raise InputError(
                f'model = "{model}" is not installed. {hint} Your own is "my_model.py:simulate".'
            )
        return cls(model)

    @classmethod
    def _of_module(cls, name: str, near: Path, mentioned: Iterable[str]) -> "Source":
        parts = name.partition(":")[0].split(".")
        place = near / parts[0] if holds(near, parts[0]) else libraries.location(parts[0], sys.path)
        if place is not None and (libraries.is_installed(place) or parts[0] in libraries.FRAMEWORK):
            return cls(name, imports={parts[0]})
        if place is not None:
            stem = place.parent.joinpath(*parts)
            for main in modules(stem.parent, [stem.name]):
                return cls._of_files(name, main, place.parent, mentioned)
        raise InputError(
            f'model = "{name}": there is no module {".".join(parts)}, in {near} or on Python\'s '
            'import path. Install it, or name its file, as in "my_model.py:simulate".'
        )

    @classmethod
    def _of_files(cls, name: str, main: Path, root: Path, mentioned: Iterable[str]) -> "Source":
        code, search = Code(), list(dict.fromkeys([main.parent, root]))
        for file in (*modules(root, main.parent.relative_to(root).parts), main):
            code.follow(file, search)
        inside = {file: text for file, text in code.beside.items() if file.is_relative_to(root)}
        folders = {Path.cwd(), root, root.parent}
        folders |= {file.parent for file in (*code.beside, *code.elsewhere)}
        data = named_files([*code.texts, *mentioned], folders, root)
        helpers = Code()  # A script that it starts, or one in a folder that it adds to the path.
        for script in (file for file in data if file.suffix == ".py"):
            helpers.follow(script, [script.parent])
        data |= {*helpers.beside, *helpers.elsewhere, *named_files(helpers.texts, folders, root)}
        contents = {file.relative_to(root).as_posix(): inside[file] for file in sorted(inside)}
        files = ModelFiles(main.relative_to(root).as_posix(), contents, root)
        files = replace(files, working=files.name_of(Path.cwd()))
        source = cls(name, files, imports=code.libraries | helpers.libraries)
        source._add_data({*data, *code.elsewhere, *code.beside})
        return source

    def __getstate__(self) -> dict[str, Any]:
        """What belongs to this process stays behind."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def is_own(self) -> bool:
        """Whether it is a user's, and so may depend on more than an installed package."""
        return self.files is not None or self.target is not None

    @property
    def _is_registered(self) -> bool:
        return not self.is_own and ":" not in self.name

    @property
    def is_built_in(self) -> bool:
        """Whether it comes with episweep, and so is trusted to run in the driver."""
        points = entry_points(group=GROUP, name=self.name) if self._is_registered else ()
        return any(point.dist is not None and point.dist.name == "episweep" for point in points)

    def settle(self, *, shares_files: bool) -> None:
        """In a worker, before loading: use the files where they lie, or a copy of those sent."""
        if self.files is not None and not self.files.is_in_place(with_data=not shares_files):
            self.files = self.files.copied()

    def load(self, disease: Mapping[str, Any] | None = None, threads: int = 1) -> Model:
        # A library that is loaded under a limit keeps it, which would slow `precompute`.
        with self.contained(None if self._is_registered else threads):
            model = self._model()
            return model if disease is None else model.with_disease(disease)

    @contextmanager
    def contained(self, threads: int | None) -> Iterator[None]:
        """All of a model's code runs in here."""
        listening = self._audit.listening() if self.is_own else nullcontext()
        with self._containment.entered(threads), listening:
            yield

    def file_use(self) -> FileUse:
        """Since the last call."""
        return self._audit.take()

    def path_of(self, name: str) -> Path:
        """Where a file of `FileUse` or of `Dependencies` lies."""
        return self.files.folder / name if self.files else Path(name)

    def dependencies(self) -> Dependencies:
        """Once it is loaded. The files that it has read so far join those that are sent."""
        use = self.file_use()
        self.read_on_loading |= use.read
        self.written_on_loading |= use.written
        written = self.written_on_loading
        self.elsewhere -= set(map(self.path_of, written))
        self._add_data(map(self.path_of, use.read))
        if self.target is not None:
            self._add_named_by_object(self.description)
        files = self.files
        digests = {str(file): digest_of(file) for file in sorted(self.elsewhere)}
        digests |= {name: digest(content) for name, content in files.data.items()} if files else {}
        return Dependencies(
            main=files.main if files else "",
            working=files.working if files else None,
            data={name: text for name, text in digests.items() if text and name not in written},
            imports=tuple(
                sorted(filter(libraries.is_library, self.imports - {*sys.stdlib_module_names}))
            ),
            written=tuple(sorted(written)),
            uncompared=() if self.target is None else tuple(sorted(self.description.uncompared)),
        )

    def fingerprints(self, model: Model) -> dict[str, str]:
        """A digest of each part of the model's code that could change its results."""
        if self.files is not None:
            return self.files.fingerprints
        if self.target is not None:
            parts = self.description.digests.items()
            return {name: _BEFORE_ITS_RUNS.get((name, text), text) for name, text in parts}
        if ":" in self.name:
            top = self.name.partition(":")[0].partition(".")[0]
            place = libraries.location(top, sys.path) or Path(top)
            files = sorted(place.rglob("*.py")) if place.is_dir() else [place]
            return {top: digest(" ".join(digest_of(file) or "" for file in files).encode())}
        return {self.name: f"revision {model.revision}"}

    def excuse_own_changes(self) -> None:
        """After runs in this process: a cache that a model has filled does not make it another."""
        if self.target is not None:
            before = self.description.digests
            for name, text in Description(self.name, self.target).digests.items():
                if before.get(name, text) != text:
                    first = _BEFORE_ITS_RUNS.get((name, before[name]), before[name])
                    _BEFORE_ITS_RUNS[name, text] = first

    def versions(self) -> dict[str, str]:
        """Of the packages that it imports."""
        return libraries.versions(self.imports)

    @cached_property
    def description(self) -> Description:
        return Description(self.name, self.target)

    @cached_property
    def _audit(self) -> Audit:
        return Audit(self.files.folder if self.files else None)

    @cached_property
    def _importer(self) -> Importer | None:
        return Importer(self.files) if self.files else None

    @cached_property
    def _containment(self) -> Containment:
        if (files := self.files) is None:
            return Containment(limits_numba=not self._is_registered)
        working = None
        if files.data and files.working is not None:  # It may open them by a relative path.
            working = files.folder / files.working
        return Containment(working, [files.folder / name for name in files.search], self._importer)

    def _add_data(self, paths: Iterable[Path]) -> None:
        found = set(filter(Path.is_file, paths))
        if self.files is not None:
            files = self.files = self.files.with_data(found)
            found = {f for f in found if files.name_of(f) not in {*files.data, *files.contents}}
        self.elsewhere |= found

    def _add_named_by_object(self, description: Description) -> None:
        code = Code()
        for module in description.imported_late:
            code.follow_import(module.split("."))
        texts = [*description.texts, *code.texts, *self.mentioned]
        self.elsewhere |= code.elsewhere | named_files(texts, description.folders, None)
        self.imports |= code.libraries | {name.partition(".")[0] for name in description.modules}

    def _model(self) -> Model:
        target = self.target
        if self.files is not None or ":" in self.name:
            target = self._imported()
        elif target is None:
            target = entry_points(group=GROUP)[self.name].load()
        if isinstance(target, type) and issubclass(target, Model):
            if missing := ", ".join(sorted(target.__abstractmethods__)):
                raise InputError(f"model: {self.name} lacks the method {missing}. Add it.")
            try:
                inspect.signature(target).bind()
            except TypeError as error:
                raise InputError(
                    f"model: {self.name} must need no arguments, but is {error}."
                ) from None
            target = target()
        if not isinstance(target, Model) and not callable(target):
            raise InputError(f"model: {self.name} is not a function or a sweep.Model. Name one.")
        model = target if isinstance(target, Model) else FunctionModel(target)
        for name, kind in (("parameters", Parameter), ("outcomes", Outcome)):
            if not all(isinstance(item, kind) for item in getattr(model, name)):
                raise InputError(
                    f"model: each of {self.name}'s {name} must be a sweep.{kind.__name__}."
                )
        return model

    def _imported(self) -> Any:
        main, _, attribute = self.name.rpartition(":")
        try:
            module = self._importer.load() if self._importer else importlib.import_module(main)
        except (Exception, SystemExit) as error:
            where = where_it_failed(error, self.files.folder) if self.files else ""
            raise InputError(
                f"model: importing {main} fails{where}. Mend this: {type(error).__name__}: {error}"
            ) from None
        try:
            return attrgetter(attribute)(module)
        except AttributeError:
            own_names = [
                name
                for name, value in vars(module).items()
                if getattr(value, "__module__", None) == module.__name__
            ]
            hint = suggest(attribute, own_names)
            raise InputError(f"model: {main} has nothing named {attribute}. {hint}") from None
