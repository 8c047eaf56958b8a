"""Derives the backward pass from the forward loops: outside is the derivative of inside.

    for i rising:                      for i falling:
        a[i] += a[i - 1] * w[i]            adjoint_a[i - 1] += adjoint_a[i] * w[i]
                                       for i falling:
                                           adjoint_w[i] += adjoint_a[i] * a[i - 1]

See Eisner (2016). The adjoint of a float is the derivative of the log total by it. That of a wide
number is its expected count, which needs no exponent. Facts get theirs in a pass of their own, so
that their values and their adjoints do not compete for the cache.

Where a sum picks its best term, an adjoint is a count too, which one best edge takes over whole.
"""

import functools
from collections.abc import Callable, Sequence

import attrs

from deduce.loops.arithmetic import REALS, WIDE
from deduce.loops.names import Chart, Names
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
    Set,
    each_block,
)

_ROUNDING = 4e-16  # of a sum of floats, for each term, as a share of their sizes

_Derivative = Callable[[Body, Accumulate, Sequence[Let]], list[Block]]
"""From the search for an edge, the edge, and its factors that are kept, to their updates."""


def with_backward(
    forward: Block, names: Names, total: Load, scale: Expression, arithmetic: Arithmetic
) -> tuple[Block, Block]:
    """Return the forward loops, which now clear the adjoints too, and the backward loops.

    Those give each fact `scale` times the derivative of the log of the `total`.
    """
    adjoints, seed = _Adjoints(names), scale
    passes: list[_Derivative] = [adjoints.of_best]
    if not arithmetic.is_idempotent:
        passes = [functools.partial(adjoints.partials, of_facts) for of_facts in (False, True)]
        seed = scale if arithmetic is WIDE else Form("{0} / {1} if {1} else 0.0", scale, total)
    loops = (block for derivative in passes for block in _reversed(forward, {}, derivative))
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
    def __init__(self, names: Names) -> None:
        self._names = names

    def of(self, value: Load | None) -> Load:
        array = value and self._names.twin(value.array, "adjoints")
        assert value and array
        return Load(array, value.index)

    def clearing(self, body: Body) -> Body:
        cleared = (s.target for s in body if isinstance(s, Set) and s.clears)
        return [*body, *(Set(self.of(t), 0.0) for t in cleared if isinstance(t, Load))]

    def partials(
        self, of_facts: bool, search: Body, edge: Accumulate, factors: Sequence[Let]
    ) -> list[Block]:
        """Return a join for each factor that is a fact, or for each that is an item."""
        return [
            Block(*guard, *search, self._partial(edge, factor))
            for factor in factors
            if bool(guard := self._if_wanted(factor)) == of_facts
        ]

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
            Block(*self._if_wanted(f), Accumulate(self.of(f.source), (count,), REALS))
            for f in factors
        )
        taking: Body = [If(Form("{} != 0", own)), If(is_best), Let(count, own), Set(own, 0.0)]
        return [Block(*search, *taking, *updates)]

    def _if_wanted(self, factor: Let) -> Body:
        """Return the test that a fact's adjoint is wanted. An item's always is."""
        assert factor.source
        source = next(m.source for m, n in self._names.members.items() if n == factor.source.array)
        if isinstance(source, Chart):
            return []
        return [If(Form("{} != 0", self._names.member(source, "is_wanted")))]

    def _partial(self, edge: Accumulate, factor: Let) -> Accumulate:
        assert factor.source and isinstance(edge.target, Load)
        others = [other for other in edge.factors if other != factor.name]
        if edge.arithmetic is WIDE:
            others = [Form("wide_share({}, {})", WIDE.product(edge.factors), edge.target)]
            if factor.value != factor.source:  # it is a float that was widened
                others.append(Form("1 / {0} if {0} else 0.0", factor.source))
        return Accumulate(self.of(factor.source), (self.of(edge.target), *others), REALS)
