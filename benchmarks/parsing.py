"""Exhaustive parsing with treebank grammars, beside disco-dop, on one thread.

    python benchmarks/parsing.py [FOLDER...] [--peer PYTHON]

A folder holds grammar.rules, grammar.lex, sentences.txt and expected.jsonl. Each parser is timed,
in CPU seconds, from a loaded grammar to each sentence's best derivation, and to its ten best. The
peer's Python must be able to import discodop.
"""

import argparse
import json
import math
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from measure import DATA

TOLERANCE = 1e-6
KS = 1, 10


def run_peer(folder: Path) -> tuple[dict[int, float], list[float]]:
    """Return disco-dop's seconds for each k, and its best log probabilities, in its own Python."""
    from discodop import pcfg, plcfrs
    from discodop.containers import Grammar
    from discodop.kbest import lazykbest

    grammar = Grammar(str(folder / "grammar.rules"), str(folder / "grammar.lex"), start="ROOT")
    logs, seconds = [], dict.fromkeys(KS, 0.0)
    for line in (folder / "sentences.txt").read_text("utf-8").splitlines():
        start = time.process_time()
        if grammar.maxfanout > 1:
            chart, _ = plcfrs.parse(line.split(), grammar, exhaustive=True)
        else:
            chart, _ = pcfg.parse(line.split(), grammar)
        parsing = time.process_time() - start
        for k in KS:  # it makes the same chart for either
            start = time.process_time()
            best = lazykbest(chart, k) if chart else []
            seconds[k] += parsing + time.process_time() - start
        logs += [-cost for _, cost in best[:1]]
    return seconds, logs


def run_ours(folder: Path) -> tuple[dict[int, float], list[float]]:
    """Return the same for deduce, whose ten best and inside values must be the expected ones."""
    from deduce.formalisms.plugin import load_parser
    from deduce.io.text import read_lines

    parser = load_parser(folder / "grammar.rules")
    lines = list(read_lines(folder / "sentences.txt"))
    for k in KS:
        parser.parse(lines[0]).trees(k)  # loads the kernels
    logs, seconds = [], dict.fromkeys(KS, 0.0)
    references = map(json.loads, read_lines(folder / "expected.jsonl"))
    for number, (line, expected) in enumerate(zip(lines, references, strict=True), 1):
        for k in KS:
            start = time.process_time()
            parse = parser.parse(line)
            trees = [(best.log, parse.tree(best)) for best in parse.answers.best(k)]
            seconds[k] += time.process_time() - start
            found = [log for log, _ in trees]
            check(found, expected["kbest_logprobs"][:k], f"the {k} best of sentence {number}")
        logs += found[:1]
        if inside := expected.get("inside_logprob"):
            check([math.log(parse.value("inside"))], [inside], f"the sums of sentence {number}")
    return seconds, logs


def check(ours: Sequence[float], theirs: Sequence[float], what: str) -> None:
    """Stop unless the numbers agree."""
    pairs = zip(ours, theirs, strict=False)
    if len(ours) != len(theirs) or not all(abs(a - b) < TOLERANCE for a, b in pairs):
        sys.exit(f"{what} differ: {ours} and {theirs}")


def main() -> None:
    """Print a line for each folder and k."""
    options = argparse.ArgumentParser(description=__doc__)
    default = [DATA / "discodop" / name for name in ("pcfg", "plcfrs")]
    options.add_argument("folders", nargs="*", type=Path, default=default)
    options.add_argument("--peer", metavar="PYTHON")
    options.add_argument("--as-peer", action="store_true", help=argparse.SUPPRESS)
    arguments = options.parse_args()
    for folder in arguments.folders:
        if arguments.as_peer:
            print(json.dumps(run_peer(folder)))
            continue
        seconds, logs = run_ours(folder)
        reports = {k: f"{folder.name}, {k} best: deduce {seconds[k]:.2f} s" for k in KS}
        if arguments.peer:
            command = [arguments.peer, __file__, "--as-peer", folder]
            peer_seconds, peer_logs = json.loads(subprocess.check_output(command))
            check(logs, peer_logs, "the best derivations")
            for k, theirs in zip(KS, peer_seconds.values(), strict=True):
                reports[k] += f", disco-dop {theirs:.2f} s, ratio {theirs / seconds[k]:.1f}"
        print(*reports.values(), sep="\n", flush=True)


if __name__ == "__main__":
    main()
