"""Makes what a join compares an argument, so that items can be looked up by it.

    c(X, I, K) += c(fwd(X, Y), I, J) * c(Y, J, K).

compares a part of a term, and so becomes

    c#by0(X, Y, I, J) += c(fwd(X, Y), I, J).
    c(X, I, K)        += c#by0(X, Y, I, J) * c(Y, J, K).

Each side of an equation that calls a function is treated alike. It may take parameters from a fact:

    p(A, union(X, Y)) += r(A, B, C, F) * p(B, X) * p(C, Y) for at(X, m(F, 0)) == at(Y, m(F, 1)).

becomes the following, where the first three are worked out once for the facts of `r`:

    r#with0(A, B, C, F, m(F, 0), m(F, 1)) += r(A, B, C, F).
    r#keys2(B, M) for r#with0(_, B, _, _, M, _).
    r#keys2(C, L) for r#with0(_, _, C, _, _, L).
    p#by1(P, M, B, X) += p(B, X) for r#keys2(B, M), P == at(X, M).
    p(A, union(X, Y)) += r#with0(A, B, C, F, M, L) * p#by1(P, M, B, X) * p#by1(P, L, C, Y).

A new item or fact stands for just one old one, and has its place in the hypergraph.
"""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeGuard

import attrs

from deduce.notation.checks import kind_of, unbound
from deduce.notation.equations import bindable, is_known, solve
from deduce.notation.functions import Kind
from deduce.notation.program import Program
from deduce.notation.syntax import (
    ARITHMETIC,
    Atom,
    Call,
    Comparison,
    Compound,
    Constant,
    Part,
    Rule,
    Term,
    Variable,
    canonical,
    children,
    general,
    substituted,
    variables,
    walk,
)


class Indexed(NamedTuple):
    """A program, and the rules that make some of its facts from others, each after what it reads.

    Those with an antecedent add columns to each fact, and the others pick distinct values.
    """

    program: Program
    preparations: tuple[Rule, ...] = ()


def is_index(relation: str) -> bool:
    """Return whether each item of a relation only stands for its one antecedent."""
    return "#by" in relation


def before_widening(relation: str) -> str:
    """Return the relation whose facts these are, without the columns that an index added."""
    return relation.rpartition("#with")[0] or relation


def with_indexes(program: Program) -> Indexed:
    """Return the program in which joins on parts of terms, and on functions, are on arguments."""
    indexer, rules = _Indexer(program), []
    for rule in program.rules:
        items = [n for n, atom in rule.atoms.items() if atom.relation in program.derived]
        for place in sorted(rule.atoms.keys() - items) if items else ():
            rule = indexer.with_columns(rule, place)
        for place in rule.atoms:
            rule = indexer.with_keys(rule, place)
        rules.append(rule)
    definitions = indexer.definitions.values()
    return Indexed(program.with_rules([*rules, *definitions]), tuple(indexer.preparations))


class _Indexer:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._fresh = (Variable(f"Key#{n}") for n in itertools.count())
        self._names: dict[object, str] = {}
        self.definitions: dict[Rule, Rule] = {}
        self.preparations: dict[Rule, None] = {}

    def with_columns(self, rule: Rule, place: int) -> Rule:
        """Return the rule in which a fact has a column for each of its functions that joins use."""
        atom = rule.atoms[place]
        own = {term for term in atom.arguments if isinstance(term, Variable)}
        foreign = set(variables(*rule.atoms.values())) - own
        joins = [test for test in _equations(rule) if foreign & set(variables(test))]
        columns = {term: next(self._fresh) for j in joins for term in self._calls_of(j, own)}
        if not columns:
            return rule
        source = general(atom.relation, len(atom.arguments))
        renamed = {v: source.arguments[atom.arguments.index(v)] for v in own}
        terms = (*source.arguments, *(substituted(term, renamed) for term in columns))
        name = self._name(atom.relation, "with", (source, terms))
        self.preparations[Rule(Atom(name, terms), (source,))] = None
        return _replaced(rule, place, Atom(name, (*atom.arguments, *columns.values())), columns)

    def with_keys(self, rule: Rule, place: int) -> Rule:
        """Return the rule in which an atom has what it is joined on as arguments."""
        atom = rule.atoms[place]
        others = [other for n, other in rule.atoms.items() if n != place and variables(other)]
        own, is_derived = bindable(atom.arguments, ()), atom.relation in self._program.derived
        facts = (fact for fact in others if is_derived and self._is_fact(fact))
        choices = [(_keys(rule, own, fact), fact) for fact in (Atom(""), *facts)]
        terms, fact = max(choices, key=lambda choice: len(choice[0]))
        nested = variables(*(term for term in atom.arguments if isinstance(term, Compound)))
        is_joined = is_derived and not set(nested).isdisjoint(variables(*others))
        if not others or not is_known(atom, own) or not (terms or is_joined):
            return rule
        keys = {term: next(self._fresh) for term in terms}
        parameters = [v for v in dict.fromkeys(variables(*terms)) if v not in own]
        arguments = (*keys.values(), *parameters, *dict.fromkeys(variables(atom)))
        equations = tuple(Comparison("==", key, term) for term, key in keys.items())
        meaning = canonical(Rule(Atom("", arguments), (atom,), equations))
        name = self._name(atom.relation, "by", meaning)
        result = _replaced(rule, place, Atom(name, arguments), keys)
        if unbound(result):
            return rule
        shared = [v for v in dict.fromkeys(variables(atom)) if v in fact.arguments]
        use = name, *map(arguments.index, shared)
        roles = (self._distinct(fact, (*shared, *parameters), use),) if parameters else ()
        definition = Rule(Atom(name, arguments, atom.place), (atom,), (*roles, *equations))
        self.definitions.setdefault(
            canonical(definition), attrs.evolve(definition, number=rule.number)
        )
        return result

    def _distinct(self, fact: Atom, chosen: tuple[Variable, ...], use: object) -> Atom:
        """Return an atom that has some of a fact's arguments, with any others of the same use."""
        source = general(fact.relation, len(fact.arguments))
        columns = tuple(source.arguments[fact.arguments.index(variable)] for variable in chosen)
        name = self._name(before_widening(fact.relation), "keys", (fact.relation, use))
        self.preparations[Rule(Atom(name, columns), (), (source,))] = None
        return Atom(name, chosen)

    def _name(self, relation: str, role: str, meaning: object) -> str:
        return self._names.setdefault(meaning, f"{relation}#{role}{len(self._names)}")

    def _is_fact(self, atom: Atom) -> bool:
        return atom.relation not in self._program.derived and not is_index(atom.relation)

    def _calls_of(self, part: Part, own: set[Variable]) -> Iterator[Call]:
        """Yield the outermost calls that need only these variables, and make only integers."""
        if _is_function(part) and variables(part) and is_known(part, own):
            built = (inner for inner in walk(part) if isinstance(inner, Call | Compound))
            if all(kind_of(term, self._program.functions) is Kind.INTEGER for term in built):
                yield part
                return
        for inner in children(part):
            yield from self._calls_of(inner, own)


def _is_function(part: Part) -> TypeGuard[Call]:
    return isinstance(part, Call) and part.function not in ARITHMETIC


def _equations(rule: Rule) -> list[Comparison]:
    return [test for test in rule.tests if isinstance(test, Comparison) and test.operator == "=="]


def _keys(rule: Rule, own: set[Variable], fact: Atom) -> list[Term]:
    """Return the sides of equations that an atom and a fact fix, and other atoms must match."""
    given = {term for term in fact.arguments if isinstance(term, Variable)}
    foreign, found = set(variables(*rule.atoms.values())) - own, []
    for equation in _equations(rule):
        for side, other in (equation.left, equation.right), (equation.right, equation.left):
            known = own | given if _is_function(side) else own
            is_fixed = (
                isinstance(side, Call) and is_known(side, known) and not is_known(side, given)
            )
            is_matched = foreign & set(variables(other)) - set(variables(side))
            if is_fixed and is_matched and not solve(side, Constant(0), set()):
                found.append(side)
    return list(dict.fromkeys(found))


def _replaced(rule: Rule, place: int, atom: Atom, terms: Mapping[Any, Variable]) -> Rule:
    """Return the rule with another atom in a place, whose variables stand for some terms."""
    parts: list[Any] = [*rule.antecedents, *rule.conditions]
    parts[place], split = attrs.evolve(atom, place=parts[place].place), len(rule.antecedents)
    conditions = tuple(substituted(c, terms) if c in rule.tests else c for c in parts[split:])
    return attrs.evolve(rule, antecedents=tuple(parts[:split]), conditions=conditions)
