"""What can be proved of items' arguments: bounds on each, and on differences (Miné 2001).

A zone over some values is a matrix whose entry (a, b) is at least value a minus value b. Place 0
holds the constant 0, so the zone of a relation has its column c in place c + 1.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

from deduce.notation.program import Program
from deduce.notation.syntax import Atom, Call, Comparison, Constant, Rule, Term, children, walk

Zone = tuple[tuple[float, ...], ...]


class Proof:
    """The zone of all terms of a rule, given zones for the relations that it uses."""

    def __init__(self, rule: Rule, zones: Mapping[str, Zone]) -> None:
        self._places: dict[Term, int] = {Constant(0): 0}
        self._limits: list[list[float]] = [[0]]
        self._sums: list[tuple[int, int, int]] = []  # the first is the sum of the others
        for atom in rule.atoms.values():
            if atom.relation in zones:
                places = list(enumerate(self._places_of(atom)))
                for (a, first), (b, second) in itertools.product(places, places):
                    self._limit(first, second, zones[atom.relation][a][b])
        for condition in rule.conditions:
            if isinstance(condition, Comparison):
                self._compare(condition)
        self._head = self._places_of(rule.consequent)
        for _ in range(2 + len(self._sums).bit_length()):
            for total, left, right in self._sums:
                for one, other in (left, right), (right, left):
                    self._limit(total, one, self._limits[other][0])
                    self._limit(one, total, self._limits[0][other])
            self._close()
            if not self._sums:
                break

    def head(self) -> Zone | None:
        """Return the zone of the rule's consequents, or None if it can have none."""
        if any(limits[place] < 0 for place, limits in enumerate(self._limits)):
            return None
        return tuple(tuple(self._limits[a][b] for b in self._head) for a in self._head)

    def most(self, minuend: Term, subtrahend: Term) -> float:
        """Return a bound on the difference of two arguments of the rule's atoms."""
        return self._limits[self._places[minuend]][self._places[subtrahend]]

    def _places_of(self, atom: Atom) -> list[int]:
        return [0, *map(self._place, atom.arguments)]

    def _place(self, term: Term) -> int:
        if term in self._places:
            return self._places[term]
        place = self._places[term] = len(self._limits)
        for limits in self._limits:
            limits.append(math.inf)
        self._limits.append([math.inf] * place + [0])
        match term:
            case Constant():
                self._within(place, term.number, term.number)
            case Call("+", (left, right)):
                self._sums.append((place, self._place(left), self._place(right)))
            case Call("-", (left, right)):
                self._sums.append((self._place(left), place, self._place(right)))
            case Call("mod", (_, Constant(int(divisor)))) if divisor > 0:
                self._within(place, 0, divisor - 1)
        return place

    def _within(self, place: int, least: int, greatest: int) -> None:
        self._limit(place, 0, greatest)
        self._limit(0, place, -least)

    def _compare(self, comparison: Comparison) -> None:
        left, right = self._place(comparison.left), self._place(comparison.right)
        if comparison.operator in ("<", "<=", "=="):
            self._limit(left, right, -(comparison.operator == "<"))
        if comparison.operator in (">", ">=", "=="):
            self._limit(right, left, -(comparison.operator == ">"))

    def _limit(self, minuend: int, subtrahend: int, most: float) -> None:
        self._limits[minuend][subtrahend] = min(self._limits[minuend][subtrahend], most)

    def _close(self) -> None:
        for via, onward in enumerate(self._limits):
            for limits in self._limits:
                if (first := limits[via]) < math.inf:
                    limits[:] = [
                        min(old, first + rest) for old, rest in zip(limits, onward, strict=True)
                    ]


def sign_of(limit: float) -> float:
    """Return the least of -1, 0 and infinity that is no less than the limit."""
    return -1 if limit < 0 else 0 if limit == 0 else math.inf


def invariants(program: Program, inputs: Mapping[str, Zone]) -> dict[str, Zone]:
    """Return zones of signs that all items lie in. A relation that can have none gets no zone."""
    zones = dict(inputs)
    while True:
        before = dict(zones)
        for rule in program.rules:
            is_ready = all(atom.relation in zones for atom in rule.atoms.values())
            if is_ready and (head := Proof(rule, zones).head()):
                known = zones.get(rule.consequent.relation, head)
                zones[rule.consequent.relation] = tuple(
                    tuple(sign_of(max(pair)) for pair in zip(*rows, strict=True))
                    for rows in zip(known, head, strict=True)
                )
        if zones == before:
            return zones


def orders(zone: Zone) -> Iterator[tuple[int, int, int]]:
    """Yield (a, b, most) wherever place a is known to exceed place b by at most 0 or -1."""
    for a, b in itertools.permutations(range(len(zone)), 2):
        if zone[a][b] <= 0:
            yield a, b, int(zone[a][b])


def uses_signs(rule: Rule) -> bool:
    """Return whether a proof about a rule's differences could rest on the sign of an argument."""
    for part in walk(rule):
        constants = [isinstance(inner, Constant) for inner in children(part)]
        if any(constants) != (isinstance(part, Call) and part.function in ("+", "-")):
            return True
    return False


def box(bounds: Sequence[tuple[float, float]]) -> Zone:
    """Return the zone that has these least and greatest values in its columns, and no more."""
    first = (0, *(-least for least, _ in bounds))
    return (first, *((greatest, *[math.inf] * len(bounds)) for _, greatest in bounds))
