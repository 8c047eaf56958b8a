"""How long the commands take to compile and to start: python benchmarks/startup.py"""

import tempfile
from pathlib import Path

from measure import measure, ours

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


def main(folder: Path) -> None:
    (folder / "paths.dl").write_text(PATHS)
    (folder / "cky.dl").write_text(CKY)
    run = ours("deduce"), "run"
    measure(*run, folder / "paths.dl", cache=folder / "used")
    for name, command, cache in [
        ("deduce --help", (ours("deduce"), "--help"), None),
        ("deduce-mt --help", (ours("deduce-mt"), "--help"), None),
        ("five rules, empty cache", (*run, folder / "cky.dl"), "empty"),
        ("five rules, after another program", (*run, folder / "cky.dl"), "used"),
        ("five rules, cached", (*run, folder / "cky.dl"), "used"),
        ("demo, empty cache", (ours("deduce-mt"), "demo"), "demo"),
        ("demo, cached", (ours("deduce-mt"), "demo"), "demo"),
    ]:
        print(f"{name:34} {measure(*command, cache=cache and folder / cache)}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
