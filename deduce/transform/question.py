"""Makes rules of what a run brings: the facts of derived relations, and the query.

    the facts of path       become    path(V0, V1) += path#facts(V0, V1).
    the query path("a", X)  becomes   answer#(V1) += path(V0, V1) for asked#(V0).

The query's constants are a fact, so one kernel serves all queries of that shape.
"""

from collections.abc import Iterable
from typing import NamedTuple

from deduce.notation.program import Program
from deduce.notation.syntax import Atom, Constant, Rule, auxiliary, general

ANSWER, ASKED = auxiliary("answer", ""), auxiliary("asked", "")


class Question(NamedTuple):
    """A query without its constants: the relation, and the columns that they stand in."""

    relation: str
    fixed: tuple[int, ...] = ()

    @classmethod
    def of(cls, query: Atom) -> "Question":
        """Return the shape of a query."""
        columns = (n for n, term in enumerate(query.arguments) if isinstance(term, Constant))
        return cls(query.relation, tuple(columns))

    def atoms(self, program: Program) -> tuple[Atom, tuple[Atom, ...]]:
        """Return the atom that is asked for, and any condition that holds its constants."""
        asked = general(self.relation, program.arities[self.relation])
        constants = Atom(ASKED, tuple(asked.arguments[column] for column in self.fixed))
        return asked, (constants,) * bool(self.fixed)


def facts_of(relation: str) -> str:
    """Return the input relation that holds a derived relation's facts."""
    return auxiliary(relation, "facts")


def with_seeds(program: Program, seeded: Iterable[str]) -> Program:
    """Return the program with a first rule for each of these derived relations that has facts."""
    heads = [general(name, program.arities[name]) for name in seeded]
    seeds = [Rule(head, (Atom(facts_of(head.relation), head.arguments),)) for head in heads]
    return program.with_rules([*seeds, *program.rules])


def with_answer(program: Program, question: Question, is_summed: bool) -> Program:
    """Return the program with a last rule that collects the answers, or adds them all up."""
    asked, conditions = question.atoms(program)
    free = [term for n, term in enumerate(asked.arguments) if n not in question.fixed]
    head = Atom(ANSWER, () if is_summed else tuple(free))
    return program.with_rules([*program.rules, Rule(head, (asked,), conditions)])
