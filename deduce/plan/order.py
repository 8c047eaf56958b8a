"""Loops in which each item comes after its antecedents.

Relations that depend on each other share a loop over one column of each, in which no antecedent
lies ahead of its consequent (Feautrier 1992). The uses that this loop leaves within one turn are
ordered in the same way inside it (Allen and Kennedy 1987). So CKY takes its ends rising, then its
starts falling, and only a cycle that no column orders, as of unary rules, is repeated.
"""

import graphlib
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs

from deduce.notation.domains import Domains
from deduce.notation.program import Program
from deduce.notation.syntax import Atom
from deduce.plan.zones import Proof, Zone

_MOST_CANDIDATES = 4096  # for one loop in one domain


@attrs.frozen(eq=False)
class Loop:
    """A loop over one column of each of some relations. A number in its body is a rule.

    A guard (depth, sign, most) says that sign * (this loop's value - that outer one's) <= most.
    """

    columns: Mapping[str, int]
    is_falling: bool
    guards: tuple[tuple[int, int, int], ...] = ()
    body: tuple["Node", ...] = ()


@attrs.frozen
class Repeat:
    """Rules that use items of their own cell, and so run until its values settle."""

    rules: tuple[int, ...]


Node = Loop | Repeat | int


class Use(NamedTuple):
    """An antecedent that is derived, and the number of its rule."""

    rule: int
    atom: Atom


class Unordered(Exception):
    """No column orders a group of relations."""


class Order:
    """The loops of a program. `paths` has the loops around each rule, outermost first."""

    def __init__(self, program: Program, domains: Domains, zones: Mapping[str, Zone]) -> None:
        self.program, self._domains, self._zones = program, domains, zones
        self.proofs = [Proof(rule, zones) for rule in program.rules]
        self.uses = [
            Use(number, atom)
            for number, rule in enumerate(program.rules)
            for atom in rule.atoms.values()
            if atom.relation in program.derived
        ]
        self.nodes = tuple(self._nodes(range(len(program.rules)), self.uses, ()))
        self.paths = dict(_paths(self.nodes, ()))

    def loops_of(self, relation: str) -> tuple[Loop, ...]:
        """Return the loops around the innermost of a relation's rules."""
        return max(self._paths_of(relation), key=len)

    def depth_of(self, relation: str) -> int:
        """Return how many loops lie around all of a relation's rules."""
        return min(map(len, self._paths_of(relation)))

    def cell(self, relation: str) -> tuple[int, ...]:
        """Return the columns of a relation that loops run over, outermost first."""
        return tuple(loop.columns[relation] for loop in self.loops_of(relation))

    def is_position(self, relation: str, column: int) -> bool:
        """Return whether some loop runs over the values that a column holds."""
        of_column = self._domains.of_column
        looped = (own for path in self.paths.values() for x in path for own in x.columns.items())
        return any(of_column[own] is of_column[relation, column] for own in looped)

    def lead(self, loop: Loop, use: Use) -> float:
        """Return how many turns of a loop an antecedent can lie ahead of its consequent."""
        return self._excess(loop, use, loop.is_falling)

    def lag(self, loop: Loop, use: Use) -> float:
        """Return how many turns of a loop an antecedent can lie behind its consequent."""
        return self._excess(loop, use, not loop.is_falling)

    def _excess(self, loop: Loop, use: Use, of_consequent: bool) -> float:
        atoms = use.atom, self.program.rules[use.rule].consequent
        pair = [atom.arguments[loop.columns[atom.relation]] for atom in atoms]
        return self.proofs[use.rule].most(*pair[:: -1 if of_consequent else 1])

    def _paths_of(self, relation: str) -> Iterator[tuple[Loop, ...]]:
        return (path for n, path in self.paths.items() if self.program.rules[n].head == relation)

    def _nodes(
        self, numbers: Sequence[int], pending: list[Use], outer: tuple[Loop, ...]
    ) -> Iterator[Node]:
        """Yield a schedule for these rules. The outer loops have not ordered the `pending` uses."""
        rules = self.program.rules
        heads = dict.fromkeys(rules[number].head for number in numbers)
        for group in _components(heads, [(rules[u.rule].head, u.atom.relation) for u in pending]):
            own = [number for number in numbers if rules[number].head in group]
            inner = [use for use in pending if use.rule in own and use.atom.relation in group]
            cyclic = [number for number in own if any(use.rule == number for use in inner)]
            if not inner:
                yield from own
            elif loop := self._loop(group, inner, outer):
                # Where a cell is one item, what needs no order is done for a whole row at once.
                has_labels = any(self.program.arities[name] > len(outer) + 1 for name in group)
                inside = own if has_labels or not outer else cyclic
                yield from (number for number in own if number not in inside)
                left = [use for use in inner if self.lead(loop, use) == 0]
                yield attrs.evolve(loop, body=tuple(self._nodes(inside, left, (*outer, loop))))
            elif outer:
                yield from (number for number in own if number not in cyclic)
                yield Repeat(tuple(cyclic))
            else:
                raise Unordered(*group)

    def _loop(self, group: Sequence[str], uses: list[Use], outer: tuple[Loop, ...]) -> Loop | None:
        """Return the loop that puts the most antecedents in earlier turns; rather a rising one."""
        valid = [
            loop
            for loop in self._candidates(group, outer)
            if all(self.lead(loop, use) <= 0 for use in uses)
        ]
        if not valid:
            return None
        best = max(valid, key=lambda c: (sum(self.lead(c, u) < 0 for u in uses), not c.is_falling))
        guards = []
        for (depth, other), sign in itertools.product(enumerate(outer), (1, -1)):
            pairs = {name: (best.columns[name], other.columns[name])[::sign] for name in group}
            if (most := max(self._zones[n][a + 1][b + 1] for n, (a, b) in pairs.items())) <= 0:
                guards.append((depth, sign, int(most)))
        return attrs.evolve(best, guards=tuple(guards))

    def _candidates(self, group: Sequence[str], outer: tuple[Loop, ...]) -> Iterator[Loop]:
        """Yield the ways to take one more column of each relation, all from one domain."""
        of_column = self._domains.of_column
        for domain in dict.fromkeys(of_column.values()):
            choices = [
                [
                    column
                    for column in range(self.program.arities[name])
                    if of_column[name, column] is domain
                    and all(loop.columns[name] != column for loop in outer)
                ]
                for name in group
            ]
            for columns in itertools.islice(itertools.product(*choices), _MOST_CANDIDATES):
                for is_falling in False, True:
                    yield Loop(dict(zip(group, columns, strict=True)), is_falling)


def _components(names: Mapping[str, None], uses: list[tuple[str, str]]) -> list[tuple[str, ...]]:
    reach = {a: {a, *(used for user, used in uses if user == a and used in names)} for a in names}
    for via, name in itertools.product(names, names):
        if via in reach[name]:
            reach[name] |= reach[via]
    own = {a: tuple(b for b in names if b in reach[a] and a in reach[b]) for a in names}
    below = {own[a]: [own[b] for b in names if b in reach[a] and b not in own[a]] for a in names}
    return list(graphlib.TopologicalSorter(below).static_order())


def _paths(
    nodes: Sequence[Node], outer: tuple[Loop, ...]
) -> Iterator[tuple[int, tuple[Loop, ...]]]:
    for node in nodes:
        if isinstance(node, Loop):
            yield from _paths(node.body, (*outer, node))
        else:
            yield from ((n, outer) for n in (node.rules if isinstance(node, Repeat) else (node,)))
