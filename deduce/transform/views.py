"""Copies a relation into the layout in which a join reads it fastest.

    p(X, I, K) += b(X, Y, Z) * p(Y, I, J) * p(Z, J, K).

runs along J, which is a row of one child and a column of the other. So it becomes

    p(X, I, K)         += b(X, Y, Z) * p#along2(Y, I, J) * p#along1(Z, J, K) for b#values1(Y).
    p#along2(V0, V1, V2) += p(V0, V1, V2) for b#values1(V0).
    p#along1(V0, V1, V2) += p(V0, V1, V2).

Where sparse facts choose the labels, most items do not exist. Those copies have a bit for each
item, so the split points of two children are a bitwise and. `b#values1` holds the distinct values
of a column, which lets the join pass over all facts of a first child that is missing.
"""

from collections.abc import Iterator, Mapping, Set
from typing import NamedTuple

import attrs

from deduce.notation.equations import bindable
from deduce.notation.program import Program
from deduce.notation.syntax import Atom, Rule, Variable, auxiliary, general, substituted, variables

Cells = Mapping[str, tuple[int, ...]]
"""For each derived relation, the columns that ordered loops run over, outermost first."""


class View(NamedTuple):
    """A copy of a relation whose arrays run along one column."""

    relation: str
    along: int
    has_bits: bool


class Viewed(NamedTuple):
    """A program, its copies, and for each list of values the relation and column that it is of."""

    program: Program
    views: Mapping[str, View]
    values: Mapping[str, tuple[str, int]]


def with_views(program: Program, cells: Cells, sparse: Set[str]) -> Viewed:
    """Return the program with copies, given the input relations whose facts are sparse."""
    copier = _Copier(program, cells, sparse)
    rules = list(map(copier.with_inner_views, program.rules))
    rules = list(map(copier.with_outer_views, rules))
    return Viewed(
        program.with_rules([*rules, *copier.copies.values()]), copier.views, copier.values
    )


class _Copier:
    def __init__(self, program: Program, cells: Cells, sparse: Set[str]) -> None:
        self._program, self._cells, self._sparse = program, cells, sparse
        self.views: dict[str, View] = {}
        self.values: dict[str, tuple[str, int]] = {}
        self.copies: dict[tuple[View, tuple[Atom, ...]], Rule] = {}

    def with_inner_views(self, rule: Rule) -> Rule:
        """If one variable is left once the cell and the facts are known, read along that."""
        facts = [atom for atom in rule.atoms.values() if atom.relation in self._sparse]
        known = [rule.consequent.arguments[column] for column in self._cells[rule.head]]
        known += [term for atom in facts for term in atom.arguments]
        free = set(variables(*rule.atoms.values())) - bindable(known, rule.tests)
        if len(free) != 1 or free & set(variables(rule.consequent)):
            return rule
        lines = dict(self._lines(rule, *free))
        labels = [_chosen_label(rule.atoms[place], self._cells, facts) for place in lines]
        is_plain = all(rule.atoms[n].arguments[column] in free for n, column in lines.items())
        has_bits = len(lines) > 1 and is_plain and all(labels)
        factors, conditions = list(rule.antecedents), list(rule.conditions)
        for (place, column), label in zip(lines.items(), labels, strict=True):
            atom, cell = rule.atoms[place], self._cells[rule.atoms[place].relation]
            if has_bits and label and place == min(lines):
                fact, index = label
                name = auxiliary(fact.relation, f"values{index}")
                self.values[name] = fact.relation, index
                conditions.append(only := Atom(name, (fact.arguments[index],)))
                factors[place] = self._copy(atom, column, has_bits, only)
            elif has_bits or (len(cell) == len(atom.arguments) and column != cell[-1]):
                factors[place] = self._copy(atom, column, has_bits)
        return attrs.evolve(rule, antecedents=tuple(factors), conditions=tuple(conditions))

    def with_outer_views(self, rule: Rule) -> Rule:
        """Later rules read a copy with bits too, so that the relation itself need not be kept."""
        whole = {
            v.relation: r.head for (v, only), r in self.copies.items() if v.has_bits and not only
        }
        moved = {
            atom: attrs.evolve(atom, relation=whole[atom.relation])
            for atom in rule.atoms.values()
            if atom.relation in whole and not self._program.is_recursive(rule, atom)
        }
        return substituted(rule, moved)

    def _lines(self, rule: Rule, variable: Variable) -> Iterator[tuple[int, int]]:
        """Yield each recursive atom with the variable in one column of its cell, and that."""
        for place, atom in rule.atoms.items():
            columns = [n for n, term in enumerate(atom.arguments) if variable in variables(term)]
            if len(columns) == 1 and self._program.is_recursive(rule, atom):
                yield from ((place, n) for n in columns if n in self._cells[atom.relation])

    def _copy(self, atom: Atom, along: int, has_bits: bool, *only: Atom) -> Atom:
        source = general(atom.relation, len(atom.arguments))
        renamed = dict(zip(atom.arguments, source.arguments, strict=True))
        conditions = tuple(substituted(condition, renamed) for condition in only)
        name = auxiliary(atom.relation, f"along{along}")
        name += "#" * sum(other.startswith(name) for other in self.views)
        copy = Rule(Atom(name, source.arguments), (source,), conditions)
        view = View(atom.relation, along, has_bits)
        self.views[name := self.copies.setdefault((view, conditions), copy).head] = view
        return attrs.evolve(atom, relation=name)


def _chosen_label(atom: Atom, cells: Cells, facts: list[Atom]) -> tuple[Atom, int] | None:
    """Return a sparse fact, and its column, that gives the atom one of its labels."""
    labels = [term for n, term in enumerate(atom.arguments) if n not in cells[atom.relation]]
    return next(
        (
            (fact, column)
            for fact in facts
            for column, term in enumerate(fact.arguments)
            if isinstance(term, Variable) and term in labels
        ),
        None,
    )
