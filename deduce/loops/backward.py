"""Derives the backward pass from the forward loops: outside is the derivative of inside.

    for i rising:                      for i falling:
        a[i] += a[i - 1] * w[i]            adjoint_a[i - 1] += adjoint_a[i] * w[i]
                                       for i falling:
                                           adjoint_w[i] += adjoint_a[i] * a[i - 1]

See Eisner (2016). The adjoint of a float is the derivative of the log total by it. That of a wide
number is its expected count, which needs no exponent. Each array of facts gets its adjoints in a
pass of its own, so that they do not compete with its values for the cache.

Where a sum picks its best term, an adjoint is a count too, which one best edge takes over whole.
"""

import functools
from collections.abc import Callable, Sequence

import attrs

from deduce.loops.arithmetic import REALS, WIDE
from deduce.loops.names import Namer
from deduce.loops.tree import (
    Accumulate,
    Arithmetic,
    Block,
    Body,
    Expression,
    For,
    Form,
    Header,
    If,
    Let,
    Load,
    Name,
    Set,
    each_block,
)
from deduce.plan.steps import Lookup

_ROUNDING = 4e-16  # of a sum of floats, for each term, as a share of their sizes

_Derivative = Callable[[Body, Accumulate, Sequence[Let]], list[Block]]
"""From the search for an edge, the edge, and its factors that are kept, to their updates."""


def with_backward(
    forward: Block, names: Namer, total: Load, scale: Expression, arithmetic: Arithmetic
) -> tuple[Block, Block]:
    """Return the forward loops, which now clear the adjoints too, and the backward loops.

    Those give each fact `scale` times the derivative of the log of the `total`.
    """
    adjoints, seed = _Adjoints(names), scale
    if arithmetic.is_idempotent:
        loops = _reversed(forward, {}, adjoints.of_best)
    else:
        seed = scale if arithmetic is WIDE else Form("{0} / {1} if {1} else 0.0", scale, total)
        loops = [
            Block(*adjoints.if_wanted(array), *own)
            for array in (None, *adjoints.facts)
            if (own := _reversed(forward, {}, functools.partial(adjoints.partials, array)))
        ]
    return each_block(forward, adjoints.clearing), Block(Set(adjoints.of(total), seed), *loops)


def _reversed(block: Block, known: dict[Expression, Let], derivative: _Derivative) -> list[Block]:
    """Return a block that runs from its end to its start, with the derivative of each edge."""
    headers = [
        attrs.evolve(s, is_falling=not s.is_falling) if isinstance(s, For) and s.is_ordered else s
        for s in block.body
        if isinstance(s, Header)
    ]
    known = known | {let.name: let for let in headers if isinstance(let, Let) and let.source}
    for statement in block.body:
        if isinstance(statement, Accumulate):
            search: Body = [s for s in block.body if isinstance(s, Header | Block)]
            return derivative(
                search, statement, [known[f] for f in statement.factors if f in known]
            )
    blocks = (s for s in reversed(block.body) if isinstance(s, Block))
    inner = [own for s in blocks for own in _reversed(s, known, derivative)]
    return [Block(*headers, *inner)] if inner else []


class _Adjoints:
    def __init__(self, names: Namer) -> None:
        self._names = names
        self.facts = [
            name
            for (source, field), name in names.members.items()
            if isinstance(source, Lookup) and field == ("values",)
        ]

    def of(self, value: Load | None) -> Load:
        array = value and self._names.twin(value.array, "adjoints")
        assert value and array
        return Load(array, value.index)

    def clearing(self, body: Body) -> Body:
        cleared = (s.target for s in body if isinstance(s, Set) and s.clears)
        return [*body, *(Set(self.of(t), 0.0) for t in cleared if isinstance(t, Load))]

    def partials(
        self, array: Name | None, search: Body, edge: Accumulate, factors: Sequence[Let]
    ) -> list[Block]:
        """Return a join for each factor in an array of facts, or without one for each item."""
        own = (f for f in factors if self._facts_of(f) == array)
        return [Block(*search, self._partial(edge, factor)) for factor in own]

    def of_best(self, search: Body, edge: Accumulate, factors: Sequence[Let]) -> list[Block]:
        """Return the join in which the first edge that has its item's value takes its count."""
        assert isinstance(edge.target, Load)
        count, own = self._names.local("count"), self.of(edge.target)
        sizes = " + ".join(["1", *["abs({})"] * len(edge.factors)])
        is_best = Form(
            "abs({} - {}) < {} * {}",
            edge.arithmetic.product(edge.factors),
            edge.target,
            _ROUNDING * (1 + len(edge.factors)),
            Form(sizes, *edge.factors),
        )
        updates = (
            Block(
                *self.if_wanted(self._facts_of(f)), Accumulate(self.of(f.source), (count,), REALS)
            )
            for f in factors
        )
        taking: Body = [If(Form("{} != 0", own)), If(is_best), Let(count, own), Set(own, 0.0)]
        return [Block(*search, *taking, *updates)]

    def if_wanted(self, array: Name | None) -> Body:
        """Return the test that the adjoints of an array of facts are wanted; those of items are."""
        wanted = array and self._names.twin(array, "is_wanted")
        return [If(Form("{} != 0", wanted))] if wanted else []

    def _facts_of(self, factor: Let) -> Name | None:
        return factor.source.array if factor.source and factor.source.array in self.facts else None

    def _partial(self, edge: Accumulate, factor: Let) -> Accumulate:
        assert factor.source and isinstance(edge.target, Load)
        others = [other for other in edge.factors if other != factor.name]
        if edge.arithmetic is WIDE:
            others = [Form("wide_share({}, {})", WIDE.product(edge.factors), edge.target)]
            if factor.value != factor.source:  # it is a float that was widened
                others.append(Form("1 / {0} if {0} else 0.0", factor.source))
        return Accumulate(self.of(factor.source), (self.of(edge.target), *others), REALS)
