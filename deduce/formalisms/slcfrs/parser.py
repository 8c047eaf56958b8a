"""Parsing with the source sides of grammars, into a forest of bundles."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from deduce.engine.running.harvest import Work
from deduce.engine.running.run import Limits
from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.facts import Applicable, facts_of
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.instantiation import Instances, instantiate
from deduce.formalisms.slcfrs.labelling import labelled_by_rules
from deduce.formalisms.slcfrs.rule import Category
from deduce.formalisms.slcfrs.system import source_parser
from deduce.hypergraph import Hypergraph
from deduce.io.limits import chart_of
from deduce.kernels.ragged import Ragged, join_rows, members, take_rows
from deduce.semirings import Weights

START = Category("S", "S")


class Part(NamedTuple):
    """A grammar, and where its rules apply: see `instantiate`. `select` may drop some of those."""

    grammar: Grammar
    max_span: int = 0
    is_anchored: bool = False
    select: Callable[[Grammar, Instances], Instances] | None = None

    def instances(self, lattice: Lattice) -> Instances:
        """Return the bundles to parse the input with."""
        found = instantiate(self.grammar, lattice, self.max_span, self.is_anchored)
        return self.select(self.grammar, found) if self.select else found


class Instance(NamedTuple):
    """By label of a parse: a part, its bundle, and its source side with arcs for words."""

    parts: np.ndarray
    bundles: np.ndarray
    sides: Ragged


@attrs.frozen(eq=False)
class Parse:
    """The items that lead to the goal. An edge is a bundle, and its tails are the children."""

    graph: Hypergraph
    instances: Instance
    categories: tuple[Category, ...]
    category_of_node: np.ndarray
    spans: Ragged  # by node: the starts and ends of its source blocks
    work: tuple[Work, ...] = ()

    def category(self, node: int) -> Category:
        """Return a node's category."""
        return self.categories[self.category_of_node[node]]

    def expand(self, first_rule: np.ndarray, bundle_of_label: np.ndarray) -> "Expansion":
        """Return the forest with an edge for each rule, given how rules are numbered."""
        graph = self.graph
        first, rules = members(first_rule, bundle_of_label[graph.labels])
        edges = np.repeat(np.arange(graph.edge_count), np.diff(first))
        first_tail, tails = take_rows(Ragged(graph.first_tail, graph.tails), edges)
        labels = np.arange(len(rules), dtype=np.int32)
        arrays = first[graph.first_edge], first_tail.astype(np.uint32), tails, labels
        expanded = Hypergraph(*arrays, Weights.ones(len(rules)), graph.roots, graph.cycles)
        return Expansion(expanded, edges, rules)


class Expansion(NamedTuple):
    """A forest of rules and, by its labels, an edge of the parse and a rule."""

    graph: Hypergraph
    edges: np.ndarray
    rules: np.ndarray


def parse(
    parts: Sequence[Part], lattice: Lattice, start: Category = START, limits: Limits | None = None
) -> Parse:
    """Return the derivations of the whole input from `start`; with none, the graph has no root."""
    found = [part.instances(lattice) for part in parts]
    numbers = {start: 0}
    signatures = []
    for part, (bundles, _) in zip(parts, found, strict=True):
        own = [numbers.setdefault(category, len(numbers)) for category in part.grammar.categories]
        starts, categories = take_rows(part.grammar.signatures, bundles)
        signatures.append(Ragged(starts, np.array(own, np.int64)[categories]))
    part_of = np.repeat(np.arange(len(parts)), [len(bundles) for bundles, _ in found])
    rules = Applicable(
        join_rows([sides for _, sides in found]),
        join_rows(signatures),
        np.array([min(part.max_span or lattice.size, lattice.size) for part in parts])[part_of],
        np.array([part.is_anchored for part in parts])[part_of],
    )
    rank = int(np.diff(rules.signatures.starts).max(initial=3)) - 1
    facts = facts_of(rules, lattice, rank)
    with chart_of(f"a sentence of {lattice.size:,} words"):
        forest = source_parser(rank).run({**facts, "start": [(0, lattice.size)]}, limits=limits)
    graph, nodes = labelled_by_rules(forest, facts, len(part_of))
    items = forest.items.take(nodes).of("item")[1]
    instances = Instance(part_of, np.concatenate([bundles for bundles, _ in found]), rules.sides)
    spans = forest.items.terms.rows_of(items[:, 1])
    return Parse(graph, instances, tuple(numbers), items[:, 0], spans, forest.work)
