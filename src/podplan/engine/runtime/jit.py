"""How kernels are compiled: numba's `njit` without the GIL, under a few decorators.

With NUMBA_DISABLE_JIT=1 they run as plain Python, for a debugger.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.extending import intrinsic

from podplan.engine.runtime import cache
from podplan.engine.runtime.fingerprint import fingerprint
from podplan.engine.runtime.linking import LinkedFunction

F = TypeVar("F", bound=Callable[..., Any])
# The cache's files for the kernels that this process has called.
files_used: set[str] = set()


class _KernelCache(NullCache):  # type: ignore[misc]
    """In place of numba's `cache=True`, by its private interface, so numba's version is capped.

    Numba's loads the whole compiler before the first kernel, which adds 0.7 s to every run. It
    also refuses a read-only folder, and keeps a kernel whose callee in another file has changed.
    """

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def load_overload(self, signature: Any, context: Any) -> Any:
        files_used.add(name := self._file(signature))
        rtsys.initialize(context)
        # A damaged file is compiled again.
        with suppress(pickle.UnpicklingError, EOFError):
            if content := cache.read(name):
                return CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            raise TypeError(f"{self._kernel} holds an address, and cannot be cached")
        (name, kind, (machine_code, _bitcode)), *rest = compiled._reduce()
        # The bitcode is only for linking into other kernels, and takes 50 MB to load. All that
        # numba needs of it is the entry point's name.
        stub = binding.parse_assembly(
            f'@"{compiled.fndesc.llvm_cpython_wrapper_name}" = global i8 0'
        )
        library = name, kind, (machine_code, stub.as_bitcode())
        cache.write(self._file(signature), dumps((library, *rest)))

    def _file(self, signature: Any) -> str:
        return f"{self._kernel.__name__}-{fingerprint(self._kernel, signature)}"


def _refuse_call(*_: object) -> None:
    raise TypeError("a kernel is called from Python only: put what two kernels share in an `inner`")


def _compiler(*, cached: bool = False, **options: object) -> Callable[[F], F]:
    def compile_(function: F) -> F:
        jit = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
        compiled = jit(function)
        if cached:
            compiled._cache, compiled.get_call_template = _KernelCache(compiled), _refuse_call
        elif "no_cpython_wrapper" in options and not numba.config.DISABLE_JIT:
            compiled = LinkedFunction(function, compiled.targetoptions)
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
    # Not a set, whose order would change the fingerprint from run to run.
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
