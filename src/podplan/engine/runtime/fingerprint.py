"""A digest of all that a kernel's machine code depends on.

Numba's own cache sees only the kernel's file, and so misses a change to a callee or a constant in
another. This digest covers the kernel's bytecode, that of every function it reaches, the constants
they read and the types of its arguments. Comments, positions and the Python around a kernel do not
count, so an edit recompiles only the kernels that it changes.
"""

import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np


def fingerprint(kernel: Any, signature: Any) -> str:
    text = "\n".join(_describe((kernel, tuple(signature)), set()))
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def _describe(thing: Any, seen: set[Any]) -> Iterator[str]:
    parts: list[Any] = []
    if hasattr(thing, "py_func"):
        parts = [tuple(sorted(thing.targetoptions.items())), thing.py_func]
    elif isinstance(thing, FunctionType) and _is_ours(thing.__module__):
        yield f"{thing.__module__}.{thing.__qualname__}"
        if thing not in seen:
            seen.add(thing)
            cells = [cell.cell_contents for cell in thing.__closure__ or ()]
            parts = [*_code_parts(thing.__code__, thing), thing.__defaults__, *cells]
    elif isinstance(thing, numba.types.BaseNamedTuple):
        parts = [thing.instance_class, tuple(thing.types)]
    elif isinstance(thing, numba.types.Type):
        yield str(thing)
    elif isinstance(thing, tuple):
        parts = [type(thing), len(thing), *thing]
    elif isinstance(thing, np.ndarray):
        parts = [thing.dtype, thing.shape, thing.tobytes()]
    elif hasattr(thing, "_defn"):
        # An intrinsic.
        parts = [thing._defn]
    elif callable(thing) and hasattr(thing, "__name__"):
        # A class, or a library's function.
        parts = [getattr(thing, "__module__", ""), thing.__name__, getattr(thing, "_fields", None)]
        parts = [repr(parts)]
    else:
        yield thing.__name__ if isinstance(thing, ModuleType) else repr(thing)
    for part in parts:
        yield from _describe(part, seen)


def _code_parts(code: CodeType, function: FunctionType) -> Iterator[Any]:
    """The instructions, their constants, and the value of each global name in them."""
    yield code.co_code, code.co_names, code.co_varnames[: code.co_argcount]
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_parts(constant, function)
        elif constant is None or constant is not function.__doc__:
            yield constant
    for name in code.co_names:
        if name in function.__globals__:
            yield (value := function.__globals__[name])
            if isinstance(value, ModuleType) and _is_ours(value.__name__):
                yield tuple(vars(value).get(attribute) for attribute in code.co_names)


def _is_ours(module: str) -> bool:
    """Of the libraries, the versions are part of the cache folder's name."""
    return module.partition(".")[0] not in ("numba", "numpy", "math")
