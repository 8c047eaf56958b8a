import os
import subprocess
import sys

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
