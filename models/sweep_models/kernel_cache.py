"""Numba's cache of compiled kernels, made safe against failed writes and changes to other files.

Numba keeps an index that points to numbered files. It writes the index first and reuses the
numbers, so after one failed write the index of the new source points to the old machine code. Here
there is no index: each file says what it was compiled from, and is used only if that still holds.
"""

import pickle
import secrets
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

# Numba watches only a kernel's own file, and would keep old code of those that it calls.
_SOURCES = sha256(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.rglob("*.py")))))


class KernelCache(FunctionCache):
    """Raises `RuntimeError` if none of Numba's cache folders is writable."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        numbas: Any = self._impl
        # The kernel's own file too, which may have changed since the package was first imported.
        sources = _SOURCES.hexdigest(), numbas.locator.get_source_stamp()
        stamp = repr((sources, numba.__version__, llvmlite.__version__)).encode()
        self._cache_file: Any = _Files(Path(self.cache_path), numbas.filename_base, stamp)

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]
        except OSError as error:
            _warn_once(error.strerror)


class _Files:
    """One kernel's files: one for each key, which is a signature and a kind of processor."""

    def __init__(self, folder: Path, name: str, stamp: bytes) -> None:
        self._folder, self._name, self._stamp = folder, name, stamp

    def load(self, key: Any) -> Any:
        """The compiled code, or `None` if it is missing, damaged or of another source."""
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        checksum, content = stored[:32], stored[32:]
        if checksum != self._checksum(content):
            return None
        stored_key, code = pickle.loads(content)
        return code if stored_key == key else None  # Two types can print alike.

    def save(self, key: Any, code: Any) -> None:
        content, path = dumps((key, code)), self._path(key)  # type: ignore[no-untyped-call]
        partial = path.with_suffix(f".{secrets.token_hex(8)}.tmp")
        try:
            partial.write_bytes(self._checksum(content) + content)
            partial.replace(path)
        finally:
            with suppress(OSError):
                partial.unlink()

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._name}.*.nbc"):
            path.unlink(missing_ok=True)

    def _checksum(self, content: bytes) -> bytes:
        return sha256(self._stamp + content).digest()

    def _path(self, key: Any) -> Path:
        return self._folder / f"{self._name}.{sha256(repr(key).encode()).hexdigest()[:16]}.nbc"


@cache
def _warn_once(cause: str | None) -> None:
    warnings.warn(
        f"Compiled code cannot be cached ({cause}), so the next start compiles it again. Results "
        "are not affected. Set NUMBA_CACHE_DIR to a folder with room.",
        stacklevel=1,
    )
