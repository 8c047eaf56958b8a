"""How long it takes to compile and to start: python benchmarks/startup.py [--peer PYTHON]

The first table gives the least CPU seconds of three new processes each, which take turns.
"""

import argparse
import doctest
import os
import re
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from measure import measure, ours

README = Path(__file__).resolve().parents[1] / "README.md"
PATHS = "path(Y) += path(X) * edge(X, Y). path(0). edge(0, 1). goal += path(1)."
CKY = """
phrase(X, I, I + 1) += lexical(X, W) * word(W, I).
phrase(X, I, K)     += unary(X, Y) * phrase(Y, I, K).
phrase(X, I, K)     += binary(X, Y, Z) * phrase(Y, I, J) * phrase(Z, J, K).
sentence(N)         += phrase("S", 0, N).
goal                += sentence(N) for length(N), N > 0.
binary("S", "S", "S") += 0.5. unary("T", "S"). lexical("S", "a") += 0.5.
word("a", 0). word("a", 1). length(2).
"""
RUN = "import deduce; assert abs(deduce.System({!r}).run().value('inside') - {}) < 1e-9"


def readme_example() -> str:
    """Return the README's first Python example as a script."""
    block = re.findall(r"^```python\n(.*?)^```", README.read_text("utf-8"), re.M | re.S)[0]
    return "".join(example.source for example in doctest.DocTestParser().get_examples(block))


def compare(job: str, scripts: Mapping[str, tuple[object, str]], after: str = "") -> None:
    """Time each side's Python and script with a cache that is empty, or that `after` has filled."""
    seconds: dict[str, list[float]] = {side: [] for side in scripts}
    for _ in range(3):
        for side, (python, script) in scripts.items():
            with tempfile.TemporaryDirectory() as cache:
                if after:
                    measure(python, "-P", "-c", after, cache=Path(cache))
                seconds[side].append(measure(python, "-P", "-c", script, cache=Path(cache)).cpu)
    (_, own), *others = ((side, min(times)) for side, times in seconds.items())
    ratios = "".join(f", {own / taken:.2f} x {side} ({taken:.2f} s)" for side, taken in others)
    print(f"{job:46} {own:5.2f} s{ratios}", flush=True)


def first_answers(peer: str | None) -> None:
    example = {"deduce": readme_example(), "import numba": "import numba"}
    compare("the README's example", {side: (sys.executable, s) for side, s in example.items()})
    pythons = {"deduce": sys.executable} | ({"the other version": peer} if peer else {})
    five_rules = {side: (python, RUN.format(CKY, 0.125)) for side, python in pythons.items()}
    compare("five rules on a small input", five_rules)
    os.environ["DEDUCE_COMPILE"] = "always"
    compare("five rules, compiled", five_rules)
    compare("five rules, compiled after another program", five_rules, RUN.format(PATHS, 1))
    del os.environ["DEDUCE_COMPILE"]


def commands(folder: Path) -> None:
    for name, command in [
        ("deduce --help", (ours("deduce"), "--help")),
        ("deduce-mt --help", (ours("deduce-mt"), "--help")),
        ("demo, empty cache", (ours("deduce-mt"), "demo")),
        ("demo, cached", (ours("deduce-mt"), "demo")),
    ]:
        print(f"{name:34} {measure(*command, cache=folder)}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", metavar="PYTHON", help="has another version of deduce")
    parser.add_argument("--no-commands", action="store_true", help="leave out the second table")
    options = parser.parse_args()
    first_answers(options.peer)
    if not options.no_commands:
        with tempfile.TemporaryDirectory() as scratch:
            commands(Path(scratch))
