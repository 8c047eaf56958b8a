import os
import subprocess
import sys

import numba

from deduce.kernels.cache import evict
from deduce.kernels.foreign import foreign
from deduce.kernels.jit import kernel

CALLER = """
from callee import step
from deduce.kernels.jit import kernel

@kernel
def twice(n):
    return step(step(n))

print(twice(0), "cached" if twice.stats.cache_hits else "compiled")
"""
CALLEE = """
from deduce.kernels.jit import inline
STEP = {}

@inline
def step(n):
    return n + STEP
"""


def start(folder, cache):
    return subprocess.Popen(
        [sys.executable, "-B", "-c", CALLER],
        cwd=folder,
        env=os.environ | {"DEDUCE_CACHE": str(cache)},
        stdout=subprocess.PIPE,
        text=True,
    )


def test_the_cache_survives_races_damage_and_changed_callees(tmp_path):
    cache = tmp_path / "cache"

    def run(cache=cache):
        return start(tmp_path, cache).communicate()[0].strip()

    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    racers = [start(tmp_path, cache) for _ in range(2)]
    assert [racer.communicate()[0][0] for racer in racers] == ["2", "2"]
    assert run() == "2 cached"
    (entry,) = cache.iterdir()
    entry.write_bytes(entry.read_bytes()[:-100])
    assert run() == "2 compiled"
    (tmp_path / "callee.py").write_text(CALLEE.format(5))
    assert run() == "10 compiled"
    assert run(cache=tmp_path / "callee.py" / "unwritable") == "10 compiled"


def kernel_of(source, **namespace):
    """Return a kernel that calls the `f` of a script, which cannot be imported."""
    namespace["__name__"] = "script"
    exec(source, namespace)
    function = foreign(namespace["f"])
    return kernel(lambda n: function(n))


def test_the_functions_of_a_script_are_cached(tmp_path, monkeypatch):
    monkeypatch.setenv("DEDUCE_CACHE", str(tmp_path))
    source = "def g(n): return n * (n + 1) // 2\ndef f(n): return g(n)"
    first, second = kernel_of(source), kernel_of(source)
    assert first(4) == 10
    (entry,) = tmp_path.iterdir()
    os.utime(entry, (0, 0))
    assert second(4) == 10
    assert second.stats.cache_hits
    assert entry.stat().st_mtime > 0


def test_what_cannot_be_keyed_is_not_cached(tmp_path, monkeypatch):
    monkeypatch.setenv("DEDUCE_CACHE", str(tmp_path))
    settings = type(sys)("settings")
    for settings.MOST in 2, 7:
        most = kernel_of("def f(n):\n alias = settings\n return alias.MOST", settings=settings)
        assert most(0) == settings.MOST
    assert not list(tmp_path.iterdir())


def test_a_callee_that_numba_compiled_earlier_reads_the_present_globals():
    source = "MOST = 2\n@njit\ndef g(n): return MOST\ng(0)\nMOST = 7\ndef f(n): return g(n)"
    assert kernel_of(source, njit=numba.njit)(0) == 7


def test_the_kernels_used_longest_ago_go_first(tmp_path):
    for name, time in ("b.kernel", 3), ("a.kernel", 1), ("c.kernel", 2), ("notes", 0):
        (tmp_path / name).write_bytes(bytes(100))
        os.utime(tmp_path / name, (time, time))
    evict(tmp_path, 250)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["b.kernel", "c.kernel", "notes"]
