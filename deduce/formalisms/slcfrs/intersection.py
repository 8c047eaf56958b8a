"""The derivations of a forest that spell a given target."""

from typing import Any, NamedTuple

import attrs
import numpy as np

from deduce.engine.forest import Forest
from deduce.engine.running.run import Limits
from deduce.engine.storage.facts import Facts, Spans
from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.intersection_system import ANYWHERE, WIDTH, target_parser
from deduce.hypergraph import Hypergraph, Yields, trim
from deduce.hypergraph.names import Renumbered
from deduce.hypergraph.order import arrange
from deduce.hypergraph.templates import GAP, block_of, child_of, is_variable
from deduce.io.errors import LimitError
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.ragged import Ragged, join_rows, members, starts_of, take_rows

_EMPTY = np.iinfo(np.int32).max  # the word of an empty block, which has a loop at each position
_NO_ARC = -1


class Intersection(NamedTuple):
    """A forest with a label for each edge; weights, tails and names are as in the original."""

    forest: Forest
    labels: np.ndarray  # by label: the original label
    arcs: Ragged  # by label: the target's arc for each word of its template

    @property
    def graph(self) -> Hypergraph:
        return self.forest.graph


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
    templates = _with_empty_words(
        take_rows(yields.templates, yields.template_of_label[graph.labels])
    )
    facts = _dots(graph, templates, target.size) | _arcs(target, ids)
    forest = target_parser().run(facts, "goal(_)", limits=limits)
    return _without_dots(forest, graph, templates, (limits or Limits()).edges)


def _have_only(yields: Yields, ids: np.ndarray) -> np.ndarray:
    starts, symbols = yields.templates
    return np.diff(starts_of((symbols >= 0) & ~np.isin(symbols, ids))[starts]) == 0


def _with_empty_words(templates: Ragged) -> Ragged:
    """Return templates in which each block has a symbol, and ends in a GAP."""
    symbols = np.insert(templates.values, templates.starts[1:], GAP)
    starts = templates.starts + np.arange(len(templates.starts))
    empty = np.flatnonzero((symbols == GAP) & (np.r_[GAP, symbols[:-1]] == GAP))
    return Ragged(starts + np.searchsorted(empty, starts), np.insert(symbols, empty, _EMPTY))


def _dots(graph: Hypergraph, templates: Ragged, size: int) -> dict[str, Any]:
    """Return the facts of the forest. A dot is the place of the symbol that comes next."""
    starts, symbols = templates
    edges = np.repeat(np.arange(graph.edge_count), np.diff(starts))
    heads, gaps_before = graph.heads()[edges].astype(np.int64), starts_of(symbols == GAP)
    first_block = starts_of(np.diff(gaps_before[starts])[graph.first_edge[:-1]])
    own = (first_block[heads] + gaps_before[:-1] - gaps_before[starts[edges]]) * WIDTH

    words, variables = np.flatnonzero(symbols >= 0), np.flatnonzero(is_variable(symbols))
    places = graph.first_tail[edges[variables]] + child_of(symbols[variables])
    blocks = (first_block[graph.tails[places]] + block_of(symbols[variables])) * WIDTH
    first = np.unique(places, return_index=True)[1]
    last = starts[1:] - 1
    gaps = np.setdiff1d(np.flatnonzero(symbols == GAP), last, assume_unique=True)
    nodes = np.repeat(np.arange(graph.node_count), np.diff(first_block))
    wholes = (first_block[graph.roots, None] * WIDTH + [0, size + 1]).ravel()
    return {
        "edge": Facts([starts[:-1]]),
        "word": Facts([words, symbols[words]]),
        "child": Facts([variables[first], blocks[first]]),
        "again": Facts([np.delete(variables, first), np.delete(blocks, first)]),
        "gap": Facts([gaps, own[gaps]]),
        "last": Facts([last, heads[last], own[last]]),
        "has": Facts([nodes, np.arange(len(nodes)) * WIDTH]),
        "root": Facts([graph.roots, Spans(Ragged(np.arange(0, len(wholes) + 1, 2), wholes))]),
    }


def _arcs(target: Lattice, ids: np.ndarray) -> dict[str, Any]:
    """Return the facts of the target."""
    positions = np.arange(target.size + 1)
    real = np.c_[ids, target.starts, target.starts, target.ends, np.arange(len(ids))]
    loops = np.stack(np.broadcast_arrays(_EMPTY, positions, positions, positions, _NO_ARC), axis=1)
    arcs = np.concatenate([real, loops])
    anywhere = arcs.copy()
    anywhere[:, 1] = ANYWHERE
    return {
        "arc": np.concatenate([arcs, anywhere]),
        "meets": np.c_[np.r_[positions, np.full_like(positions, ANYWHERE)], np.tile(positions, 2)],
    }


def _without_dots(
    forest: Forest, original: Hypergraph, templates: Ragged, most: int
) -> Intersection:
    """Return the `item` nodes, with an edge for each way of a dot through a template."""
    graph = forest.graph
    meaning = np.full(graph.node_count, _NO_ARC)  # an arc, the first dot of an edge, or an item
    for relation, column in ("arc", -1), ("edge", 0):
        nodes, arguments = forest.items.of(relation)
        meaning[nodes] = arguments[:, column]
    items, arguments = forest.items.of("item")
    meaning[items] = np.arange(len(items))
    wrappers = np.concatenate([forest.items.of("block")[0], graph.roots])
    meaning[wrappers] = meaning[graph.tails[graph.first_tail[graph.first_edge[wrappers]]]]

    heads, ways = _ways(graph, items, meaning, most)
    edges = np.searchsorted(templates.starts, ways.values[ways.starts[:-1]])
    # A way has its edge, then what each symbol matched; a template ends in a GAP instead.
    matched, symbols = np.roll(ways.values, -1), take_rows(templates, edges).values
    first_tail = starts_of(np.diff(original.first_tail)[edges])
    places = np.repeat(first_tail[:-1], np.diff(ways.starts)) + child_of(symbols)
    is_tail = is_variable(symbols) & (matched != _NO_ARC)
    tails = np.empty(first_tail[-1], np.int32)
    tails[places[is_tail]] = matched[is_tail]
    is_word = (symbols >= 0) & (symbols != _EMPTY)

    labels = original.labels[edges]
    flat, order = arrange(
        np.searchsorted(heads, np.arange(len(items) + 1)),
        first_tail.astype(np.uint32),
        tails,
        np.arange(len(edges), dtype=np.int32),
        original.weights.take(labels),
        meaning[graph.roots].astype(np.int32),
    )
    kept = items[order]
    flat = attrs.evolve(flat, names=Renumbered(original.names, arguments[order, 0]))
    own = attrs.evolve(
        forest.items, relations=forest.items.relations[kept], rows=forest.items.rows[kept]
    )
    arcs = Ragged(starts_of(is_word)[ways.starts], matched[is_word])
    return Intersection(forest.with_graph(flat, own), labels, arcs)


def _ways(
    graph: Hypergraph, items: np.ndarray, meaning: np.ndarray, most: int
) -> tuple[np.ndarray, Ragged]:
    """Follow all first tails from the items down to facts, and note the meanings of second tails.

    Return the ways, ordered by their items. A way starts with the meaning of its fact. The steps
    of the ways under way count as edges, of which there may be `most`.
    """
    heads, nodes, noted = np.arange(len(items)), items, np.empty((len(items), 0), np.int64)
    finished, ways = [heads[:0]], [Ragged(starts_of([]), noted.ravel())]
    while len(nodes):
        if (graph.first_edge[nodes + 1] - graph.first_edge[nodes]).sum() * noted.shape[1] > most:
            raise LimitError(f"stopped at the limit of {most:,} edges")
        starts, edges = members(graph.first_edge, nodes)
        rows = np.repeat(np.arange(len(nodes)), np.diff(starts))
        first, stop = (graph.first_tail[edges + n].astype(np.int64) for n in (0, 1))
        is_fact, is_binary = first == stop, first + 2 == stop
        # The two unary steps at the ends, from the item and to the fact, stand for no symbol.
        done = np.c_[meaning[nodes[rows[is_fact]]], noted[rows[is_fact], 1:-1]]
        finished.append(heads[rows[is_fact]])
        ways.append(Ragged(np.arange(len(done) + 1) * done.shape[1], done.ravel()))
        seconds = np.where(is_binary, meaning[graph.tails[stop - 1]], _NO_ARC)
        heads, noted = heads[rows[~is_fact]], np.c_[seconds, noted[rows]][~is_fact]
        nodes = graph.tails[first[~is_fact]]
    heads = np.concatenate(finished)
    order = np.argsort(heads, kind="stable")
    return heads[order], take_rows(join_rows(ways), order)
