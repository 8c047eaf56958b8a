"""Alignment validation (thesis 4.3.1): can some grammar of rank 2 induce a pair's links?"""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs
import numpy as np

from deduce.engine.forest import Forest
from deduce.engine.running.run import Limits
from deduce.engine.storage.facts import Facts, Spans
from deduce.formalisms.aligner.pair import AlignedPair
from deduce.formalisms.aligner.reduction import Boundaries, Line, Step, merged, needed_units
from deduce.formalisms.aligner.system import indexed_aligner, largest_first, plain_aligner
from deduce.formalisms.aligner.witness import Witness
from deduce.formalisms.plugin import Formalism, Parse, Parser
from deduce.hypergraph import Derivation
from deduce.io.errors import InputError
from deduce.io.limits import chart_of, check_length
from deduce.kernels.ragged import ragged

PairLike = AlignedPair | tuple[Any, Any, Any]
"""A pair, or the source, the target and the links that make one."""


class Fanout(NamedTuple):
    """The most blocks that a constituent may have on each side."""

    source: int = 1
    target: int = 1

    def __str__(self) -> str:
        return f"{self.source},{self.target}"


def _fanout(given: tuple[int, int]) -> Fanout:
    if len(given) != 2 or not all(isinstance(n, int) and n > 0 for n in given):
        raise InputError(f"a fan-out is two numbers from 1, such as (1, 2), not {given!r}")
    return Fanout(*given)


@attrs.frozen
class Aligner(Parser[Witness]):
    """The all-accepting SLCFRS of rank 2 and this fan-out. At 1,1 it is an SCFG.

    In normal form a rule has terminals or children, but not both.
    """

    fanout: Fanout = attrs.field(default=Fanout(), converter=_fanout)
    normal_form: bool = False

    def reaches(self, pair: AlignedPair, limits: Limits | None = None) -> bool:
        """Return whether the grammar derives the pair with each translation unit in one rule."""
        return self._search(pair, limits) is not None

    def witness(self, pair: AlignedPair, limits: Limits | None = None) -> Witness | None:
        """Return one derivation, if there is any."""
        root = self._search(pair, limits)
        return Witness.of(pair, root()) if root else None

    def parse(self, given: PairLike, /, limits: Limits | None = None) -> Parse[Witness]:
        """Return all derivations, by the thesis's rules and with no shortcut: for short pairs."""
        pair = given if isinstance(given, AlignedPair) else AlignedPair(*given)
        check_length(pair.length)
        line = Line.of(pair.units())
        fanout = [(self._bounds(line),)]
        facts = {"m": Facts([_spans(list(line.pieces))]), "whole": [line.whole()], "fanout": fanout}
        facts["mixed"] = [] if self.normal_form else fanout
        with chart_of(_subject(pair)):
            forest = plain_aligner().run(facts, limits=limits)
        return Parse(forest, lambda found: Witness(pair, _steps(forest, found, line)))

    def _search(self, pair: AlignedPair, limits: Limits | None) -> Callable[[], Step] | None:
        """Return what spells out a derivation, which a verdict alone need not pay for."""
        check_length(pair.length)
        line = Line.of(needed_units(pair.units()))
        if self.normal_form and not all(self._allows(line, span) for span in line.pieces):
            return None
        line = merged(line, self.normal_form)
        if len(line.pieces) < 2:
            return (lambda: next(iter(line.pieces.values()))) if line.pieces else None
        sizes = np.zeros(line.end, np.int64)
        for span in line.pieces:
            sizes[span[0]] = sum(span[1::2]) - sum(span[::2])
        strategy = largest_first(sizes)
        with chart_of(_subject(pair)):
            forest = indexed_aligner().run(self._facts(line), strategy=strategy, limits=limits)
        if not len(forest.graph.roots):
            return None
        return lambda: _steps(forest, forest.best(1, "tropical")[0], line)

    def _allows(self, line: Line, span: Boundaries) -> bool:
        sources, targets = line.blocks(span)
        return sources <= self.fanout.source and targets <= self.fanout.target

    def _bounds(self, line: Line) -> tuple[int, int, int]:
        """Return what `fits` takes. No span has more blocks than all pieces together."""
        sources = sum(line.blocks(span)[0] for span in line.pieces)
        targets = sum(line.blocks(span)[1] for span in line.pieces)
        return min(self.fanout.source, sources), min(self.fanout.target, targets), line.split

    def _facts(self, line: Line) -> dict[str, Any]:
        sources, targets, _ = bounds = self._bounds(line)
        fitting = [span for span in line.pieces if self._allows(line, span)]
        units = [s for s, step in line.pieces.items() if not (self.normal_form or step.children)]
        s, t = np.divmod(np.arange((sources + 1) * (targets + 1)), targets + 1)
        boundaries = 2 * (sources + targets) + max(map(len, units), default=0)
        return {
            "item": Facts([["A"] * len(fitting) + ["M"] * len(units), _spans(fitting + units)]),
            "apart": np.argwhere((s[:, None] + s <= sources) & (t[:, None] + t <= targets)),
            "place": np.arange(boundaries),
            "fanout": [(bounds,)],
            "whole": [line.whole()],
        }


def least_fanouts(
    pair: AlignedPair, normal_form: bool = False, limits: Limits | None = None
) -> list[Fanout]:
    """Return the fan-outs that reach the pair and have the least sum; none for a blank pair."""
    for total in itertools.count(2) if pair.source or pair.target else ():
        fanouts = [Fanout(source, total - source) for source in range(1, total)]
        if found := [f for f in fanouts if Aligner(f, normal_form).reaches(pair, limits)]:
            return found
    return []


def _subject(pair: AlignedPair) -> str:
    return f"a pair of {len(pair.source):,} and {len(pair.target):,} words"


def _spans(spans: list[Boundaries]) -> Spans:
    return Spans(ragged(spans, np.int64))


def _steps(forest: Forest, derivation: Derivation, line: Line) -> Step:
    """Return a derivation of either system as the rules of a grammar."""
    done: list[tuple[bool, Step]] = []  # with whether it is a constituent, not a part of a rule
    for edge, node in zip(derivation.edges[::-1], derivation.nodes[::-1], strict=True):
        relation, arguments = forest.items[node]
        if relation in ("a", "m", "item"):
            parts = [done.pop() for _ in forest.graph.tails_of(edge)]
            units = [step.unit for is_whole, step in parts if not is_whole]
            children = [c for is_whole, s in parts for c in ((s,) if is_whole else s.children)]
            step = (
                Step(next(iter(units), None), tuple(children))
                if parts
                else line.piece(arguments[-1])
            )
            done.append((relation == "a" or arguments[0] == "A", step))
    return done[0][1]


def _load(*, fanout: tuple[int, int] = (1, 1), normal_form: bool = False) -> Aligner:
    return Aligner(fanout, normal_form)


ALIGNER = Formalism(_load, sides=2)
