"""Whether numba's private interfaces are as podplan knows them, and what to do if they are not.

`kernel_cache` and `linking` rest on them. Without them the engine gives the same results with
numba's own cache, but it compiles for longer and starts more slowly.
"""

import logging
from functools import cache as once
from inspect import signature
from pkgutil import resolve_name
from typing import Any

import numba

from podplan.engine.runtime import cache

# Each function that those two modules call or override, with its parameters.
_USED = {
    "numba.core.caching:NullCache.load_overload": "self sig target_context",
    "numba.core.caching:NullCache.save_overload": "self sig cres",
    "numba.core.codegen:JITCodeLibrary._ensure_finalized": "self",
    "numba.core.codegen:JITCodeLibrary._finalize_final_module": "self",
    "numba.core.codegen:JITCodeLibrary._optimize_final_module": "self",
    "numba.core.codegen:JITCodeLibrary.get_pointer_to_function": "self name",
    "numba.core.compiler:CompileResult._rebuild": (
        "target_context libdata fndesc env signature objectmode lifted typeann reload_init "
        "referenced_envs"
    ),
    "numba.core.compiler:CompileResult._reduce": "self",
    "numba.core.compiler:Compiler.compile_extra": "self func",
    "numba.core.registry:CPUDispatcher.get_call_template": "self args kws",
    "numba.core.runtime:rtsys.initialize": "ctx",
    "numba.core.serialize:dumps": "obj",
    "numba.core.types.misc:unliteral": "lit_type",
}


@once
def as_known() -> bool:
    changed = [name for name, parameters in _USED.items() if _parameters(name) != parameters]
    if changed:
        logging.getLogger("podplan").warning(
            "Numba %s has changed %s, so podplan uses numba's own cache. The results are the same, "
            "but the engine takes longer to compile and to start.",
            numba.__version__,
            changed[0].replace(":", "."),
        )
    return not changed


def _parameters(name: str) -> str | None:
    try:
        return " ".join(signature(resolve_name(name)).parameters)
    except (ImportError, AttributeError, TypeError, ValueError):
        return None


def keep(kernel: Any) -> None:
    """Have a kernel's machine code kept on disk."""
    if as_known():
        from podplan.engine.runtime.kernel_cache import attach

        return attach(kernel)
    # Numba misses a change to a callee in another file, so each source gets its own folder.
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache.own_folder() / f"numba-{cache.source_digest()}")
    try:
        kernel.enable_caching()
    finally:
        numba.config.CACHE_DIR = usual


def linked(function: Any) -> Any:
    """A function that only kernels call, in the form that is quickest to compile."""
    if not as_known():
        return function
    from podplan.engine.runtime.linking import LinkedFunction

    return LinkedFunction(function.py_func, function.targetoptions)
