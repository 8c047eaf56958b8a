import sys
import types

import pytest

from deduce.kernels.fingerprint import fingerprint, is_repeatable

HEADER = """
import collections, enum, numba, types
import numpy as np
from numba.extending import overload, register_jitable
from deduce.kernels.jit import inline, subroutine
settings = types.ModuleType("settings")
settings.bounds = types.ModuleType("settings.bounds")
"""
CALL = "\ndef g(n): return n\ndef f(n): return g(n)"

# Source with a hole, and two ways to fill it that compile to different code.
CHANGES = {
    "nested module": ("settings.bounds.MOST = {}\ndef f(): return settings.bounds.MOST", 2, 7),
    "module in a closure": (
        "settings.bounds.MOST = {}\nf = (lambda s: lambda: s.bounds.MOST)(settings)",
        *(2, 7),
    ),
    "function of a module": (
        "settings.bounds.g = numba.njit(lambda: {})\ndef f(): return settings.bounds.g()",
        *(2, 7),
    ),
    "enum member": ("class E(enum.Enum): A = {}\ndef f(): return E.A.value", 2, 7),
    "enum by name": ("class E(enum.IntEnum): A = {}\ndef f(): return E['A']", 2, 7),
    "class attribute": ("class C:\n class D: MOST = {}\ndef f(): return C.D.MOST", 2, 7),
    "object attribute": ("o = types.SimpleNamespace(most={})\ndef f(): return o.most", 2, 7),
    "default of a field": (
        "P = collections.namedtuple('P', 'a', defaults=[{}])\ndef f(): return P().a",
        *(2, 7),
    ),
    "middle of an array": ("A = np.zeros(9999); A[5000] = {}\ndef f(): return A[5000]", 2, 7),
    "names of parameters": ("def g({}): return 1\ndef f(): return g(a=1, b=2)", "a, b", "b, a"),
    "our decorator": ("@{}" + CALL, "inline", "subroutine"),
    "numba's decorator": ("@numba.njit({})" + CALL, "fastmath=True", ""),
    "declared types": ("@numba.njit('{}')" + CALL, "i1(i1)", "i8(i8)"),
    "options of a jitable": ("@register_jitable(error_model='{}')" + CALL, "numpy", "python"),
    "overload": (CALL + "\noverload(g)(lambda n: lambda n: {})", 2, 7),
}


def defined(source, name="user"):
    namespace = {"__name__": name}
    exec(HEADER + source, namespace)
    return namespace["f"]


@pytest.mark.parametrize("change", CHANGES)
def test_a_fingerprint_follows_what_a_function_reads(change):
    source, old, new = CHANGES[change]
    first, again, changed = (fingerprint(defined(source.format(v))) for v in (old, old, new))
    assert first == again != changed


def test_what_a_function_does_not_read_does_not_count():
    source = "settings.MOST, settings.OTHER = 1, {}\ndef f(): return settings.MOST"
    assert fingerprint(defined(source.format(2))) == fingerprint(defined(source.format(7)))


@pytest.mark.parametrize("name", ["numba_tricks", "statistics"])
def test_a_module_named_like_a_library_is_still_read(name, monkeypatch, tmp_path):
    module = types.ModuleType(name)
    module.__file__ = str(tmp_path / f"{name}.py")
    monkeypatch.setitem(sys.modules, name, module)
    assert len({fingerprint(defined(f"def f(): return {n}", name)) for n in (2, 7)}) == 2


@pytest.mark.parametrize(
    "source",
    [
        "def f():\n alias = settings.bounds\n return alias.MOST",
        "def f(): return getattr(settings, 'MOST')",
        "@numba.vectorize" + CALL,
    ],
)
def test_what_cannot_be_known_has_no_lasting_fingerprint(source):
    function = defined(source)
    assert not is_repeatable(fingerprint(function))
    assert fingerprint(function) != fingerprint(function)


def test_data_keeps_the_digest_that_stored_models_are_named_by():
    assert fingerprint(["a", 1, (2.5, None)], {"b": b"c"}) == "7f4e5d64fa97de9794e6bc4b5324b82e"
