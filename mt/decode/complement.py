"""Rules that serve only where no ordinary rule matches (Wei and Xu, 3.3)."""

import attrs
import numpy as np

from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.instantiation import instantiate
from deduce.formalisms.slcfrs.parser import Parse, Part
from deduce.kernels.ragged import Ragged, starts_of, take_rows
from mt.decode.glue import PREFIX, WORD
from mt.decode.transformed import GROUPS, transformed


@attrs.frozen(eq=False)
class Complement:
    """Phrases with gaps, and the groups of `transformed.TABLE` that turn them into rules."""

    phrases: Grammar
    groups: frozenset[str] = attrs.field(default=frozenset(GROUPS), converter=frozenset)

    def parts(self, lattice: Lattice, max_span: int) -> list[Part]:
        """Return the rules for an input. Those that are glue are exempt from the span limit."""
        bundles = np.unique(instantiate(self.phrases, lattice, max_span).bundles)
        parts = []
        if hierarchical := self.groups - {"glue"}:
            parts.append(Part(transformed(self.phrases, bundles, hierarchical), max_span))
        if "glue" in self.groups:
            parts.append(Part(transformed(self.phrases, bundles, ["glue"]), is_anchored=True))
        return parts


def where_unmatched(parse: Parse, first_part: int) -> Parse:
    """Drop the edges of the parts from this one on, where an earlier part has an X for their words.

    Every item keeps an edge: the other rule's, or the glue that joins its X.
    """
    graph, ends = parse.graph, parse.spans.values.astype(np.int64)
    heads, is_own = graph.heads(), parse.instances.parts[graph.labels] >= first_part
    if not is_own.any():
        return parse
    start, end = ends[parse.spans.starts[:-1]], ends[parse.spans.starts[1:] - 1]
    is_x, is_prefix = (parse.category_of_node == parse.categories.index(c) for c in (WORD, PREFIX))
    matched = (start << 32 | end)[heads[is_x[heads] & ~is_own]]
    own = np.flatnonzero(is_own)
    first_child = graph.tails[graph.first_tail[own]]
    own_start = np.where(is_prefix[first_child], end[first_child], start[heads[own]])
    dropped = own[np.isin(own_start << 32 | end[heads[own]], matched)]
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
