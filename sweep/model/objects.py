"""Fingerprints of a model that exists only in memory, such as a function in a notebook."""

import dis
import inspect
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from hashlib import sha256
from pathlib import Path, PurePath
from random import Random
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from sweep.model.libraries import is_own

MOST_TEXTS = 2000

_PLAIN = (bool, int, float, complex, str, bytes, type(None), range, type(...))
_GENERATORS = (np.random.Generator, np.random.RandomState, Random)
# What Python and libraries keep in an object or a class, and which no result depends on.
_BOOKKEEPING = (
    *("_abc_", "__dataclass_", "__pydantic_", "__networkx_cache__", "__slotnames__"),
    *("__dict__", "__weakref__", "__doc__", "__module__", "__annotat", "__firstlineno__"),
)


class Description:
    """An object with all that it reaches: code, the values that this names, and their contents."""

    def __init__(self, name: str, target: Any) -> None:
        self.digests: dict[str, str] = {}
        """For the model, and for each global or enclosed name that its code uses."""
        self.uncompared: set[str] = set()
        self.modules: set[str] = set()
        """The dotted names of the modules that it uses."""
        self.imported_late: set[str] = set()
        """Those that it imports only when it runs, and so takes from their files."""
        self.texts: set[str] = set()
        """The strings in it, some of which may name files."""
        self._named: list[tuple[str, Any]] = [(name, target)]
        self._known = {(name, id(target))}
        for part, value in self._named:  # The list grows meanwhile.
            self._part, self._hash = part, sha256(self.digests.get(part, "").encode())
            self._open: set[int] = set()
            self._done: dict[int, tuple[Any, str]] = {}
            try:
                self._hash.update(self._digest(value).encode())
            except RecursionError:
                self.uncompared.add(part)
            self.digests[part] = self._hash.hexdigest()

    def _digest(self, value: Any) -> str:
        if type(value) in _PLAIN:
            if type(value) is str and len(self.texts) < MOST_TEXTS:
                self.texts.add(value)
            return hex(value) if type(value) is int else ascii(value)
        if id(value) in self._open:
            return "a cycle"
        if id(value) not in self._done:
            self._open.add(id(value))
            try:
                parts = [self._digest(part) for part in self._parts(value)]
            except RecursionError:
                raise
            except Exception:  # It cannot be pickled, as a lock or a connection cannot.
                self.uncompared.add(self._part)
                parts = []
            self._open.remove(id(value))
            if isinstance(value, set | frozenset):
                parts.sort()
            text = "\n".join([type(value).__name__, *parts])
            # With the object, so that no other gets its id.
            self._done[id(value)] = value, sha256(text.encode(errors="replace")).hexdigest()
        return self._done[id(value)][1]

    def _parts(self, value: Any) -> Any:
        kind = type(value)
        if kind in (tuple, list, set, frozenset):
            return value
        if kind is dict or kind.__name__ == "mappingproxy":
            return [part for item in value.items() for part in item]
        if isinstance(value, PurePath):
            return [str(value)]
        if isinstance(value, CodeType):
            return [
                value.co_code,
                " ".join(value.co_names),
                value.co_varnames[: value.co_argcount + value.co_kwonlyargcount],
                value.co_consts,
            ]
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return [value.__name__.encode()]
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, cached_property):
            return [value.func]
        if callable(value) or isinstance(value, classmethod):
            # A compiled or a cached function is the function that it wraps.
            wrapped = inspect.getattr_static(value, "__wrapped__", None)
            if wrapped is not None and not _is_own(kind):
                return [value.__wrapped__]
        if isinstance(value, _GENERATORS):
            if value is not np.random.mtrand._rand:  # Each of SciPy's distributions holds this one.
                self.uncompared.add(self._part)
            return []
        return [kind, *(_table(value) or _state(value))]

    def _function(self, function: FunctionType) -> list[Any]:
        enclosed = {}
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with suppress(ValueError):  # It has no value yet.
                enclosed[name] = cell.cell_contents
        module = function.__globals__.get("__name__") or "__main__"
        if not _is_own_module(module):
            self.modules.add(module)
            # What a library's decorator has wrapped is still the user's.
            inner = [value for value in enclosed.values() if inspect.isfunction(value)]
            return [module.encode(), function.__qualname__.encode(), *inner]
        steps = list(_instructions(function.__code__))
        self.imported_late |= {step.argval for step in steps if step.opname == "IMPORT_NAME"} - {""}
        self.modules.add(module)
        names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        used = {
            name: function.__globals__[name] for name in sorted(names & function.__globals__.keys())
        }
        attributes = sorted({step.argval for step in steps if step.opcode in dis.hasname})
        for name, value in (used | enclosed).items():
            self._name(name, value, attributes)
        code = function.__code__
        return [
            code,
            function.__defaults__,
            function.__kwdefaults__,
            sorted(vars(function).items()),
        ]

    def _name(self, name: str, value: Any, attributes: list[str], depth: int = 0) -> None:
        """Of a user's own module, the attributes that the code could mean are named too."""
        if (name, id(value)) not in self._known:
            self._known.add((name, id(value)))
            self._named.append((name, value))
        if isinstance(value, ModuleType) and is_own(value) and depth < 4:
            for key in filter(vars(value).__contains__, attributes):
                self._name(f"{name}.{key}", vars(value)[key], attributes, depth + 1)

    def _class(self, kind: type) -> list[Any]:
        self.modules.add(kind.__module__)
        if not _is_own(kind):
            return [kind.__name__.encode()]
        members = [
            (name.encode(), member)
            for name, member in vars(kind).items()
            if not name.startswith(_BOOKKEEPING)
            and not inspect.ismemberdescriptor(member)
            and (inspect.isfunction(member) or not name.startswith("__"))
        ]
        return [kind.__bases__, members]

    @property
    def folders(self) -> set[Path]:
        """Where the files that it names may lie."""
        files = (getattr(sys.modules.get(name), "__file__", None) for name in self.own_modules)
        return {Path.cwd(), *(Path(file).absolute().parent for file in files if file)}

    @property
    def own_modules(self) -> list[str]:
        return sorted(name for name in self.modules if is_own(sys.modules.get(name)))


def _is_own_module(name: str) -> bool:
    """Code that was run from a string has no module."""
    return name not in sys.modules or is_own(sys.modules[name])


def _is_own(kind: type) -> bool:
    return _is_own_module(kind.__module__)


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _table(value: Any) -> list[Any] | None:
    """The values of an array or a data frame, however they lie in memory."""
    kind = type(value)
    library, name = kind.__module__.partition(".")[0], kind.__name__
    if isinstance(value, np.ma.MaskedArray):
        return [value.data, value.mask]
    if isinstance(value, np.ndarray | np.generic):
        values = value.tolist() if value.dtype.hasobject else sha256(value.tobytes()).digest()
        return [str(value.dtype), value.shape, values]
    if library == "scipy" and hasattr(value, "tocoo"):
        cells = value.tocoo(copy=True)
        cells.sum_duplicates()
        return [value.shape, cells.coords, cells.data]
    if library == "polars" and name == "DataFrame":
        return [value.get_columns()]
    if library == "polars" and name == "Series":
        values = value.to_numpy() if value.dtype.is_numeric() else value.to_list()
        return [value.name, str(value.dtype), values]
    if library == "polars" and name == "LazyFrame":
        raise TypeError("Its rows are not known until it is collected.")
    if library == "pandas" and name == "DataFrame":
        return [value.index.to_numpy(), [column for _, column in value.items()]]
    if library == "pandas" and name == "Series":
        return [value.name, value.index.to_numpy(), str(value.dtype), value.to_numpy()]
    return None


def _state(value: Any) -> list[Any]:
    """What pickle would keep of an object, without what it has only cached."""
    reduced = value.__reduce_ex__(4)
    if isinstance(reduced, str):
        return [reduced.encode()]
    maker, arguments, state, items, pairs = (*reduced, None, None, None)[:5]
    if isinstance(state, Mapping):
        state = {
            name: item
            for name, item in state.items()
            if not str(name).startswith(_BOOKKEEPING)
            and not isinstance(getattr(type(value), str(name), None), cached_property)
        }
    return [
        getattr(maker, "__name__", "").encode(),
        arguments,
        state,
        list(items or ()),
        list(pairs or ()),
    ]
