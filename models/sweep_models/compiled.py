"""Numba kernels, and random draws keyed by whom they concern."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from sweep_models.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile without fast-math, so that machines agree, and cache where a folder is writable."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    # The cache is not Numba's public API. If a release changes it, kernels go uncached.
    with suppress(RuntimeError, AttributeError):
        compiled._cache = KernelCache(function)
    return cast("Function", compiled)


def with_fixed_types(compiled: Function) -> Function:
    """A kernel that takes every call's arguments to have the types of the first call's.

    Numba otherwise works out the type of each field of each named tuple on every call, which can
    take as long as a small run.
    """
    entry: Callable[..., Any] | None = None if hasattr(compiled, "compile") else compiled

    def call(*arguments: Any) -> Any:
        nonlocal entry
        if entry is None:
            entry = cast("Any", compiled).compile(tuple(map(numba.typeof, arguments)))
        return entry(*arguments)

    return cast("Function", call)


def subroutine(function: Function) -> Function:
    """Compile a function as part of the kernels that call it. It cannot allocate.

    Unlike a kernel it has no entry from Python and counts no references to arrays, which is most of
    the time that it takes to compile a function of many arrays.
    """
    return register_jitable(_nrt=False, error_model="numpy")(function)


def inlined(function: Function) -> Function:
    """A subroutine that is copied into its callers, which spares passing every array to it."""
    return register_jitable(_nrt=False, error_model="numpy", forceinline=True)(function)


@inlined
def as_int(number: Any) -> int:
    """A 64-bit integer. Numba's `int` keeps a narrow type, and compiles a callee for each type."""
    return int(np.int64(number))


@kernel
def subkey(key: np.uint64, number: int) -> np.uint64:
    """The key of one person, tie or day within a stream.

    It is output `number` of SplitMix64: Steele, Lea and Flood, "Fast Splittable Pseudorandom
    Number Generators".
    """
    bits = np.uint64(key) + (np.uint64(number) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def uniform(key: np.uint64, number: int) -> float:
    """Draw `number` of a stream, in [0, 1). No draw depends on which others were made."""
    return float(np.int64(subkey(key, number) >> np.uint64(11))) * 2.0**-53
