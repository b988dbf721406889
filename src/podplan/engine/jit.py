"""How kernels are compiled, and where the compiled code is kept."""

import getpass
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])
_HERE = Path(__file__).resolve().parent


@cache
def cache_folder(package: Path) -> Path:
    """One folder per CPU model and state of a package's kernels and of the shared ones.

    Numba alone would miss a change to a callee in another file, and would let nodes with
    different CPUs race for one index on a shared disk.
    """
    files = sorted({*_HERE.glob("*.py"), *package.glob("*.py")})
    stamps = [(p.name, p.stat().st_mtime_ns) for p in files if b"engine.jit" in p.read_bytes()]
    cpu = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    facts = (str(package), stamps, cpu, numba.__version__, sys.version)
    name = f"{package.name}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}"
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for base in (os.environ.get("PODPLAN_CACHE"), _HERE / "__pycache__", Path(user) / "podplan"):
        with suppress(OSError):
            if base:
                (Path(base) / name).mkdir(parents=True, exist_ok=True)
                if os.access(Path(base) / name, os.W_OK):
                    return Path(base) / name
    return Path(tempfile.mkdtemp(prefix=f"podplan-{getpass.getuser()}-"))


def _compiler(**options: bool | str) -> Callable[[F], F]:
    def compile_(function: F) -> F:
        folder = cache_folder(Path(function.__code__.co_filename).resolve().parent)
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            jit = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
            return cast(F, jit(function))
        finally:
            numba.config.CACHE_DIR = before

    return compile_


def kernel(function: F) -> F:
    """Called from Python. It cannot allocate: counting references would double its time."""
    return _compiler(cache=True, _nrt=False)(function)


def allocating(function: F) -> F:
    """Called from Python, and may make arrays."""
    return _compiler(cache=True)(function)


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
