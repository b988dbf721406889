"""How kernels are compiled: numba's `njit` without the GIL, under a few decorators.

With NUMBA_DISABLE_JIT=1 they run as plain Python, for a debugger.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

from podplan.engine.runtime import internals

F = TypeVar("F", bound=Callable[..., Any])


def _compiler(*, cached: bool = False, **options: object) -> Callable[[F], F]:
    def compile_(function: F) -> F:
        jit = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
        compiled = jit(function)
        if numba.config.DISABLE_JIT:
            return cast(F, compiled)
        if cached:
            internals.keep(compiled)
        elif "no_cpython_wrapper" in options:
            compiled = internals.linked(compiled)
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


def vectorised(function: F) -> F:
    """As `inlined`, for sums of floats that may be added in any order. There must be no NaN."""
    # A set's order would change the fingerprint from run to run, so this is a dict.
    liberties = dict.fromkeys(("reassoc", "nsz", "nnan", "contract"), True)
    options = {"_nrt": False, "no_cpython_wrapper": True, "forceinline": True}
    return _compiler(cached=False, fastmath=liberties, **options)(function)


def view(function: F) -> F:
    """Returns a slice, which a kernel can only be given by pasting the function into it."""
    return _compiler(inline="always")(function)


def _halted(_typing: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(flag)(context, builder, arguments[0]).data
        return builder.load_atomic(data, "monotonic", 8)

    return numba.int64(flag), generate


# Reads a flag that another thread sets. A plain read could be moved out of its loop.
halted: Callable[[Any], int] = (
    (lambda flag: flag[0]) if numba.config.DISABLE_JIT else intrinsic(_halted)
)
