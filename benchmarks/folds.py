"""What the transformations make of rules as papers print them: python benchmarks/folds.py

Times are as in programs.py. A slope is the degree that the times grow with, between the least and
the greatest size.
"""

import math
from collections.abc import Callable

import races  # noqa: F401  (first, since it sets the number of threads)

# isort: split
from measure import DATA
from races import chains, joins, spans
from races.race import Race, Work, command_line, report, timed

from deduce import System
from deduce.formalisms.cfg.system import RULES
from deduce.formalisms.plugin import load_parser

CKY = """
phrase(X, I, I + 1) += tag(I, X).
phrase(X, I, K)     += binary(X, Y, Z) * phrase(Y, I, J) * phrase(Z, J, K).
goal                += root(X) * phrase(X, 0, N) for length(N).
"""

FOLDED_HMM = """
into(S, 0)     += start(S).
into(T, I + 1) += at(S, I) * move(S, T).
at(T, I)       += into(T, I) * emit(T, W) * word(W, I).
goal           += at(_, N - 1) for length(N).
"""


def cky() -> Race:
    """Dense CKY in three lines."""
    by_hand = spans.pcfg().ours
    race = spans.pcfg(CKY)
    return race._replace(peers={"rules folded by hand": lambda: by_hand, **race.peers})


def hmm() -> Race:
    """An HMM whose emission is in the rule for a transition."""
    run = chains.hmm_run(FOLDED_HMM, chains.random_hmm())
    by_hand = {"rules folded by hand": lambda: lambda: run().log("inside")}
    return chains.hmm_forward()._replace(peers=by_hand)


def treebank() -> dict[str, Work]:
    """A sparse grammar, which no fold may slow down, on 20 sentences."""
    folder = DATA / "discodop" / "pcfg"
    sentences = (folder / "sentences.txt").read_text("utf-8").splitlines()[:20]

    def parsing(transform: bool) -> Work:
        parser = load_parser(folder / "grammar.rules")
        parser.system = System(RULES, transform=transform).with_facts(parser.grammar_facts)
        return lambda: [parser.parse(line).answers.log("inside") for line in sentences]

    return {"deduce": parsing(True), "as written": parsing(False)}


FOLDS = {"cky": lambda: cky().sides(), "hmm": lambda: hmm().sides(), "treebank": treebank}

# The race at a size, the sizes, and the degrees as written and at best.
GROWTHS: dict[str, tuple[Callable[[int], Race], tuple[int, ...], int, int]] = {
    "bilexical": (joins.bilexical, (40, 80, 160), 5, 4),
    "five-steps": (joins.five_steps, (80, 160, 320), 6, 3),
    "one-source": (joins.one_source, (10_000, 100_000, 1_000_000), 2, 0),
    "touching-spans": (joins.touching, (10_000, 30_000, 100_000), 2, 1),
}


def grow(row: str) -> None:
    race_at, sizes, written, best = GROWTHS[row]
    times = []
    for size in sizes:
        times.append(timed(race_at(size).sides()))
        report(f"{row} {size}", times[-1])
    ours, loop = (
        math.log(times[-1][side] / times[0][side], sizes[-1] / sizes[0]) for side in times[0]
    )
    print(f"{row}: slope {ours:.2f}, and the loop's {loop:.2f}; degree {written}, at best {best}")


if __name__ == "__main__":
    for row in command_line(__doc__, FOLDS | GROWTHS).parse_args().rows:
        if row in FOLDS:
            report(row, timed(FOLDS[row]()))
        else:
            grow(row)
