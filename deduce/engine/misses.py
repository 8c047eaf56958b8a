"""Matches one rule against what a run derives, and tells how far it gets."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from deduce.engine.interpreter import Binding, Undefined, bindings, holds, unify, value_of
from deduce.io.errors import InputError
from deduce.notation.equations import is_known
from deduce.notation.program import Program
from deduce.notation.syntax import (
    Atom,
    Comparison,
    Condition,
    Constant,
    Item,
    Negation,
    Rule,
    Term,
    Value,
    Variable,
    needed_by,
    rewritten,
    substituted,
)

_MOST_ASKED = 8  # queries of one shape, before one query fetches all that they could find

Key = dict[int, Value]
"""The values of some arguments."""


class PartialMatch(NamedTuple):
    """The items that a rule has found, and the conditions and antecedents that it lacks.

    Those are written with the values that their variables have.
    """

    found: tuple[Item, ...] = ()
    lacking: tuple[Condition, ...] = ()


class Chart:
    """The items of a run, which are fetched as they are looked for."""

    def __init__(self, program: Program, answers: Callable[[Atom], Sequence[Item]]) -> None:
        self.program, self._answers = program, answers
        self._asked: Counter[object] = Counter()
        self._indexes: dict[object, dict[tuple[Value, ...], list[Item]]] = {}

    def items(self, relation: str, key: Key, lasting: Key) -> Sequence[Item]:
        """Return the items with some arguments, of which many more searches have the `lasting`."""
        shape = relation, *key
        self._asked[shape] += 1
        if self._asked[shape] - _MOST_ASKED >= 0:
            try:
                return self._index(relation, tuple(key), lasting).get(tuple(key.values()), ())
            except InputError:  # only the demand binds some argument
                self._asked[shape] = -(1 << 62)
        return self._index(relation, (), key).get((), ())

    def _index(
        self, relation: str, columns: tuple[int, ...], fixed: Key
    ) -> dict[tuple[Value, ...], list[Item]]:
        if (name := (relation, columns, *fixed.items())) not in self._indexes:
            places, index = range(self.program.arities[relation]), defaultdict(list)
            terms = (Constant(fixed[n]) if n in fixed else Variable(f"V{n}") for n in places)
            for item in self._answers(Atom(relation, tuple(terms))):
                index[tuple(item.arguments[column] for column in columns)].append(item)
            self._indexes[name] = index
        return self._indexes[name]


class Matcher:
    """Finds the ways in which a rule matches, wholly or in part, where some equations hold."""

    def __init__(self, chart: Chart, rule: Rule, given: Sequence[Comparison]) -> None:
        self._chart, self._program, self._rule = chart, chart.program, rule
        self._start: Binding = {}
        self._given, failed = self._settled(given, self._start)
        self.fits = not failed
        """Whether the equations can hold at all."""

    def matches(self, atoms: Sequence[Atom], is_lasting: bool) -> Iterator[PartialMatch]:
        """Yield each way to match these atoms, and the rule's tests, as far as that goes.

        `is_lasting` says that no other equations will be tried, so that little need be fetched.
        """
        tests, lasting = [*self._given, *self._rule.tests], self._start if is_lasting else {}
        return self._search(list(atoms), tests, dict(self._start), lasting, PartialMatch())

    def _search(
        self,
        atoms: list[Atom],
        tests: Sequence[Condition],
        binding: Binding,
        lasting: Binding,
        so_far: PartialMatch,
    ) -> Iterator[PartialMatch]:
        tests, failed = self._settled(tests, binding)
        if failed:
            yield PartialMatch(so_far.found, (*so_far.lacking, *failed))
            return
        if not atoms:
            yield from [so_far] if so_far.lacking else self._ranged(tests, binding, so_far)
            return
        atom = min(atoms, key=lambda atom: self._rank(atom, binding))
        rest, is_met = [other for other in atoms if other is not atom], False
        for item, own, waiting in self._candidates(atom, binding, lasting):
            more, is_met = so_far._replace(found=(*so_far.found, item)), True
            yield from self._search(rest, [*tests, *waiting], own, lasting, more)
        if not is_met:  # go on without it, but only to what could be named in full
            more = so_far._replace(lacking=(*so_far.lacking, self._shown(atom, binding)))
            known = [other for other in rest if is_known(other, binding.keys())]
            yield from self._search(known, (), binding, lasting, more)

    def _rank(self, atom: Atom, binding: Binding) -> tuple[bool, ...]:
        """Rather an atom that something is known of, then a fact, which binds at little cost."""
        is_free = bool(atom.arguments[1:]) and not self._key(atom, binding)
        return is_free, atom.relation in self._program.derived

    def _ranged(
        self, tests: Sequence[Condition], binding: Binding, so_far: PartialMatch
    ) -> Iterator[PartialMatch]:
        """Yield the matches that are left once all atoms have matched: those of the ranges."""
        is_met = False
        for own in bindings(tests, binding, self._program, [], ()):
            is_met = True
            yield so_far._replace(lacking=tuple(self._settled(tests, own)[1]))
        if not is_met:
            yield so_far._replace(lacking=tuple(self._shown(test, binding) for test in tests))

    def _candidates(
        self, atom: Atom, binding: Binding, lasting: Binding
    ) -> Iterator[tuple[Item, Binding, list[Condition]]]:
        """Yield each item that fits, the binding with it, and the equations that must wait."""
        keys = self._key(atom, binding), self._key(atom, lasting)
        for item in self._chart.items(atom.relation, *keys):
            waiting, failed = self._settled(equations(atom, item.arguments), own := dict(binding))
            if not failed:
                yield item, own, waiting

    def _key(self, atom: Atom, binding: Binding) -> Key:
        terms = (self._evaluated(term, binding) for term in atom.arguments)
        return {n: term.value for n, term in enumerate(terms) if isinstance(term, Constant)}

    def _settled(
        self, tests: Sequence[Condition], binding: Binding
    ) -> tuple[list[Condition], list[Condition]]:
        """Bind what the equations fix. Return the tests that must wait, and those that fail."""
        size = -1
        while size < (size := len(binding)):
            for test in tests:
                if isinstance(test, Comparison) and test.operator == "==":
                    try:
                        unify(test.left, test.right, binding, self._program)
                    except Undefined:
                        return [], [self._shown(test, binding)]
        waiting = [t for t in tests if any(v not in binding for v in needed_by(t))]
        failing = (t for t in tests if t not in waiting and not self._holds(t, binding))
        return waiting, [self._shown(test, binding) for test in failing]

    def _holds(self, test: Condition, binding: Binding) -> bool:
        if isinstance(test, Negation) and isinstance(test.condition, Atom):
            return not any(self._candidates(test.condition, binding, {}))
        try:
            return holds(test, binding, {}, self._program)
        except Undefined:
            return False

    def _evaluated(self, term: Term, binding: Binding) -> Term:
        try:
            if is_known(term, binding.keys()):
                return Constant(value_of(term, binding, self._program))
        except Undefined:
            pass
        return term

    def _shown(self, part: Condition, binding: Binding) -> Condition:
        def evaluated(atom: Any) -> Any:
            if not isinstance(atom, Atom):
                return atom
            return Atom(atom.relation, tuple(self._evaluated(t, binding) for t in atom.arguments))

        return substituted(
            rewritten(part, evaluated), {v: Constant(value) for v, value in binding.items()}
        )


def equations(atom: Atom, values: Sequence[Value]) -> list[Comparison]:
    """Return what holds if an atom's arguments have these values."""
    pairs = zip(atom.arguments, values, strict=True)
    return [Comparison("==", term, Constant(value)) for term, value in pairs]
