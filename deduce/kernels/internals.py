"""All that leans on parts of numba which are not meant for extensions, and what stands in for it.

numba optimises each function alone, then twice more with its callees, and generates code for it;
then it does all that again for each caller. Our subroutines are only ever linked into kernels, so
here a kernel is optimised once, as a whole. A version of numba that this was not tried with uses
its own pipeline instead, and one whose dispatchers have changed goes without the kernel cache.
Either only costs time.

The modules that teach numba our own types take its low-level interface from here. Nothing public
can stand in for that, but if it moves, this is the one place to mend.
"""

import collections
import contextlib
import gc
import pickle
import re
import threading
from collections.abc import Iterator
from typing import Any, Protocol

import numba
from llvmlite import binding, ir
from numba.core import cgutils as cgutils
from numba.core.typing import templates as templates
from numba.np.arrayobj import populate_array as populate_array

TRIED = {(0, 68)}
"""The versions of numba with which the tests have passed."""

_SYMBOLS_OF_NUMBA = re.compile(rb"NRT_|_numba_hashsecret")  # that only `refresh` defines
_ENVIRONMENT = "_ZN08NumbaEnv"
_NEEDLESS = {  # passes for what our code never has: with, closures, array expressions, literals
    "with_lifting",
    "inline_closure_likes",
    "make_function_op_code_to_jit_function",
    "inline_inlinables",
    "find_literally",
    "literal_unroll",
    "LiteralPropagation",
    "nopython_rewrites",
    "dump_parfor_diagnostics",
}


class Store(Protocol):
    """Keeps machine code, by a signature and the processor that it is for."""

    def has(self, signature: Any, target: Any) -> bool:
        """Return whether there is such code, without the cost of reading it."""

    def read(self, signature: Any, target: Any) -> bytes | None:
        """Return the code, if there is any."""

    def write(self, signature: Any, target: Any, code: bytes) -> None:
        """Keep the code."""


def pipelines() -> tuple[dict[str, Any], dict[str, Any]]:
    """Return numba's options for a kernel, and for a subroutine."""
    if numba.version_info.short not in TRIED:
        return {}, {}
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class OptimisedOnce(JITCodeLibrary):
        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout

        def _optimize_final_module(self) -> None:
            # With a check at each index, the higher levels can take LLVM many minutes.
            level = {"opt": 1} if numba.config.BOUNDSCHECK else {}
            passes, builder = self._codegen._module_pass_manager(**level)
            passes.run(self._final_module, builder)

    class LinkedOnly(OptimisedOnce):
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

    class KernelCompiler(Compiler):
        library: type[OptimisedOnce] = OptimisedOnce

        def define_pipelines(self) -> Any:
            (pipeline,) = super().define_pipelines()
            pipeline.passes = [p for p in pipeline.passes if p[0].name() not in _NEEDLESS]
            pipeline.finalize()
            return [pipeline]

        def compile_extra(self, function: Any) -> Any:
            self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            with _without_collections():
                return super().compile_extra(function)

    class SubroutineCompiler(KernelCompiler):
        library = LinkedOnly

    return {"pipeline_class": KernelCompiler}, {"pipeline_class": SubroutineCompiler}


@contextlib.contextmanager
def _without_collections() -> Iterator[None]:
    """Compiling makes millions of objects that stay, so searching them for garbage is in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def keep_in(store: Store, dispatcher: Any) -> None:
    """Let a dispatcher look into the store before it compiles, and add to it afterwards."""
    with contextlib.suppress(ImportError, AttributeError):
        if hasattr(dispatcher._cache, "load_overload"):
            dispatcher._cache = _Cache(store)


def is_ready(dispatcher: Any, signature: tuple[Any, ...]) -> bool:
    """Return whether a dispatcher has code for a signature, in memory or in its store."""
    if signature in dispatcher.signatures:
        return True
    cache = getattr(dispatcher, "_cache", None)
    return isinstance(cache, _Cache) and cache.store.has(signature, _target(dispatcher.targetctx))


class _Cache:
    cache_path = None

    def __init__(self, store: Store) -> None:
        from numba.core.compiler import CompileResult
        from numba.core.serialize import dumps

        self.store, self._rebuild, self._dumps = store, CompileResult._rebuild, dumps

    def load_overload(self, signature: Any, context: Any) -> Any:
        code = self.store.read(signature, _target(context))
        # Loading all of numba takes longer than most commands do, and our own kernels need none.
        if not code or _SYMBOLS_OF_NUMBA.search(code) or numba.version_info.short not in TRIED:
            context.refresh()
        try:
            return code and self._rebuild(context, *pickle.loads(code))
        except (ImportError, AttributeError):  # it names a module that this process lacks
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:
            code = self._dumps(compiled._reduce())
            self.store.write(signature, _target(compiled.target_context), code)

    def flush(self) -> None:
        pass


def _target(context: Any) -> Any:
    return context.codegen().magic_tuple()


def intrinsic_definition(value: object) -> Any:
    """Return the function behind an `intrinsic`; None for any other value, or if it is hidden."""
    return getattr(value, "_defn", None) if type(value).__module__.startswith("numba.") else None


def overloads_of(function: object) -> list[tuple[Any, ...] | None]:
    """Return the code and the options that `overload` or `register_jitable` gave a function.

    None stands for what cannot be seen, such as an overload that is lowered by hand.
    """
    try:
        found = _OVERLOADS.of(function)
        return [
            (own._overload_func, own._jit_options, own._inline.value)
            if hasattr(own, "_overload_func")
            else None
            for own in found
        ]
    except AttributeError:
        return [None]


class _Overloads:
    """An index of numba's registry of overloads, which only ever grows."""

    def __init__(self) -> None:
        self._lock, self._indexed = threading.Lock(), 0
        self._templates: dict[int, list[Any]] = collections.defaultdict(list)

    def of(self, function: object) -> list[Any]:
        with self._lock:
            for target, kind in templates.builtin_registry.globals[self._indexed :]:
                self._templates[id(target)] += getattr(kind, "templates", ())
                self._indexed += 1
            return self._templates.get(id(function), [])


_OVERLOADS = _Overloads()
