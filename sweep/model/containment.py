"""Keeping what a model does to its process from the driver, and the other way round.

The model has its own copy of each setting of the process. They are swapped in while its code runs,
and stay as it left them, as they would in a process of its own.
"""

import ctypes
import decimal
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_NUMPY_ERRORS = {"divide": "warn", "over": "warn", "under": "ignore", "invalid": "warn"}
_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Containment:
    """`search` is added to the end of the import path, where it hides no library.

    Limiting Numba starts its threads, which a model without parallel kernels is spared.
    """

    def __init__(
        self,
        folder: Path | None = None,
        search: Sequence[Path] = (),
        finder: Any = None,
        *,
        limits_numba: bool = True,
    ) -> None:
        self._finder, self._limits_numba = finder, limits_numba
        self._own: dict[str, Any] = {
            "path": [*map(os.path.abspath, sys.path), *map(str, search)],
            "numpy": _NUMPY_ERRORS,
            "decimal": decimal.getcontext().copy(),
        }
        if folder is not None:
            self._own["folder"] = folder
        self._controller: ThreadpoolController | None = None
        self._modules_seen = 0

    @contextmanager
    def entered(self, threads: int | None) -> Iterator[None]:
        with ExitStack() as stack:
            for name, (read, write) in _SETTINGS.items():
                stack.enter_context(self._swapped(name, read, write))
            if self._finder is not None:
                sys.meta_path.insert(0, self._finder)
                stack.callback(sys.meta_path.remove, self._finder)
            if threads is not None:
                stack.enter_context(self._limited(threads))
            stack.enter_context(_signals_kept())
            stack.enter_context(_output_to_stderr())
            yield

    @contextmanager
    def _swapped(
        self, name: str, read: Callable[[], Any], write: Callable[[Any], Any]
    ) -> Iterator[None]:
        drivers = read()
        try:
            if name in self._own:
                with suppress(FileNotFoundError):  # It has removed the folder that it was in.
                    write(self._own[name])
            yield
        finally:
            with suppress(FileNotFoundError):
                self._own[name] = read()
            write(drivers)

    @contextmanager
    def _limited(self, threads: int) -> Iterator[None]:
        """A sum's last bits depend on the number of threads that share it."""
        if self._controller is None or self._modules_seen != len(sys.modules):
            self._controller, self._modules_seen = ThreadpoolController(), len(sys.modules)
        before = _environment()
        # For the libraries that it has yet to load, and for the programs that it starts.
        os.environ.update(dict.fromkeys(THREAD_VARIABLES, str(threads)))
        try:
            with self._controller.limit(limits=threads), ExitStack() as stack:
                if self._limits_numba:
                    stack.enter_context(_numba_limited(threads))
                yield
        finally:
            kept = {name: before[name] for name in THREAD_VARIABLES if name in before}
            _set_environment(
                {k: v for k, v in _environment().items() if k not in THREAD_VARIABLES} | kept
            )


@contextmanager
def _numba_limited(threads: int) -> Iterator[None]:
    if (numba := sys.modules.get("numba")) is None:
        yield
        return
    before = numba.get_num_threads()
    numba.set_num_threads(min(threads, numba.config.NUMBA_NUM_THREADS))
    try:
        yield
    finally:
        numba.set_num_threads(before)


def _environment() -> dict[str, str]:
    # Numba refuses to compile once one of its variables has changed under it.
    return {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}


def _set_environment(wanted: Mapping[str, str]) -> None:
    present = _environment()
    for name in present.keys() - wanted.keys():
        del os.environ[name]
    os.environ.update(wanted.items() - present.items())


def _set_path(path: list[str]) -> None:
    sys.path[:] = path


def _set_filters(filters: list[Any]) -> None:
    if filters != warnings.filters:
        warnings.resetwarnings()
        warnings.filters.extend(filters)  # type: ignore[attr-defined]


_SETTINGS: dict[str, tuple[Callable[[], Any], Callable[[Any], Any]]] = {
    "folder": (Path.cwd, os.chdir),
    "path": (lambda: list(sys.path), _set_path),
    "environment": (_environment, _set_environment),
    "numpy": (np.geterr, lambda state: np.seterr(**state)),
    "decimal": (decimal.getcontext, decimal.setcontext),
    "warnings": (lambda: list(warnings.filters), _set_filters),
}


@contextmanager
def _signals_kept() -> Iterator[None]:
    """Ctrl-C must still save the study after a model has set a handler of its own."""
    before = {number: signal.getsignal(number) for number in _SIGNALS}
    try:
        yield
    finally:
        if threading.current_thread() is threading.main_thread():
            for number, handler in before.items():
                # The driver itself ignores a second SIGTERM while it saves.
                if handler is not None and signal.getsignal(number) not in (
                    handler,
                    signal.SIG_IGN,
                ):
                    signal.signal(number, handler)


@contextmanager
def _output_to_stderr() -> Iterator[None]:
    """Also what a compiled library or another program writes, past `sys.stdout`."""
    _flush()
    with ExitStack() as stack:
        with suppress(OSError):  # A process may have no stdout.
            kept = os.dup(1)
            stack.callback(os.close, kept)
            os.dup2(2, 1)
            stack.callback(os.dup2, kept, 1)
        stack.callback(_flush)
        stack.enter_context(redirect_stdout(sys.stderr))
        yield


def _flush() -> None:
    with suppress(OSError, ValueError, AttributeError):
        sys.__stdout__.flush()  # type: ignore[union-attr]
    if _LIBC is not None:
        _LIBC.fflush(None)


_LIBC = ctypes.CDLL(None) if os.name == "posix" else None
