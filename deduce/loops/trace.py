"""Lowers the search for edges in filled arrays: from the answers down, by the written rules.

It records either all edges, or just those that the k best derivations can use.
"""

from collections.abc import Sequence

from deduce.loops.agenda import derived, taking_loop
from deduce.loops.dense import DenseJoin, DenseLayout
from deduce.loops.names import RUN, Kernel, Namer
from deduce.loops.ordered import Variant
from deduce.loops.tree import Block, Body, Do, Form, If, Load, Name, Set
from deduce.notation.program import Program
from deduce.notation.syntax import Atom
from deduce.plan.ordered import OrderedSchedule
from deduce.plan.trace import Traced


def lower_trace(
    schedule: OrderedSchedule,
    program: Program,
    rules: Sequence[Traced],
    variant: Variant,
    is_ranked: bool,
) -> Kernel:
    """Return the kernel that records edges of the program's rules below the agenda's items."""
    names = Namer()
    arrays, agenda = (
        DenseLayout(schedule, names, *variant[:3], input=0),
        names.member(RUN, "agenda"),
    )
    trace = names.member(RUN, "trace") if is_ranked else None

    def expansion(relation: str, item: Name, place: Name, arguments: list[Name]) -> Body:
        own = (traced for traced in rules if program.rules[traced.number].head == relation)
        joins = [
            edges(traced, item, arguments) for traced in sorted(own, key=lambda t: t.is_cyclic)
        ]
        return [Set(Load(names.member(RUN, "taken"), item), 1), *joins]

    def edges(traced: Traced, item: Name, arguments: list[Name]) -> Block:
        written, join = program.rules[traced.number], DenseJoin(arrays, traced.rule, arguments)
        join.records = written.number >= 0  # the others only bring in facts
        if trace:
            join.body.append(If(Form("is_open({})", trace)))
        join.follow(traced.steps)
        value = join.let("value", variant.arithmetic.product(join.product()))
        join.body.append(If(Form("{} != {}", value, variant.arithmetic.zero)))
        if trace:
            best = arrays.value(traced.head.relation, list(map(join.value, traced.head.arguments)))
            join.body.append(
                If(Form("keeps({}, {}, {}, {})", trace, best, value, traced.is_cyclic))
            )
        for place, atom in enumerate(written.antecedents):
            if isinstance(atom, Atom) and atom.relation in program.derived:
                join.nodes[place] = node = derived(join, program, atom)
                join.body += [Do(Form("reach({}, {})", trace, node))] if trace else []
        if join.records:
            join.body.append(Do(join.edge(item, traced.number)))
        return Block(*join.body)

    taking = Form("take_nearest({})", trace) if trace else Form("take_next({})", agenda)
    loop = taking_loop(names, program, [], taking, expansion)
    return Kernel(Block(*names.fixed.values(), loop), names)
