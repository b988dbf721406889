"""Compiling the functions that only kernels call, without making machine code for each.

Numba optimises every function together with all that it calls, and makes machine code of the
whole, although only a kernel's is ever run. It also compiles a function again for each constant
that it is passed. Leaving both out saves minutes of the first run. This uses numba's private
interface, which `internals` checks.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral


class _Unassembled(JITCodeLibrary):  # type: ignore[misc]
    """LLVM code that waits to be linked into a kernel, and is optimised there."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, _name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> "_Unassembled":
        return self

    def set_env(self, _name: str, _environment: Any) -> None:
        """There is no machine code to hand Python objects to."""


class _Pipeline(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Unassembled(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class LinkedFunction(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=_Pipeline)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        return super().get_call_template(tuple(map(unliteral, arguments)), keywords)
