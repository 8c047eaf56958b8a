"""Bitext parsing (thesis 4.2.3) in two parses: `system` for the source, then `intersection_system`.

The items of the second are those of the thesis: a pair of non-terminals, and a range vector on each
side.
"""

import functools
import itertools
from collections.abc import Sequence

import attrs
import numpy as np

from deduce.engine.running.run import Limits
from deduce.formalisms.forecast import Forecast
from deduce.formalisms.lattice import Lattice
from deduce.formalisms.plugin import Formalism, Parse, Parser
from deduce.formalisms.sentence import Sentence
from deduce.formalisms.slcfrs import parser
from deduce.formalisms.slcfrs.bitree import Application, Bitree
from deduce.formalisms.slcfrs.closed_gaps import with_closed_gaps
from deduce.formalisms.slcfrs.formats.reader import read_grammar, recognise
from deduce.formalisms.slcfrs.formats.thesis import THESIS
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.intersection import intersect
from deduce.formalisms.slcfrs.rule import Category, Rule, Variable
from deduce.hypergraph import Derivation, Yields
from deduce.io.errors import FilePath, suggest
from deduce.io.limits import chart_of
from deduce.kernels.ragged import Ragged, join_rows, row, row_count, starts_of, take_rows
from deduce.semirings import Weights

Text = str | Sequence[str] | Lattice | Sentence
"""A tokenised line, its words, or a lattice."""

_GOAL = Category("<goal>", "<goal>")
_GLUE = Category("<glue>", "<glue>")


class BitextParser(Parser[Bitree]):
    """Derives sentence pairs from `start`, the label of either side of a continuous non-terminal.

    With `glue`, a pair is any number of such phrase pairs, in the same order on both sides. With no
    `start`, it is S if the grammar has that; if not, all labels will do, and are glued by default.
    `max_span` limits the extent of the grammar's rules on the source side, unless it is 0.
    """

    def __init__(
        self,
        grammar: Grammar,
        start: str | None = None,
        glue: bool | None = None,
        max_span: int = 0,
    ) -> None:
        continuous = [c for c in grammar.categories if c.source_fanout == c.target_fanout == 1]
        self.grammar, self.start = grammar, "S" if start is None else start
        self.starts = [c for c in continuous if self.start in (c.source, c.target)]
        is_open = start is None and not self.starts
        if is_open:
            self.starts = continuous
        self._has_start = not is_open
        self.glue = is_open if glue is None else glue
        self._top = Grammar.of(_top_rules(self.starts, self.glue))
        closed, origins = with_closed_gaps(grammar)
        self._first_of_top = len(origins)
        self._bundles = np.r_[origins, row_count(grammar.sources) + np.arange(len(self._top))]
        self._parts = parser.Part(closed, max_span), parser.Part(self._top, is_anchored=True)

    @classmethod
    def read(
        cls, path: FilePath, start: str | None = None, glue: bool | None = None, max_span: int = 0
    ) -> "BitextParser":
        """Return the parser of a grammar in the format of the thesis, Hiero or Moses."""
        return cls(read_grammar(path), start, glue, max_span)

    def parse(self, given: tuple[Text, Text], /, limits: Limits | None = None) -> Parse[Bitree]:
        """Return the derivations of a source and a target, once for each pair of their paths.

        An arc's probability, e to the sum of its features, multiplies the rule that reads it.
        """
        source, target = (Sentence.of(text).lattice for text in given)
        first = self._parse_source(source, limits or Limits())
        (graph, edges, rules), yields = self._expand(first)
        with chart_of(f"a pair of {source.size:,} and {target.size:,} words"):
            forest, labels, target_arcs = intersect(
                graph, yields, self.grammar.target_words, target, limits
            )
        sides = take_rows(first.instances.sides, first.graph.labels[edges[labels]])
        is_arc = sides.values >= 0
        source_arcs = Ragged(starts_of(is_arc)[sides.starts], sides.values[is_arc])
        logs = _logs(source, source_arcs) + _logs(target, target_arcs)
        graph = attrs.evolve(forest.graph, weights=_scaled(forest.graph.weights, logs))

        def tree(derivation: Derivation) -> Bitree:
            own = graph.labels[derivation.edges[1:]]  # the first is the goal's
            applied = map(self._rule, rules[labels[own]].tolist())
            positions = (_positions(take_rows(arcs, own)) for arcs in (source_arcs, target_arcs))
            has_links = bool(len(self.grammar.links.values))
            return Bitree(tuple(map(Application, applied, *positions)), has_links)

        cause = "" if len(graph.roots) else self._cause(source, target, len(first.graph.roots) > 0)
        return Parse(forest.with_graph(graph), tree, cause)

    def _parse_source(self, source: Lattice, limits: Limits) -> parser.Parse:
        """Return the first parse. A sentence, unlike a lattice, may be refused before the work."""
        whole = functools.partial(parser.parse, self._parts, source, _GOAL, limits)
        if len(source.words) != source.size:
            return whole()

        def stretch(start: int, size: int, own: Limits) -> parser.Parse:
            return parser.parse(self._parts, Lattice.of(source.words[start:][:size]), _GOAL, own)

        forecast = Forecast(source.size, limits, stretch, lambda *place: stretch(*place).work)
        return forecast.ask(type, whole)

    def _expand(self, parse: parser.Parse) -> tuple[parser.Expansion, Yields]:
        """Return the weighted forest of rules. Start and glue rules are numbered last."""
        own, top = self.grammar, self._top
        first_rule = np.concatenate([own.first_rule[:-1], len(own) + top.first_rule])
        bundles = self._bundles[
            parse.instances.bundles + parse.instances.parts * self._first_of_top
        ]
        expansion = parse.expand(first_rule, bundles)
        used, places = np.unique(expansion.rules, return_inverse=True)
        of_own, of_top = used[used < len(own)], used[used >= len(own)] - len(own)
        templates = join_rows([take_rows(own.targets, of_own), take_rows(top.targets, of_top)])
        weights = Weights.join([own.weights_of(of_own), top.weights_of(of_top)]).take(places)
        graph = attrs.evolve(expansion.graph, weights=weights, names=_Names(parse))
        return expansion._replace(graph=graph), Yields(templates, places)

    def _rule(self, number: int) -> Rule:
        count = len(self.grammar)
        return self.grammar.rule(number) if number < count else self._top.rule(number - count)

    def _cause(self, source: Lattice, target: Lattice, has_source: bool) -> str:
        if not self.starts:
            labels = {label for c in self.grammar.categories for label in (c.source, c.target)}
            if self.start in labels:
                return f"the start symbol {self.start} must have one block on each side"
            return f"the grammar has no start symbol {self.start}{suggest(self.start, labels)}"
        if not source.size:
            return "the source is blank"
        name, lattice, known = (
            ("target", target, self.grammar.target_words)
            if has_source
            else ("source", source, self.grammar.source_words)
        )
        if unknown := [word for word in dict.fromkeys(lattice.words) if word not in known]:
            return f"no rule has the {name} word {', '.join(map(repr, unknown[:5]))}"
        start = f"from the start symbol {self.start}" if self._has_start else "from any label"
        if has_source:
            return f"the grammar derives the source, but not with this target, {start}"
        return f"the grammar does not derive the source {start}"


@attrs.frozen
class _Names:
    """Calls a node by its source side, as in `X(0-2, 3-5)`."""

    parse: parser.Parse

    def node(self, node: int) -> str:
        ends = row(self.parse.spans, node)
        blocks = ", ".join(map("{}-{}".format, ends[::2], ends[1::2]))
        return f"{self.parse.category(node).source}({blocks})"

    def label(self, label: int) -> None:
        return None


def _top_rules(starts: list[Category], glue: bool) -> list[Rule]:
    one, both = ((Variable(0),),), ((Variable(0), Variable(1)),)
    if not glue:
        return [Rule(_GOAL, (start,), one, one) for start in starts]
    return [
        Rule(_GOAL, (_GLUE,), one, one),
        *(Rule(_GLUE, (start,), one, one) for start in starts),
        *(Rule(_GLUE, (_GLUE, start), both, both) for start in starts),
    ]


def _logs(lattice: Lattice, arcs: Ragged) -> np.ndarray:
    """Return the log probability of each row of arcs."""
    of_arcs = np.array([sum(features.values()) for features in lattice.features], np.float64)
    rows = np.repeat(np.arange(row_count(arcs)), np.diff(arcs.starts))
    return np.bincount(rows, of_arcs[arcs.values], row_count(arcs))


def _scaled(weights: Weights, logs: np.ndarray) -> Weights:
    values = weights.filled(1.0) * Weights.from_logs(logs).values
    return Weights(np.where(logs == 0, weights.values, values), weights.logs + logs)


def _positions(arcs: Ragged) -> list[tuple[int, ...]]:
    """Return each row's arcs as places along the path; arcs are numbered by where they start."""
    places = np.argsort(np.argsort(arcs.values)).tolist()
    return [tuple(places[start:stop]) for start, stop in itertools.pairwise(arcs.starts.tolist())]


def _recognises(lines: Sequence[str], is_thesis: bool) -> bool:
    has_fields = any("|||" in line.split() for line in lines)
    return has_fields and (recognise("\n".join(lines).encode()) is THESIS) == is_thesis


SLCFRS = Formalism(BitextParser.read, functools.partial(_recognises, is_thesis=True), sides=2)
SCFG = Formalism(BitextParser.read, functools.partial(_recognises, is_thesis=False), sides=2)
