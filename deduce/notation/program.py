"""A checked program."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import attrs

from deduce.io.errors import InputError, suggest
from deduce.notation.equations import solve
from deduce.notation.functions import BUILT_IN, BUILT_IN_TESTS, Function, Kind
from deduce.notation.reader import read_statements
from deduce.notation.syntax import (
    ARITHMETIC,
    Atom,
    Call,
    Comparison,
    Condition,
    Constant,
    Fact,
    Negation,
    Place,
    Rule,
    Term,
    Variable,
    is_wildcard,
    show,
    variables,
    walk,
)

Functions = Mapping[str, Callable[..., Any]]


@attrs.frozen(eq=False)
class Program:
    """Rules and facts in which arities agree, functions exist and every variable gets a value."""

    rules: tuple[Rule, ...]
    facts: tuple[Fact, ...]
    functions: Mapping[str, Function]
    arities: Mapping[str, int]

    @classmethod
    def parse(
        cls, text: str, functions: Functions | None = None, path: str | None = None
    ) -> "Program":
        """Return the program of a text whose rules may call these functions. `path` names it."""
        rules, facts = read_statements(text, path)
        own = {name: Function.of(name, code) for name, code in (functions or {}).items()}
        relations = {a.relation for rule in rules for a in (rule.consequent, *rule.antecedents)}
        relations |= {fact.item.relation for fact in facts}
        tests = (BUILT_IN_TESTS - relations) | own.keys()
        rules = [
            attrs.evolve(rule, conditions=tuple(_resolve(c, tests) for c in rule.conditions))
            for rule in rules
        ]
        program = cls(tuple(rules), tuple(facts), BUILT_IN | own, _arities(rules, facts))
        for rule in rules:
            _check_calls(rule, program.functions)
            _check_conditions(rule, program.derived)
            _check_bound(rule)
        return program

    @property
    def derived(self) -> tuple[str, ...]:
        """The relations that have rules."""
        return tuple(dict.fromkeys(rule.consequent.relation for rule in self.rules))

    @property
    def inputs(self) -> tuple[str, ...]:
        """The relations that have no rules."""
        derived = self.derived
        return tuple(name for name in self.arities if name not in derived)

    def likely_typos(self) -> Iterator[InputError]:
        """Yield a remark on each variable that a rule has only once, unless it starts with `_`."""
        for rule in self.rules:
            counts = Counter(variables(rule))
            for variable, count in counts.items():
                if count == 1 and not variable.name.startswith("_"):
                    name = variable.name
                    hint = suggest(name, {other.name for other in counts} - {name})
                    cause = f"{name} occurs only once; if that is meant, write _ or _{name}{hint}"
                    yield variable.place.error(cause)

    def check_pattern(self, pattern: Atom) -> None:
        """Raise an error unless the atom has a known relation, and only constants and variables."""
        name = pattern.relation
        if name not in self.arities:
            known = (
                suggest(name, self.arities) or f"; it has {', '.join(self.derived) or 'no rules'}"
            )
            raise pattern.place.error(f"the program has no relation {name}{known}")
        if len(pattern.arguments) != self.arities[name]:
            wildcards = show(Atom(name, (Variable("_"),) * self.arities[name]))
            raise pattern.place.error(f"{name} takes {_count(self.arities[name])}: try {wildcards}")
        for term in pattern.arguments:
            if isinstance(term, Call):
                raise term.place.error("a pattern holds only constants, variables and _")


def kind_of(term: Term, functions: Mapping[str, Function]) -> Kind | None:
    """Return the kind of a term's value, or None for a variable: that depends on the facts."""
    match term:
        case Constant(value):
            kinds: dict[type, Kind] = {str: Kind.STRING, frozenset: Kind.SPAN, tuple: Kind.TUPLE}
            return kinds.get(type(value), Kind.INTEGER)
        case Call(function):
            return Kind.INTEGER if function in ARITHMETIC else functions[function].result
    return None


def _count(arguments: int) -> str:
    return "1 argument" if arguments == 1 else f"{arguments} arguments"


def _resolve(condition: Condition, tests: Iterable[str]) -> Any:
    match condition:
        case Atom(name, arguments, place) if name in tests:
            return Call(name, arguments, place)
        case Negation(inner):
            return Negation(_resolve(inner, tests))
    return condition


def _arities(rules: list[Rule], facts: list[Fact]) -> dict[str, int]:
    uses = [part for rule in rules for part in walk(rule) if isinstance(part, Atom)]
    first: dict[str, tuple[int, Place]] = {}
    for name, arguments, place in (
        *((atom.relation, atom.arguments, atom.place) for atom in uses),
        *((*fact.item, fact.place) for fact in facts),
    ):
        arity, earlier = first.setdefault(name, (len(arguments), place))
        if arity != len(arguments):
            raise place.error(
                f"{name} has {_count(len(arguments))} here but {arity} on line {earlier.line};"
                " make them agree, or rename one"
            )
    return {name: arity for name, (arity, _) in first.items()}


def _check_calls(rule: Rule, functions: Mapping[str, Function]) -> None:
    for part in reversed(list(walk(rule))):  # inner calls first: the outer ones ask their kinds
        match part:
            case Comparison(name, left, right) if name not in ("==", "!="):
                arguments, place = (left, right), rule.consequent.place
            case Call(name, arguments, place):
                if name not in functions and name not in ARITHMETIC:
                    advice = suggest(name, functions) or "; register it, as items do not nest"
                    raise place.error(f"there is no function {name}{advice}")
            case _:
                continue
        count = len(arguments)
        kinds = functions[name].kinds(count) if name in functions else (Kind.INTEGER,) * 2
        if len(kinds) != count:
            raise place.error(f"{name} takes {_count(len(kinds))}, not {count}")
        for term, kind in zip(arguments, kinds, strict=True):
            if kind_of(term, functions) not in (None, kind):
                raise place.error(f"{name} takes {kind.value}s where {show(term)} stands")


def _check_conditions(rule: Rule, derived: Iterable[str]) -> None:
    for condition in rule.conditions:
        for atom in walk(condition):
            if isinstance(atom, Atom) and atom.relation in derived:
                raise atom.place.error(
                    f"{atom.relation} has rules, so it cannot be a condition;"
                    " make it an antecedent if its weight is to count, or else derive it in a run"
                    " of its own and pass the answers as facts"
                )


def _check_bound(rule: Rule) -> None:
    atoms = [*rule.antecedents, *(c for c in rule.conditions if isinstance(c, Atom))]
    equations = [(term, Constant(0)) for atom in atoms for term in atom.arguments]
    free_wildcards = set()
    for condition in rule.conditions:
        match condition:
            case Comparison("==", left, right):
                equations.append((left, right))  # type: ignore[arg-type]
            case Negation(Atom(_, arguments)):
                free_wildcards |= set(filter(is_wildcard, arguments))
    bound: set[Variable] = set()
    while solved := {found[0] for sides in equations if (found := solve(*sides, bound))}:
        bound |= solved
    for variable in variables(rule):
        if is_wildcard(variable) and variable in variables(rule.consequent):
            raise variable.place.error(
                "_ cannot stand in a consequent; name a variable of the rule"
            )
        if variable not in bound and variable not in free_wildcards:
            raise variable.place.error(
                f"{show(variable)} is unbound; use it in an antecedent or a fact after 'for',"
                " alone or under + and -, or set it with =="
                + suggest(variable.name, {known.name for known in bound})
            )
