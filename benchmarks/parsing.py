"""Exhaustive parsing with treebank grammars, beside disco-dop, on one thread.

    python benchmarks/parsing.py FOLDER... [--peer PYTHON]

A folder holds grammar.rules, grammar.lex, sentences.txt and expected.jsonl. Each parser is timed,
in CPU seconds, from a loaded grammar to each sentence's best derivation. The peer's Python must be
able to import discodop.
"""

import argparse
import json
import math
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

TOLERANCE = 1e-6


def run_peer(folder: Path) -> tuple[float, list[float | None]]:
    """Return disco-dop's seconds and best log probabilities. This runs in the peer's Python."""
    from discodop import pcfg, plcfrs
    from discodop.containers import Grammar
    from discodop.kbest import lazykbest

    grammar = Grammar(str(folder / "grammar.rules"), str(folder / "grammar.lex"), start="ROOT")
    logs, start = [], time.process_time()
    for line in (folder / "sentences.txt").read_text("utf-8").splitlines():
        if grammar.maxfanout > 1:
            chart, _ = plcfrs.parse(line.split(), grammar, exhaustive=True)
        else:
            chart, _ = pcfg.parse(line.split(), grammar)
        logs.append(-lazykbest(chart, 1)[0][1] if chart else None)
    return time.process_time() - start, logs


def run_ours(folder: Path) -> tuple[float, list[float | None]]:
    """Return the same for deduce, whose ten best and inside values must be the expected ones."""
    from deduce.formalisms.plugin import load_parser
    from deduce.hypergraph import viterbi
    from deduce.io.text import read_lines

    parser = load_parser(folder / "grammar.rules")
    lines = list(read_lines(folder / "sentences.txt"))
    viterbi(parser.parse(min(lines, key=len)).forest.graph)  # loads the kernels
    logs, seconds = [], 0.0
    references = map(json.loads, read_lines(folder / "expected.jsonl"))
    for number, (line, expected) in enumerate(zip(lines, references, strict=True), 1):
        start = time.process_time()
        parse = parser.parse(line)
        if best := viterbi(parse.forest.graph):
            parse.tree(best)
        seconds += time.process_time() - start
        logs.append(best and best.log)
        ten = [derivation.log for derivation in parse.forest.best(10)]
        check(ten, expected["kbest_logprobs"], f"the ten best of sentence {number}")
        if inside := expected.get("inside_logprob"):
            check([math.log(parse.value("inside"))], [inside], f"the sums of sentence {number}")
    return seconds, logs


def check(ours: Sequence[float | None], theirs: Sequence[float | None], what: str) -> None:
    """Stop unless the numbers agree."""
    if len(ours) != len(theirs) or not all(
        a is b if a is None or b is None else abs(a - b) < TOLERANCE
        for a, b in zip(ours, theirs, strict=True)
    ):
        sys.exit(f"{what} differ: {ours} and {theirs}")


def main() -> None:
    """Print a line for each folder."""
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("folders", nargs="+", type=Path)
    options.add_argument("--peer", metavar="PYTHON")
    options.add_argument("--as-peer", action="store_true", help=argparse.SUPPRESS)
    arguments = options.parse_args()
    for folder in arguments.folders:
        if arguments.as_peer:
            print(json.dumps(run_peer(folder)))
            continue
        seconds, logs = run_ours(folder)
        report = f"{folder.name}: {len(logs)} sentences, deduce {seconds:.2f} s"
        if arguments.peer:
            command = [arguments.peer, __file__, "--as-peer", folder]
            peer_seconds, peer_logs = json.loads(subprocess.check_output(command))
            check(logs, peer_logs, "the best derivations")
            report += f", disco-dop {peer_seconds:.2f} s, ratio {peer_seconds / seconds:.1f}"
        print(report, flush=True)


if __name__ == "__main__":
    main()
