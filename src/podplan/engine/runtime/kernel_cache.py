"""Keeping compiled kernels in podplan's own cache, through numba's private interface.

Numba's own cache loads the whole compiler before the first kernel, which adds 0.7 s to every run.
It also refuses a read-only folder, and keeps a kernel whose callee in another file has changed.
"""

import pickle
from contextlib import suppress
from typing import Any

from llvmlite import binding
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from podplan.engine.runtime import cache
from podplan.engine.runtime.fingerprint import fingerprint


def attach(kernel: Any) -> None:
    kernel._cache, kernel.get_call_template = _KernelCache(kernel), _refuse_call


class _KernelCache(NullCache):  # type: ignore[misc]
    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def load_overload(self, signature: Any, context: Any) -> Any:
        cache.files_used.add(name := self._file(signature))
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
