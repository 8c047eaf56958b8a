"""Parsing with treebank grammars, beside disco-dop's exhaustive parsers, on one thread.

    python benchmarks/parsing.py [FOLDER...] [--peer PYTHON] [-k N...] [--every N]

A folder holds grammar.rules, grammar.lex, sentences.txt and expected.jsonl. Each parser gets a
process for each k, and is timed in CPU seconds from each sentence's words to its k best trees.
Start-up is all up to the end of a first, untimed sentence. For a CFG we fill the whole chart, and
then find only the edges that the k best trees can use. An LCFRS is searched by A* for k = 1, and
for more we build its whole forest. The peer's Python must be able to import discodop.
"""

import argparse
import json
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from measure import DATA, measure

FOLDERS = [DATA / "discodop" / name for name in ("pcfg", "plcfrs")]
TOLERANCE = 1e-6

Parser = Callable[[str], list[float]]
"""Makes a sentence's best trees, and returns their log probabilities."""


class Timing(NamedTuple):
    """One process. The lists are by sentence."""

    start_up: float
    lengths: list[int]
    seconds: list[float]
    logs: list[list[float]]
    gigabytes: float

    def __str__(self) -> str:
        apart = f"start-up {self.start_up:.2f} s, peak {self.gigabytes:.2f} GB"
        return f"{sum(self.seconds):6.2f} s; {apart}"


def load_discodop(folder: Path, k: int) -> Parser:
    from discodop import pcfg, plcfrs
    from discodop.containers import Grammar
    from discodop.kbest import lazykbest

    grammar = Grammar(str(folder / "grammar.rules"), str(folder / "grammar.lex"), start="ROOT")

    def parse(line: str) -> list[float]:
        if grammar.maxfanout > 1:
            chart, _ = plcfrs.parse(line.split(), grammar, exhaustive=True)
        else:
            chart, _ = pcfg.parse(line.split(), grammar)
        return [-cost for _, cost in lazykbest(chart, k)] if chart else []

    return parse


def load_deduce(folder: Path, k: int) -> Parser:
    from deduce.formalisms.plugin import load_parser

    parser = load_parser(folder / "grammar.rules")

    def parse(line: str) -> list[float]:
        found = parser.parse(line)
        return [best.log for best in found.answers.best(k) if found.tree(best)]

    return parse


def work(name: str, folder: str, k: str, every: str) -> None:
    """Be the process that is measured."""
    parse = {"deduce": load_deduce, "disco-dop": load_discodop}[name](Path(folder), int(k))
    lines = Path(folder, "sentences.txt").read_text("utf-8").splitlines()[:: int(every)]
    parse(min(lines, key=len))
    start_up, seconds, logs = time.process_time(), [], []
    for line in lines:
        start = time.process_time()
        logs.append(parse(line))
        seconds.append(time.process_time() - start)
    print(json.dumps([start_up, [len(line.split()) for line in lines], seconds, logs]))


def compare(folder: Path, k: int, every: int, peer: str | None) -> dict[str, Timing]:
    """Return each parser's timing, once its answers are seen to be the expected ones."""

    def timed(python: str, name: str) -> Timing:
        cost = measure(python, __file__, "--work", name, folder, k, every)
        return Timing(*json.loads(cost.output), cost.gigabytes)

    timed(sys.executable, "deduce")  # fills the kernel cache
    timings = {"deduce": timed(sys.executable, "deduce")}
    if peer:
        timings["disco-dop"] = timed(peer, "disco-dop")
    lines = (folder / "expected.jsonl").read_text("utf-8").splitlines()[::every]
    for name, timing in timings.items():
        ranks = k if name == "deduce" else 1  # disco-dop's lists skip derivations
        for place, (logs, line) in enumerate(zip(timing.logs, lines, strict=True)):
            if not agree(logs[:ranks], expected := json.loads(line)["kbest_logprobs"][:ranks]):
                sys.exit(f"sentence {place * every + 1}: {name} has {logs}, not {expected}")
    return timings


def agree(found: Sequence[float], expected: Sequence[float]) -> bool:
    pairs = zip(found, expected, strict=False)
    return len(found) == len(expected) and all(abs(a - b) < TOLERANCE for a, b in pairs)


def common_options(description: str | None) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description)
    options.add_argument("folders", nargs="*", type=Path, default=FOLDERS)
    options.add_argument("--peer", metavar="PYTHON")
    options.add_argument("--every", type=int, default=1, metavar="N", help="take each Nth sentence")
    return options


def main() -> None:
    options = common_options(__doc__)
    options.add_argument("-k", type=int, nargs="+", default=[1, 10])
    arguments = options.parse_args()
    for folder in arguments.folders:
        for k in arguments.k:
            timings = compare(folder, k, arguments.every, arguments.peer)
            print(f"{folder.name}, {k} best")
            for name, timing in timings.items():
                print(f"  {name:10}{timing}", flush=True)
            if arguments.peer:
                ours, theirs = (sum(timing.seconds) for timing in timings.values())
                print(f"  {'ratio':10}{theirs / ours:6.1f}", flush=True)


if __name__ == "__main__":
    work(*sys.argv[2:]) if sys.argv[1:2] == ["--work"] else main()
