"""Sparing the parser the rules whose children cannot be had.

With labels, a source side such as `a X` has thousands of bundles, and an input has items for few.
The filter is written by hand, because its purpose is to keep instances from becoming facts. As
rules it makes parsing with MBOT on Multi30k take 1.8 times as long, which is longer than no filter.
"""

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.instantiation import Instances
from deduce.formalisms.slcfrs.parser import Part
from deduce.formalisms.slcfrs.rule import Category
from deduce.hypergraph.templates import block_of, child_of, is_variable
from deduce.kernels.jit import inline, kernel
from deduce.kernels.ragged import Ragged, row, take_rows

_SLOTS = 1 << 18  # a clash only keeps a rule that could have gone
_SPACING = 1021  # between the slots of one category and the next
_SOMEWHERE, _ANYWHERE = -1, -2  # in place of a start: there is such an item; and its start is open


class _Candidates(NamedTuple):
    found: Instances
    signatures: Ragged  # by instance, in numbers that all parts share
    is_kept: np.ndarray  # by instance


def productive(parts: Sequence[Part], lattice: Lattice) -> list[Part]:
    """Return parts that parse the input alike, judged by the categories and starts of items.

    Their grammars have only the bundles that are left, and only the categories of those.
    """
    candidates = []
    numbers: dict[Category, int] = {}
    for part in parts:
        found = part.instances(lattice)
        signatures, categories = _narrowed(part.grammar, found.bundles)
        shared = np.array([numbers.setdefault(c, len(numbers)) for c in categories], np.int32)
        signatures = Ragged(signatures.starts, shared[signatures.values])
        candidates.append(_Candidates(found, signatures, np.zeros(len(found.bundles), bool)))
    seen = np.zeros(_SLOTS, bool)
    while sum(_keep(own, lattice.starts, lattice.ends, seen) for own in candidates):
        pass
    return [_selecting(part, own) for part, own in zip(parts, candidates, strict=True)]


def _selecting(part: Part, candidates: _Candidates) -> Part:
    (bundles, sides), kept = candidates.found, np.flatnonzero(candidates.is_kept)
    used, places = np.unique(bundles[kept], return_inverse=True)
    signatures, categories = _narrowed(part.grammar, used)
    grammar = attrs.evolve(part.grammar.take(used), signatures=signatures, categories=categories)
    chosen = Instances(places.astype(bundles.dtype), take_rows(sides, kept))
    return part._replace(grammar=grammar, select=lambda _grammar, _found: chosen)


def _narrowed(grammar: Grammar, bundles: np.ndarray) -> tuple[Ragged, tuple[Category, ...]]:
    """Return the signatures of some bundles, as places among the categories that they use."""
    starts, values = take_rows(grammar.signatures, bundles)
    used, places = np.unique(values, return_inverse=True)
    categories = tuple(grammar.categories[number] for number in used.tolist())
    return Ragged(starts, places.astype(np.int32)), categories


@kernel
def _keep(candidates: _Candidates, starts: np.ndarray, ends: np.ndarray, seen: np.ndarray) -> int:
    """Keep the instances whose children have been seen, and return how many of them are new."""
    found, signatures, is_kept = candidates
    count = 0
    for number in range(len(is_kept)):
        side, signature = row(found.sides, number), row(signatures, number)
        is_new = not is_kept[number]
        for place in range(len(side)):
            if is_new and is_variable(side[place]) and block_of(side[place]) == 0:
                child = signature[1 + child_of(side[place])]
                start = ends[side[place - 1]] if place and side[place - 1] >= 0 else _SOMEWHERE
                is_new = seen[_slot(child, start)] or seen[_slot(child, _ANYWHERE)]
        if is_new:
            own, start = signature[0], starts[side[0]] if side[0] >= 0 else _ANYWHERE
            seen[_slot(own, start)] = seen[_slot(own, _SOMEWHERE)] = is_kept[number] = True
            count += 1
    return count


@inline
def _slot(category: int, start: int) -> int:
    return (_SPACING * category + start) & (_SLOTS - 1)
