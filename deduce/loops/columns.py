"""Lowers a rule that gives each fact of a relation further columns, by functions of its own."""

from deduce.loops.names import RUN, Kernel, Namer
from deduce.loops.terms import TermLowering
from deduce.loops.tree import Block, For, Load, Set, minus
from deduce.notation.program import Program
from deduce.notation.syntax import Rule, variables


def lower_columns(program: Program, rule: Rule) -> Kernel:
    """Return the kernel that fills the new columns. It leaves alone where a term has no value."""
    names, given = Namer(), rule.atoms[0].arguments
    row, blocks = names.local("row"), []
    for column, term in list(enumerate(rule.consequent.arguments))[len(given) :]:
        lowering = TermLowering(names, program, is_proved=False)
        for variable in dict.fromkeys(variables(term)):
            lowering.bind(variable, Load(names.member(RUN, "column", given.index(variable)), row))
        value = lowering.value(term)
        blocks.append(
            Block(*lowering.body, Set(Load(names.member(RUN, "column", column), row), value))
        )
    return Kernel(Block(For(row, (0,), (minus(names.member(RUN, "size"), 1),)), *blocks), names)
