"""How kernels are compiled."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import intrinsic

from podplan.engine.runtime import cache

F = TypeVar("F", bound=Callable[..., Any])


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Numba's own loads its whole compiler first, which takes longer than a small frontier."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        return self._load_overload(signature, context)


def _compiler(*, cached: bool = False, **options: bool | str) -> Callable[[F], F]:
    def compile_(function: F) -> F:
        jit = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
        compiled = jit(function)
        if cached:
            folder = cache.folder(Path(function.__code__.co_filename).resolve().parent)
            before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
            try:
                compiled._cache = _QuickCache(function)
            finally:
                numba.config.CACHE_DIR = before
        return cast(F, compiled)

    return compile_


def kernel(function: F) -> F:
    """Called from Python. It cannot allocate: counting references would double its time."""
    return _compiler(cached=True, _nrt=False)(function)


def allocating(function: F) -> F:
    """Called from Python, and may make arrays."""
    return _compiler(cached=True)(function)


def inner(function: F) -> F:
    """Called from kernels only."""
    return _compiler(_nrt=False, no_cpython_wrapper=True)(function)


def inlined(function: F) -> F:
    """Called from kernels only, and too short to pay for passing a tuple of arrays."""
    return _compiler(_nrt=False, no_cpython_wrapper=True, forceinline=True)(function)


def view(function: F) -> F:
    """Returns a slice, which a kernel can only be given by pasting the function into it."""
    return _compiler(inline="always")(function)


def _halted(_typing: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(flag)(context, builder, arguments[0]).data
        return builder.load_atomic(data, "monotonic", 8)

    return numba.int64(flag), generate


# Reads a flag that another thread sets. A plain read could be moved out of its loop.
halted: Callable[[Any], int] = intrinsic(_halted)
