"""Sums over a variable before the rest of a rule is joined (Eisner and Blatz 2007).

    p(X, I, K) += b(X, Y, Z) * p(Y, I, J) * p(Z, J, K).

becomes, if the facts of `b` are dense enough for that to be cheaper,

    p#sum0(Y, I, Z, K) += p(Y, I, J) * p(Z, J, K).
    p(X, I, K)         += b(X, Y, Z) * p#sum0(Y, I, Z, K).

Every written relation keeps its values. Derivations are never read from the new rules: they are
found with the written ones, guided by those values.
"""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

import attrs

from deduce.notation.checks import unbound
from deduce.notation.domains import Domains
from deduce.notation.equations import is_known, solve
from deduce.notation.program import Program
from deduce.notation.syntax import (
    Atom,
    Comparison,
    Rule,
    Variable,
    auxiliary,
    canonical,
    substituted,
    variables,
)

_GAIN = 0.75  # a fold must leave at most this share of the work
_MOST_SEARCHED = 6  # a rule with more variables to sum over is folded greedily
_STORING = 2  # the cost of an item, in multiplications


class Size(NamedTuple):
    """About how many facts a relation has, and how many values lie in each column."""

    facts: float
    extents: tuple[float, ...]


class Estimate:
    """How many ways there are to bind the variables of a rule, or of a part of it."""

    def __init__(self, program: Program, domains: Domains, sizes: Mapping[str, Size]) -> None:
        self._program, self._domains, self._sizes = program, domains, sizes

    def extents(self, number: int, atoms: Iterable[Atom] | None = None) -> dict[Variable, float]:
        """Return how many values each variable of a rule takes, where these atoms are matched."""
        rule, extents = self._program.rules[number], {}
        for variable in variables(rule):
            columns = self._domains.of_part[number, variable].columns
            known = [self._sizes[name].extents[n] for name, n in columns if name in self._sizes]
            extents[variable] = max(known, default=1.0)
        for atom in rule.atoms.values() if atoms is None else atoms:
            if size := self._sizes.get(atom.relation):
                for term, extent in zip(atom.arguments, size.extents, strict=True):
                    if isinstance(term, Variable):
                        extents[term] = min(extents[term], extent)
        return extents

    def scalars(self) -> set[str]:
        """Return the relations whose facts are so few or sparse that loops take them one by one."""
        return {
            n for n, share in self.shares().items() if share < 0.25 or self._sizes[n].facts < 16
        }

    def shares(self) -> dict[str, float]:
        """Return the share of the possible facts that each input relation has."""
        return {n: min(s.facts / max(math.prod(s.extents), 1), 1) for n, s in self._sizes.items()}


def is_sum(relation: str) -> bool:
    """Return whether a fold added the relation."""
    return "#sum" in relation


def free_variables(rule: Rule) -> list[Variable]:
    """Return variables whose values fix all the others through the rule's equations."""
    equations = [c for c in rule.tests if isinstance(c, Comparison) and c.operator == "=="]
    known: set[Variable] = set()
    free = []
    for variable in variables(*rule.atoms.values(), rule.consequent):
        while solved := {found[0] for e in equations if (found := solve(e.left, e.right, known))}:
            known |= solved
        if variable not in known:
            known.add(variable)
            free.append(variable)
    return free


def bindings(rule: Rule, extents: Mapping[Variable, float], shares: Mapping[str, float]) -> float:
    """Return about how many edges a rule has, if all derived items that can exist do."""
    possible = math.prod(extents[variable] for variable in free_variables(rule))
    return possible * math.prod(shares.get(atom.relation, 1.0) for atom in rule.atoms.values())


def folded(program: Program, estimate: Estimate, commutes: bool, is_dense: bool) -> Program:
    """Return the program with the folds that save work.

    If the new relations are stored densely, every item that they could have counts as work.
    """
    rules, names = [], dict[object, str]()

    def named(definition: Rule) -> str:
        """Return the name of the relation for a sum. Rules that need the same sum share it."""
        plain = canonical(definition)
        key = plain.consequent.arguments, plain.antecedents, plain.conditions
        if key not in names:
            names[key] = name = auxiliary(rule.head, f"sum{len(names)}")
            head = attrs.evolve(definition.consequent, relation=name)
            rules.append(attrs.evolve(definition, consequent=head))
        return names[key]

    for number, rule in enumerate(program.rules):
        search = _Search(number, estimate, commutes, is_dense)
        cost, folds = search.best(rule)
        rules.append(_renamed(folds, named) if cost < _GAIN * search.cost(rule) else rule)
    return program.with_rules(rules)


def _renamed(folds: tuple[Rule, ...], named: Callable[[Rule], str]) -> Rule:
    """Name each sum in turn, and return the rule that is left."""
    first, *rest = folds
    if not rest:
        return first
    names = {first.consequent: attrs.evolve(first.consequent, relation=named(first))}
    return _renamed(tuple(substituted(rule, names) for rule in rest), named)


class _Search:
    """Tries the orders in which one rule's variables can be summed out."""

    def __init__(self, number: int, estimate: Estimate, commutes: bool, is_dense: bool) -> None:
        self._shares, self._facts = estimate.shares(), set(estimate.shares())
        # An array has room for a whole domain, and only the facts in a rule narrow its loops.
        self._extents = estimate.extents(number, () if is_dense else None)
        self._narrowed = functools.partial(estimate.extents, number)
        self._scalars = estimate.scalars()
        self._commutes, self._is_dense = commutes, is_dense
        self._numbers: dict[object, int] = {}  # of sums, so that orders which commute meet again
        self.best = functools.cache(self._best)

    def cost(self, rule: Rule) -> float:
        """On the agenda each edge counts, and in dense loops each product of two arrays."""
        arrays = sum(
            isinstance(f, Atom) and f.relation not in self._scalars for f in rule.antecedents
        )
        extents = self._narrowed(rule.atoms.values()) if self._is_dense else self._extents
        return max((arrays - 1) * self._is_dense, 1) * bindings(rule, extents, self._shares)

    def _best(self, rule: Rule) -> tuple[float, tuple[Rule, ...]]:
        options = list(self._folds(rule))
        if len(options) > _MOST_SEARCHED:
            options = sorted(options, key=lambda option: option[0])[:1]
        found: list[tuple[float, tuple[Rule, ...]]] = [(self.cost(rule), (rule,))]
        for cost, definition, rest in options:
            further, folds = self.best(rest)
            found.append((cost + further, (definition, *folds)))
        return min(found, key=lambda option: option[0])

    def _folds(self, rule: Rule) -> Iterator[tuple[float, Rule, Rule]]:
        for variable in dict.fromkeys(variables(*rule.antecedents, *rule.conditions)):
            if variable in variables(rule.consequent):
                continue
            places = [n for n, part in enumerate(rule.antecedents) if variable in variables(part)]
            if not places or (not self._commutes and places[-1] - places[0] >= len(places)):
                continue
            factors = tuple(rule.antecedents[place] for place in places)
            conditions = [c for c in rule.conditions if variable in variables(c)]
            inside = dict.fromkeys(variables(*factors, *conditions))
            conditions += [t for t in rule.tests if t not in conditions and is_known(t, {*inside})]
            others = [part for n, part in enumerate(rule.antecedents) if n not in places]
            left = tuple(c for c in rule.conditions if c not in conditions)
            outside = variables(rule.consequent, *others, *left)
            kept = tuple(v for v in inside if v in outside)
            number = self._numbers.setdefault((kept, factors, *conditions), len(self._numbers))
            head = Atom(f"{number}#", kept, rule.consequent.place)
            definition = Rule(head, factors, tuple(conditions), rule.number)
            if not (others or left) or unbound(definition):
                continue
            cost, volume = self.cost(definition), math.prod(self._extents[v] for v in kept)
            edges = bindings(definition, self._extents, self._shares)
            items = volume if self._is_dense else min(volume, edges)
            self._shares[head.relation] = items / max(volume, 1)
            # A sum that only facts are joined with is used at once, and need not be kept.
            is_kept = any(isinstance(f, Atom) and f.relation not in self._facts for f in others)
            others.insert(places[0], head)
            rest = attrs.evolve(rule, antecedents=tuple(others), conditions=left)
            yield cost + _STORING * items * (1 + is_kept), definition, rest
