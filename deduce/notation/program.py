"""A checked program."""

import difflib
import functools
import graphlib
import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from typing import Any

import attrs

from deduce.io.errors import InputError, suggest
from deduce.notation.checks import check_bound, check_kinds, count_of, kind_of, unbound
from deduce.notation.functions import BUILT_IN, BUILT_IN_TESTS, REAL_FUNCTIONS, Function, Kind
from deduce.notation.reader import read_statements
from deduce.notation.splits import with_splits
from deduce.notation.syntax import (
    Atom,
    Call,
    Compound,
    Constant,
    Fact,
    Item,
    Negation,
    Rule,
    Variable,
    Weight,
    rewritten,
    show,
    variables,
    walk,
    written_name,
)

Functions = Mapping[str, Callable[..., Any]]


@attrs.frozen(eq=False)
class Program:
    """Rules and facts in which functions exist, negation has strata and variables get values."""

    rules: tuple[Rule, ...]
    facts: tuple[Fact, ...]
    functions: Mapping[str, Function]
    arities: Mapping[str, int]

    @classmethod
    def parse(
        cls,
        text: str,
        functions: Functions | None = None,
        path: str | None = None,
        relations: Set[str] = frozenset(),
    ) -> "Program":
        """Return the program of a text whose rules may call these functions. `path` names it.

        A factor such as `log(N)` is a computed weight, unless its name is among the `relations`.
        """
        own = {name: Function.of(name, code) for name, code in (functions or {}).items()}
        rules, facts = read_statements(text, path, BUILT_IN.keys() | own)
        defined = {*relations, *(r.head for r in rules), *(f.item.relation for f in facts)}
        rules = [_with_weights(rule, own.keys() - defined, defined) for rule in rules]
        defined |= {a.relation for r in rules for a in r.antecedents if isinstance(a, Atom)}
        rules = [_with_tests(rule, BUILT_IN_TESTS - defined | own.keys()) for rule in rules]
        if not own.keys() & {"append", "len"}:
            rules = [with_splits(rule, {r.head for r in rules}) for rule in rules]
        program = _with_arities(rules, facts, BUILT_IN | own)
        used = {atom.relation for rule in program.rules for atom in rule.atoms.values()}
        for rule in program.rules:
            check_kinds(rule, program.functions)
            is_axiom = not variables(*rule.atoms.values())
            check_bound(rule, may_be_demanded=is_axiom or rule.head in used)
            program._check_strata(rule)
        return program

    @functools.cached_property
    def derived(self) -> tuple[str, ...]:
        """The relations that have rules."""
        return tuple(dict.fromkeys(rule.head for rule in self.rules))

    @functools.cached_property
    def inputs(self) -> tuple[str, ...]:
        """The relations that have no rules."""
        return tuple(name for name in self.arities if name not in self.derived)

    @functools.cached_property
    def below(self) -> dict[str, frozenset[str]]:
        """For each relation, all that its rules use, directly or not."""
        below: dict[str, set[str]] = {name: set() for name in self.arities}
        for rule in self.rules:
            below[rule.head] |= {a.relation for a in (*rule.atoms.values(), *rule.negated)}
        for via, name in itertools.product(self.derived, self.derived):
            if via in below[name]:
                below[name] |= below[via]
        return {name: frozenset(used) for name, used in below.items()}

    @functools.cached_property
    def groups(self) -> tuple[tuple[str, ...], ...]:
        """The derived relations in groups that depend on each other, each after all it uses."""
        below, derived = self.below, self.derived
        own = {
            a: tuple(b for b in derived if a == b or (b in below[a] and a in below[b]))
            for a in derived
        }
        uses = {own[a]: [own[b] for b in derived if b in below[a] - {*own[a]}] for a in derived}
        return tuple(graphlib.TopologicalSorter(uses).static_order())

    @functools.cached_property
    def computes_weights(self) -> bool:
        """Whether some factor is computed from a rule's variables."""
        return any(isinstance(f, Weight) for rule in self.rules for f in rule.antecedents)

    @functools.cached_property
    def weight_calls(self) -> frozenset[str]:
        """The functions that are whole factors, and so are written just as relations are."""
        terms = (f.term for rule in self.rules for f in rule.antecedents if isinstance(f, Weight))
        return frozenset(term.function for term in terms if isinstance(term, Call))

    @functools.cached_property
    def calls_users(self) -> bool:
        """Whether some rule calls a function of the user's."""
        calls = (part for rule in self.rules for part in walk(rule) if isinstance(part, Call))
        return any(c.function in self.functions and self.functions[c.function].code for c in calls)

    def is_recursive(self, rule: Rule, atom: Atom) -> bool:
        """Return whether an atom of a rule depends on that rule's consequent."""
        return rule.head in self.below[atom.relation]

    def with_rules(self, rules: Iterable[Rule]) -> "Program":
        """Return the program that has these rules instead, and any relations that they bring."""
        rules = tuple(rules)
        atoms = (
            a for rule in rules for a in (rule.consequent, *rule.atoms.values(), *rule.negated)
        )
        arities = {**self.arities, **{atom.relation: len(atom.arguments) for atom in atoms}}
        return Program(rules, self.facts, self.functions, arities)

    def needed_for(self, relation: str) -> "Program":
        """Return the program with only the rules that a relation depends on."""
        needed = self.below[relation] | {relation}
        return self.with_rules(rule for rule in self.rules if rule.head in needed)

    def relation(self, name: str, arity: int) -> str:
        """Return the relation that a written name means with so many arguments."""
        return f"{name}/{arity}" if f"{name}/{arity}" in self.arities else name

    def namesakes(self, name: str) -> list[str]:
        """Return the relations that are written with this name."""
        return [relation for relation in self.arities if written_name(relation) == name]

    def likely_typos(self) -> Iterator[InputError]:
        """Yield a remark on each variable that a rule has only once, unless it starts with `_`.

        Others are on nested terms with nearly a function's name, and on lists in place of tuples.
        """
        tuples = {
            (rule.head, column): term.function
            for rule in self.rules
            for column, term in enumerate(rule.consequent.arguments)
            if isinstance(term, Call) and kind_of(term, self.functions) is Kind.TUPLE
        }
        for rule in self.rules:
            for atom in (*rule.atoms.values(), *rule.negated):
                for column, term in enumerate(atom.arguments):
                    maker = tuples.get((atom.relation, column))
                    if maker and kind_of(term, self.functions) is Kind.TERM:
                        cause = f"{show(term)} matches no tuple that {maker} returns"
                        yield atom.place.error(f"{cause}; only a function can take one apart")
            counts = Counter(variables(rule))
            for variable, count in counts.items():
                if count == 1 and not variable.name.startswith("_"):
                    name = variable.name
                    hint = suggest(name, {other.name for other in counts} - {name})
                    cause = f"{name} occurs only once; if that is meant, write _ or _{name}{hint}"
                    yield variable.place.error(cause)
            for part in walk(rule):
                match part:
                    case Compound(name) if name[3:] and _is_near(name, self.functions):
                        hint = suggest(name, self.functions)
                        yield part.place.error(f"{show(part)} is read as a nested term{hint}")

    def checked_pattern(self, pattern: Atom) -> Atom:
        """Return a query's atom, which must have a known relation, and no arithmetic or call."""
        name = self.relation(pattern.relation, len(pattern.arguments))
        if not (namesakes := self.namesakes(pattern.relation)):
            known = (
                suggest(name, self.arities) or f"; it has {', '.join(self.derived) or 'no rules'}"
            )
            raise pattern.place.error(f"the program has no relation {name}{known}")
        if len(pattern.arguments) != self.arities.get(name):
            arity = self.arities[namesakes[0]]
            wildcards = show(Atom(name, (Variable("_"),) * arity))
            raise pattern.place.error(f"{name} takes {count_of(arity)}: try {wildcards}")
        for term in walk(pattern):
            if not isinstance(term, Atom | Variable | Constant | Compound):
                raise pattern.place.error("a pattern holds only constants, variables and _")
        return attrs.evolve(pattern, relation=name)

    def _check_strata(self, rule: Rule) -> None:
        for atom in rule.negated:
            if rule.head in self.below[atom.relation] | {atom.relation}:
                cycle = next(group for group in self.groups if rule.head in group)
                raise atom.place.error(
                    f"{rule.head} depends on not {atom.relation}, in a cycle of"
                    f" {', '.join(cycle)}; a negated relation must be complete before it is used"
                )


def _is_near(name: str, others: Iterable[str]) -> bool:
    return bool(difflib.get_close_matches(name, list(others), cutoff=0.8))


def _with_weights(rule: Rule, functions: Set[str], relations: Set[str]) -> Rule:
    """Return the rule in which factors that call functions of bound variables are weights."""

    def as_call(part: Any) -> Any:
        match part:
            case Compound(name, arguments, place) if name in REAL_FUNCTIONS:
                return Call(name, arguments, place)
            case Constant(Item(name, values)) if name in REAL_FUNCTIONS:
                return Call(name, tuple(as_call(Constant(value)) for value in values))
        return part

    factors = list(rule.antecedents)
    for place, factor in enumerate(factors):
        if isinstance(factor, Atom) and factor.relation not in relations:
            name, arguments = factor.relation, factor.arguments
            if name in functions or REAL_FUNCTIONS.get(name) == len(arguments):
                others = (*factors[:place], *factors[place + 1 :])
                left = unbound(Rule(rule.consequent, others, rule.conditions), factor)
                if not set(left) & set(variables(factor)):
                    factor = Weight(Call(name, arguments, factor.place), factor.place)
            elif name in ("true", "false") and not arguments:
                raise factor.place.error(
                    "there are no truth values: a statement without '+=' holds, as in `a.` or"
                    " `a for b.`, and what is not derived is false"
                )
        factors[place] = rewritten(factor, as_call) if isinstance(factor, Weight) else factor
    return attrs.evolve(rule, antecedents=tuple(factors))


def _with_tests(rule: Rule, tests: Set[str]) -> Rule:
    def resolve(condition: Any) -> Any:
        match condition:
            case Atom(name, arguments, place) if name in tests:
                return Call(name, arguments, place)
            case Negation(inner):
                return Negation(resolve(inner))
        return condition

    return attrs.evolve(rule, conditions=tuple(map(resolve, rule.conditions)))


def _with_arities(
    rules: list[Rule], facts: list[Fact], functions: Mapping[str, Function]
) -> Program:
    """Return the program in which a name that has several arities is several relations."""
    atoms = [part for rule in rules for part in walk(rule) if isinstance(part, Atom)]
    uses = [(atom.relation, len(atom.arguments)) for atom in atoms]
    uses += [(fact.item.relation, len(fact.item.arguments)) for fact in facts]
    arities = defaultdict(set)
    for name, arity in uses:
        arities[name].add(arity)

    def relation(name: str, arity: int) -> str:
        return f"{name}/{arity}" if len(arities[name]) > 1 else name

    def rename(part: Any) -> Any:
        if not isinstance(part, Atom):
            return part
        return attrs.evolve(part, relation=relation(part.relation, len(part.arguments)))

    renamed = tuple(attrs.evolve(rewritten(r, rename), number=n) for n, r in enumerate(rules))
    return Program(renamed, tuple(facts), functions, {relation(*use): use[1] for use in uses})
