"""Initial phrase pairs whose target side is made of nodes of the tree.

In MBOT, a source span goes with a sequence of continuous nodes, its fragments (Seemann, Braune and
Maletti 2015, section 4). In SLCFRS, it goes with one node, and both may have gaps. Positions are
those of a `Pair`.
"""

from typing import NamedTuple

import numpy as np

from deduce.kernels.jit import inline, subroutine
from deduce.kernels.ragged import Ragged, end_row, new_ragged
from deduce.kernels.table import append_key
from deduce.kernels.vector import Vector
from mt.extract.pair import Pair, is_aligned
from mt.extract.trees.constraints import TreeLimits
from mt.extract.trees.nodes import END, LABEL, START, WIDTH, next_node

SOURCE_FANOUT, TARGET_FANOUT, LABELS = range(3)
"""The places in the key of a category."""


class TreePhrases(NamedTuple):
    """The phrase pairs of one sentence pair, and room to search."""

    blocks: Ragged  # starts and ends: those of the source side, then those of the target side
    keys: Ragged
    tight: Vector  # the source blocks of the pair that is being made, without unaligned edges
    loose: Vector  # and with them
    chosen: Vector  # its nodes
    candidates: Vector  # the nodes that may be chosen
    own_before: Vector  # by target word: the earlier ones that are linked to the source span
    foreign_before: Vector  # and those that are linked elsewhere
    is_inside: Vector  # by position


def new_phrases() -> TreePhrases:
    """Return room for `find_phrases`."""
    return TreePhrases(
        new_ragged(), new_ragged(), *(Vector(np.int32) for _ in TreePhrases._fields[2:])
    )


@subroutine
def find_phrases(
    pair: Pair,
    split: int,
    links: np.ndarray,
    nodes: np.ndarray,
    limits: TreeLimits,
    words: np.ndarray,
    phrases: TreePhrases,
) -> None:
    """Fill `phrases` with every initial phrase pair that the limits allow.

    If `words` has rising positions, those may be left out that no rule of just these words uses.
    """
    for rows in (phrases.blocks, phrases.keys):
        rows.starts.resize(1)
        rows.values.resize(0)
    if limits.has_fragments:
        low, high = 0, split
        if len(words):
            low = max(words[len(words) - 1] + 1 - limits.phrase_length, 0)
            high = min(words[0] + limits.phrase_length, split)
        for start in range(low, high):
            for end in range(start + 1, min(start + limits.phrase_length, high) + 1):
                is_tight = is_aligned(pair, start) and is_aligned(pair, end - 1)
                is_wanted = is_tight and _may_serve(limits, words, start, end)
                if is_wanted and _project_span(pair, split, start, end, phrases):
                    _find_candidates(nodes, limits, phrases)
                    _choose_fragments(pair, split, nodes, limits, phrases)
        return
    node = above = 0
    while node < len(nodes):
        is_new = limits.all_nodes != 0 or node == 0 or not _has_same_words(nodes, above, node)
        fits = next_node(nodes, node) - node <= WIDTH * limits.target_fanout
        if is_new and fits and _project_node(pair, split, links, nodes, node, phrases):
            phrases.chosen.append(node)
            _add_loosened(pair, split, nodes, limits, phrases)
            phrases.chosen.resize(0)
        above, node = node, next_node(nodes, node)


@inline
def _may_serve(limits: TreeLimits, words: np.ndarray, start: int, end: int) -> bool:
    """Return whether a span could hold a rule of just these words, or be a hole in one."""
    if not len(words) or limits.unaligned_edges:  # the span may yet be widened
        return True
    inside, touches = 0, limits.adjacent_variables != 0
    for word in words:
        inside += start <= word < end
        touches |= word == start - 1 or word == end
    if inside == len(words):
        return limits.leading_variables != 0 or start == words[0]
    return inside == 0 and touches


@inline
def _has_same_words(nodes: np.ndarray, one: int, other: int) -> bool:
    size = next_node(nodes, one) - one
    is_same = size == next_node(nodes, other) - other
    for place in range(START, size):
        is_same = is_same and nodes[one + place] == nodes[other + place]
    return is_same


@inline
def _project_span(pair: Pair, split: int, start: int, end: int, phrases: TreePhrases) -> bool:
    """Count the target words by where they are linked; return whether none is linked both ways."""
    own, foreign = phrases.own_before, phrases.foreign_before
    own.resize(1)
    foreign.resize(1)
    for position in range(split, len(pair.words)):
        is_own = pair.lowest[position] >= start and 0 <= pair.highest[position] < end
        own.append(own[position - split] + is_own)
        foreign.append(foreign[position - split] + (is_aligned(pair, position) and not is_own))
    links = pair.links_before[start] - pair.links_before[end]
    for position in range(split, len(pair.words)):
        if own[position - split + 1] > own[position - split]:
            links += pair.links_before[position + 1] - pair.links_before[position]
    phrases.tight.resize(0)
    append_key(phrases.tight, (start, end))
    return links == 0


@inline
def _find_candidates(nodes: np.ndarray, limits: TreeLimits, phrases: TreePhrases) -> None:
    """Find the continuous nodes that have no word that is linked outside the source span."""
    own, foreign, candidates = phrases.own_before, phrases.foreign_before, phrases.candidates
    candidates.resize(0)
    top_end = top_links = node = 0
    while node < len(nodes):
        start, end, following = nodes[node + START], nodes[node + END], next_node(nodes, node)
        if following == node + WIDTH and foreign[start] == foreign[end]:
            links, is_top = own[end] - own[start], start >= top_end
            if is_top:
                top_end, top_links = end, links
            is_needed = is_top or (links == top_links and not _repeats(nodes, candidates, node))
            if (is_needed or limits.all_nodes != 0) and (links > 0 or limits.unaligned_blocks != 0):
                candidates.append(node)
        node = following


@inline
def _repeats(nodes: np.ndarray, candidates: Vector, node: int) -> bool:
    return len(candidates) > 0 and _has_same_words(nodes, candidates[len(candidates) - 1], node)


@inline
def _choose_fragments(
    pair: Pair, split: int, nodes: np.ndarray, limits: TreeLimits, phrases: TreePhrases
) -> None:
    """Add each sequence of candidates that covers all words that are linked to the source span."""
    own, candidates, chosen = phrases.own_before, phrases.candidates, phrases.chosen
    index = 0
    while index < len(candidates) or len(chosen):
        if index == len(candidates) or len(chosen) == limits.target_fanout:
            last = chosen.pop()
            index = 0
            while candidates[index] != last:
                index += 1
        else:
            node = candidates[index]
            done = nodes[chosen[len(chosen) - 1] + END] if len(chosen) else 0
            if nodes[node + START] >= done and own[nodes[node + START]] == own[done]:
                chosen.append(node)
                if own[nodes[node + END]] == own[len(own) - 1]:
                    _add_loosened(pair, split, nodes, limits, phrases)
        index += 1


@inline
def _project_node(
    pair: Pair, split: int, links: np.ndarray, nodes: np.ndarray, node: int, phrases: TreePhrases
) -> bool:
    """Find the fewest source blocks that go with a node; return whether the pair is consistent."""
    is_inside, tight = phrases.is_inside, phrases.tight
    is_inside.resize(0)
    is_inside.resize(len(pair.words))
    for block in range(node, next_node(nodes, node), WIDTH):
        for position in range(nodes[block + START], nodes[block + END]):
            is_inside[split + position] = 1
    tight.resize(0)
    is_open = False
    for position in range(split):
        first, stop, inside = pair.links_before[position], pair.links_before[position + 1], 0
        for link in range(first, stop):
            inside += is_inside[split + links[2 * link + 1]]
        if 0 < inside < stop - first:
            return False
        if inside and not is_open:
            append_key(tight, (position, position))
        if inside:
            tight[len(tight) - 1] = position + 1
        is_open = inside > 0 or (is_open and first == stop)
    return len(tight) > 0


@subroutine
def _add_loosened(
    pair: Pair, split: int, nodes: np.ndarray, limits: TreeLimits, phrases: TreePhrases
) -> None:
    """Add the chosen nodes with the tight source blocks, and with each allowed widening of them."""
    tight, loose = phrases.tight, phrases.loose
    loose.resize(0)
    append_key(loose, tight.part(0, len(tight)))
    edge = 0 if len(tight) <= 2 * limits.source_fanout else len(tight)
    while edge < len(loose):
        size = gap = 0
        for place in range(0, len(loose), 2):
            size += loose[place + 1] - loose[place]
            gap = max(gap, loose[place] - loose[place - 1]) if place else 0
        if size <= limits.phrase_length and gap <= limits.gap_size:
            _add(split, nodes, phrases)
        edge = 0 if limits.unaligned_edges else len(loose)
        while edge < len(loose):  # count on, with a digit for each edge
            beyond = loose[edge] if edge % 2 else loose[edge] - 1
            if size < limits.phrase_length and 0 <= beyond < split and not is_aligned(pair, beyond):
                loose[edge] += 1 if edge % 2 else -1
                break
            size -= abs(loose[edge] - tight[edge])
            loose[edge] = tight[edge]
            edge += 1


@inline
def _add(split: int, nodes: np.ndarray, phrases: TreePhrases) -> None:
    blocks, keys, chosen = phrases.blocks, phrases.keys, phrases.chosen
    append_key(blocks.values, phrases.loose.part(0, len(phrases.loose)))
    key = append_key(keys.values, (len(phrases.loose) // 2, 0))
    for node in chosen.part(0, len(chosen)):
        keys.values.append(nodes[node + LABEL])
        for block in range(node, next_node(nodes, node), WIDTH):
            append_key(blocks.values, (split + nodes[block + START], split + nodes[block + END]))
            keys.values[key + TARGET_FANOUT] += 1
    end_row(blocks)
    end_row(keys)
