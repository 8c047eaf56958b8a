"""The limits on rules that are read off trees."""

from typing import NamedTuple

import attrs

from mt.extract.constraints import Constraints, switch


@attrs.frozen
class TreeConstraints(Constraints):
    """`phrase_length`, `gap_size` and `unaligned_edges` act on the source side only.

    On the target side the tree decides. Without `all_nodes`, a node is passed over if one above it
    would do as well and has the same words, or more linked words.
    """

    leading_variables: bool = switch(False)  # on the source side
    all_nodes: bool = switch(False)


class TreeLimits(NamedTuple):
    """`TreeConstraints` as kernels take them."""

    has_fragments: int  # whether a phrase is a sequence of continuous nodes, or else any one node
    source_fanout: int
    target_fanout: int
    phrase_length: int
    gap_size: int
    source_symbols: int
    rank: int
    unaligned_edges: int
    unaligned_blocks: int
    adjacent_variables: int
    unlinked_rules: int
    leading_variables: int
    all_nodes: int


def limits_of(constraints: TreeConstraints, has_fragments: bool, longest: int) -> TreeLimits:
    """Return the constraints, lowered to what sentences of `longest` words can reach."""
    values = (min(int(getattr(constraints, name)), longest) for name in TreeLimits._fields[1:])
    return TreeLimits(int(has_fragments), *values)
