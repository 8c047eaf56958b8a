import inspect

from deduce.engine.runtime import library
from deduce.kernels.fingerprint import fingerprint, is_repeatable


def test_nothing_that_kernels_can_call_keeps_them_out_of_the_cache():
    modules = library, library.nested, library.spans
    functions = {f for module in modules for _, f in inspect.getmembers(module, inspect.isfunction)}
    called = {f for f in functions if f.__module__ != "deduce.kernels.jit"}
    assert library.left_range in called
    assert [f for f in called if not is_repeatable(fingerprint(f))] == []
