"""The derivations of a forest that spell a given target."""

from typing import NamedTuple

import attrs
import numpy as np

from deduce.engine.forest import Forest
from deduce.engine.running.run import Limits
from deduce.engine.storage.facts import Facts, Tuples
from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.intersection_system import target_parser
from deduce.formalisms.slcfrs.labelling import labelled_by_rules
from deduce.formalisms.slcfrs.target_sides import (
    END,
    NUMBER,
    PIN_VECTOR,
    SYMBOL,
    SYMBOLS,
    VECTOR,
    TargetSides,
    choice,
)
from deduce.hypergraph import Hypergraph, Yields, trim
from deduce.hypergraph.names import Renumbered
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.ragged import (
    Ragged,
    as_arrays,
    end_row,
    members,
    new_ragged,
    ragged,
    row,
    starts_of,
    take_rows,
)
from deduce.kernels.tiers import tiered


class Intersection(NamedTuple):
    """A forest with a label for each edge; weights, tails and names are as in the original."""

    forest: Forest
    labels: np.ndarray  # by label: the original label
    arcs: Ragged  # by label: the target's arc for each word of its template

    @property
    def graph(self) -> Hypergraph:
        return self.forest.graph


class _Rules(NamedTuple):
    """The facts of `rule`, a row each: an edge of the original with one of its target sides."""

    edges: np.ndarray
    side_numbers: np.ndarray
    sides: Ragged  # by their numbers
    children: Ragged  # their places among the edge's tails, in the order of the target

    def facts(self, graph: Hypergraph) -> dict[str, Facts]:
        """Return the facts of `rule`, a relation for each rank up to the highest, or up to 2."""
        heads, (first, places) = graph.heads(), self.children
        ranks = np.diff(first)

        def of_rank(rank: int) -> Facts:
            own = np.flatnonzero(ranks == rank)
            edges, sides = self.edges[own], Tuples(self.sides, self.side_numbers[own])
            tails = (graph.first_tail[edges] + places[first[own] + n] for n in range(rank))
            return Facts([own, heads[edges], sides, *(graph.tails[tail] for tail in tails)])

        return {f"rule/{3 + rank}": of_rank(rank) for rank in range(ranks.max(initial=2) + 1)}


def intersect(
    graph: Hypergraph,
    yields: Yields,
    words: Vocabulary,
    target: Lattice,
    limits: Limits | None = None,
) -> Intersection:
    """Return each derivation once for each path of the target that it spells.

    The templates are trusted. As in any parse, an edge's tails are distinct, and each of their
    blocks occurs once in its template.
    """
    ids = words.ids(target.words)
    graph = trim(graph, _have_only(yields, ids)[yields.template_of_label[graph.labels]])
    sides = TargetSides(target, ids, (limits or Limits()).edges)
    rules = _rules(graph, yields, sides)
    facts = rules.facts(graph)
    whole = [(root, (0, target.size)) for root in graph.roots.tolist()]
    forest = target_parser(len(facts) - 1).run({**facts, "whole": whole}, "goal(_)", limits=limits)

    found, nodes = labelled_by_rules(forest, facts, len(rules.edges))
    items = forest.items.take(nodes)
    originals, vectors = items.of("item")[1].T
    arcs = _arcs(found, rules, items.terms.rows_of(vectors), ragged(sides.arcs))
    labels = graph.labels[rules.edges[found.labels]]
    found = attrs.evolve(
        found,
        tails=_reordered(found.tails, take_rows(rules.children, found.labels)),
        labels=np.arange(len(labels), dtype=np.int32),
        weights=graph.weights.take(labels),
        names=Renumbered(graph.names, originals),
    )
    return Intersection(forest.with_graph(found, items), labels, arcs)


def _have_only(yields: Yields, ids: np.ndarray) -> np.ndarray:
    starts, symbols = yields.templates
    return np.diff(starts_of((symbols >= 0) & ~np.isin(symbols, ids))[starts]) == 0


def _rules(graph: Hypergraph, yields: Yields, sides: TargetSides) -> _Rules:
    used, of_edge = np.unique(yields.template_of_label[graph.labels], return_inverse=True)
    made = [sides.of(row(yields.templates, template).tolist()) for template in used.tolist()]
    first, numbers = members(starts_of([len(own) for _, own in made]), of_edge)
    edges = np.repeat(np.arange(graph.edge_count), np.diff(first))
    children = take_rows(ragged([children for children, _ in made]), of_edge[edges])
    return _Rules(edges, numbers, ragged([s for _, own in made for s in own], np.int64), children)


def _arcs(graph: Hypergraph, rules: _Rules, vectors: Ragged, arcs_of_path: Ragged) -> Ragged:
    """Return the arcs that each edge reads, given each node's range vector."""
    tails, paths = Ragged(graph.first_tail.astype(np.int64), graph.tails), new_ragged()
    _note_paths(rules.sides, rules.side_numbers[graph.labels], tails, vectors, paths)
    first_path, numbers = as_arrays(paths)
    first_arc, arcs = take_rows(arcs_of_path, numbers)
    return Ragged(first_arc[first_path], arcs)


@tiered
def _note_paths(
    sides: Ragged, numbers: np.ndarray, tails: Ragged, vectors: Ragged, paths: Ragged
) -> None:
    for edge in range(len(numbers)):
        side = row(sides, numbers[edge])
        for place in range(SYMBOLS, side[END], SYMBOL):
            if not side[place + VECTOR]:
                child = side[place + PIN_VECTOR]
                pinning = row(vectors, row(tails, edge)[child - 1]) if child else side
                paths.values.append(side[choice(side, place, pinning) + NUMBER])
        end_row(paths)


def _reordered(tails: np.ndarray, places: Ragged) -> np.ndarray:
    """Return the tails of all edges, each at its place within its edge."""
    moved = np.empty_like(tails)
    moved[np.repeat(places.starts[:-1], np.diff(places.starts)) + places.values] = tails
    return moved
