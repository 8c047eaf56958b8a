"""Subroutines are only ever linked into kernels, so they need no machine code of their own.

numba would optimise each one with all its callees and generate code for it, and then do the same
again for each caller. Leaving that to the kernel alone saves a quarter of the time to compile.
"""

from typing import Any

from llvmlite import binding, ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_ENVIRONMENT = "_ZN08NumbaEnv"


class _LinkedOnly(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Keep the code for linking, and load only the variables that numba is about to set."""
        self._finalize_dynamic_globals()
        self._finalized = True
        stub = self._codegen._create_empty_module(self.name)
        for variable in self._get_module_for_linking().global_variables:
            if variable.name.startswith(_ENVIRONMENT):
                pointer = ir.GlobalVariable(stub, ir.IntType(8).as_pointer(), variable.name)
                pointer.linkage, pointer.initializer = "common", pointer.value_type(None)
        self._final_module = binding.parse_assembly(str(stub))
        super()._finalize_final_module()


class SubroutineCompiler(Compiler):
    """numba's own pipeline, into a library that is not made executable."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
