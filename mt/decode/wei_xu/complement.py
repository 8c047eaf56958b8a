"""Rules that serve only where no ordinary rule matches (Wei and Xu, 3.3)."""

import attrs
import numpy as np

from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.instantiation import instantiate
from deduce.formalisms.slcfrs.parser import Parse, Part
from deduce.formalisms.slcfrs.rule import Rule, Variable
from deduce.kernels.distinct import distinct_rows
from deduce.kernels.ragged import Ragged, starts_of, take_rows
from mt.decode.features import GLUE
from mt.decode.parsing.glue import PREFIX, WORD
from mt.decode.wei_xu.transformed import GROUPS, SEQUENCE, transformed
from mt.extract.source import RuleSource, rules_for

_BOTH = ((Variable(0), Variable(1)),)
_SEQUENCES = Grammar.of(
    Rule(SEQUENCE, (first, WORD), _BOTH, _BOTH, {GLUE: 1.0}) for first in (WORD, SEQUENCE)
)


@attrs.frozen(eq=False)
class Complement:
    """Phrases with gaps, and the groups of `transformed.TABLE` that turn them into rules.

    With `has_sequences`, `∘` may be several phrases, of up to twice the span limit together.
    """

    phrases: Grammar | RuleSource
    groups: frozenset[str] = attrs.field(default=frozenset(GROUPS), converter=frozenset)
    has_sequences: bool = True

    def parts(self, lattice: Lattice, max_span: int) -> list[Part]:
        """Return the rules for an input. Those that are glue are exempt from the span limit."""
        phrases = rules_for(self.phrases, lattice, max_span)
        bundles = np.unique(instantiate(phrases, lattice, max_span).bundles)
        parts = [Part(_SEQUENCES, 2 * max_span)] if self.has_sequences else []
        if hierarchical := self.groups - {"glue"}:
            parts.append(Part(transformed(phrases, bundles, hierarchical), max_span))
        if "glue" in self.groups:
            parts.append(Part(transformed(phrases, bundles, ["glue"]), is_anchored=True))
        return parts


def where_unmatched(parse: Parse, first_part: int) -> Parse:
    """Drop the edges of parts from this one on, if an earlier part has their span and terminals.

    Every item keeps an edge: the other rule's, or the glue that joins its X.
    """
    graph, ends = parse.graph, parse.spans.values.astype(np.int64)
    is_own = parse.instances.parts[graph.labels] >= first_part
    if not is_own.any():
        return parse
    heads, own = graph.heads(), np.flatnonzero(is_own)
    is_x, is_prefix = (parse.category_of_node == parse.categories.index(c) for c in (WORD, PREFIX))
    start, end = ends[parse.spans.starts[:-1]], ends[parse.spans.starts[1:] - 1]
    starts, first_child = start[heads], graph.tails[graph.first_tail[own]]
    starts[own] = np.where(is_prefix[first_child], end[first_child], starts[own])
    spans = np.unique(starts << 32 | end[heads], return_inverse=True)[1]
    matches = spans << 32 | _terminals(parse.instances.sides)[graph.labels]
    dropped = own[np.isin(matches[own], matches[is_x[heads] & ~is_own])]
    kept = np.delete(np.arange(graph.edge_count), dropped)
    first_tail, tails = take_rows(Ragged(graph.first_tail, graph.tails), kept)
    graph = attrs.evolve(
        graph,
        first_edge=starts_of(np.bincount(heads[kept], minlength=graph.node_count)),
        first_tail=first_tail.astype(np.uint32),
        tails=tails,
        labels=graph.labels[kept],
    )
    return attrs.evolve(parse, graph=graph)


def _terminals(sides: Ragged) -> np.ndarray:
    """Return a number for each instance, the same for those that have the same arcs."""
    is_arc = sides.values >= 0
    return distinct_rows(Ragged(starts_of(is_arc)[sides.starts], sides.values[is_arc]))[1]
