"""Derives the backward pass from the forward loops: outside is the derivative of inside.

    for i rising:                      for i falling:
        a[i] += a[i - 1] * w[i]            adjoint_a[i - 1] += adjoint_a[i] * w[i]
                                           adjoint_w[i]     += adjoint_a[i] * a[i - 1]

See Eisner (2016). The adjoint of a float is the derivative of the log total by it. That of a wide
number is its expected count, which needs no exponent.
"""

import attrs

from deduce.loops.arithmetic import REALS, WIDE
from deduce.loops.names import Names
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


def with_backward(
    forward: Block, names: Names, total: Load, scale: Expression, arithmetic: Arithmetic
) -> tuple[Block, Block]:
    """Return the forward loops, which now clear the adjoints too, and the backward loops.

    Those give each fact `scale` times the derivative of the log of the `total`.
    """
    derivation = _Derivation(names)
    seed = scale if arithmetic is WIDE else Form("{0} / {1} if {1} else 0.0", scale, total)
    backward = Block(Set(derivation.adjoint(total), seed), *derivation.reversed(forward, {}))
    return each_block(forward, derivation.clearing), backward


class _Derivation:
    def __init__(self, names: Names) -> None:
        self._names = names

    def adjoint(self, value: Load) -> Load:
        array = self._names.twin(value.array, "adjoints")
        assert array
        return Load(array, value.index)

    def clearing(self, body: Body) -> Body:
        cleared = (s.target for s in body if isinstance(s, Set) and s.clears)
        return [*body, *(Set(self.adjoint(t), 0.0) for t in cleared if isinstance(t, Load))]

    def reversed(self, block: Block, known: dict[Expression, Let]) -> list[Block]:
        """Return the derivative of a block: one for each factor, if it ends in a product."""
        headers = [
            attrs.evolve(s, is_falling=not s.is_falling)
            if isinstance(s, For) and s.is_ordered
            else s
            for s in block.body
            if isinstance(s, Header)
        ]
        known = known | {let.name: let for let in headers if isinstance(let, Let) and let.source}
        for statement in block.body:
            if isinstance(statement, Accumulate):
                searches: Body = [s for s in block.body if isinstance(s, Header | Block)]
                factors = (known[factor] for factor in statement.factors if factor in known)
                return [self._partial(searches, statement, factor) for factor in factors]
        blocks = (s for s in reversed(block.body) if isinstance(s, Block))
        inner = [derivative for s in blocks for derivative in self.reversed(s, known)]
        return [Block(*headers, *inner)] if inner else []

    def _partial(self, headers: Body, edge: Accumulate, factor: Let) -> Block:
        assert factor.source and isinstance(edge.target, Load)
        others = [other for other in edge.factors if other != factor.name]
        if edge.arithmetic is WIDE:
            others = [Form("wide_share({}, {})", WIDE.product(edge.factors), edge.target)]
            if factor.value != factor.source:  # it is a float that was widened
                others.append(Form("1 / {0} if {0} else 0.0", factor.source))
        update = Accumulate(
            self.adjoint(factor.source), (self.adjoint(edge.target), *others), REALS
        )
        wanted = self._names.twin(factor.source.array, "is_wanted")
        assert wanted
        return Block(If(Form("{} != 0", wanted)), *headers, update)
