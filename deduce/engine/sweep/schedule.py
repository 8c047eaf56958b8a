"""An order in which each item comes no earlier than its antecedents.

Relations that depend on each other form a stratum. Its order is lexicographic in some columns of
each relation, whose values make an item's cell: CKY takes its ends rising, then its starts falling.
The levels are found one by one, as in Feautrier (1992).
"""

import graphlib
import itertools
from collections.abc import Iterator, Mapping

import attrs

from deduce.engine.domains import Domains
from deduce.engine.sweep.zones import Encode, Proof, Zone, invariants
from deduce.notation.program import Program
from deduce.notation.syntax import Atom

_MOST_CANDIDATES = 4096  # for one level in one domain


@attrs.frozen
class Level:
    """A loop over the values of one column of each relation of a stratum."""

    columns: tuple[int, ...]
    is_falling: bool


@attrs.frozen
class Stratum:
    """The `repeated` rules may use items of their own cell, so they run until nothing changes.

    A guard (a, b, most) says that level a's value exceeds level b's by at most so much.
    """

    relations: tuple[str, ...]
    levels: tuple[Level, ...]
    repeated: frozenset[int]
    guards: tuple[tuple[int, int, int], ...]

    def cell(self, relation: str) -> tuple[int, ...]:
        """Return the columns of a relation that the levels run over."""
        return tuple(level.columns[self.relations.index(relation)] for level in self.levels)


def schedule(
    program: Program, domains: Domains, inputs: Mapping[str, Zone], encode: Encode
) -> tuple[Stratum, ...] | None:
    """Return the strata in order, or None if a recursive one admits no level at all."""
    zones = invariants(program, inputs, encode)
    proofs = [Proof(rule, zones, encode) for rule in program.rules]
    strata = []
    for relations in _components(program):
        pending = [
            (number, atom)
            for number, rule in enumerate(program.rules)
            for atom in rule.antecedents
            if rule.consequent.relation in relations and atom.relation in relations
        ]

        def lead(
            level: Level, number: int, atom: Atom, relations: tuple[str, ...] = relations
        ) -> float:
            """Return how far the antecedent can lie ahead of its consequent in a level."""
            pair = [
                part.arguments[level.columns[relations.index(part.relation)]]
                for part in (atom, program.rules[number].consequent)
            ]
            return proofs[number].most(*pair[:: -1 if level.is_falling else 1])

        levels: list[Level] = []
        while pending:
            candidates = _candidates(relations, program, domains, levels)
            valid = [c for c in candidates if all(lead(c, *use) <= 0 for use in pending)]
            if not valid:
                break
            levels.append(max(valid, key=lambda c: sum(lead(c, *use) < 0 for use in pending)))
            pending = [use for use in pending if lead(levels[-1], *use) == 0]
        if pending and not levels:
            return None
        repeated = frozenset(number for number, _ in pending)
        strata.append(
            Stratum(relations, tuple(levels), repeated, _guards(relations, levels, zones))
        )
    return tuple(strata)


def _components(program: Program) -> list[tuple[str, ...]]:
    derived = program.derived
    reach = {name: {name} for name in derived}
    for rule in program.rules:
        reach[rule.consequent.relation] |= {a.relation for a in rule.antecedents} & reach.keys()
    for via, name in itertools.product(derived, derived):
        if via in reach[name]:
            reach[name] |= reach[via]
    own = {a: tuple(b for b in derived if b in reach[a] and a in reach[b]) for a in derived}
    below = {
        own[a]: [own[b] for b in derived if b in reach[a] and b not in own[a]] for a in derived
    }
    return list(graphlib.TopologicalSorter(below).static_order())


def _candidates(
    relations: tuple[str, ...], program: Program, domains: Domains, levels: list[Level]
) -> Iterator[Level]:
    """Yield the ways to take one more column of each relation, all from one domain."""
    for domain in dict.fromkeys(domains.of_column.values()):
        choices = [
            [
                column
                for column in reversed(range(program.arities[name]))
                if domains.of_column[name, column] is domain
                and all(level.columns[place] != column for level in levels)
            ]
            for place, name in enumerate(relations)
        ]
        for columns in itertools.islice(itertools.product(*choices), _MOST_CANDIDATES):
            yield from (Level(columns, False), Level(columns, True))


def _guards(
    relations: tuple[str, ...], levels: list[Level], zones: Mapping[str, Zone]
) -> tuple[tuple[int, int, int], ...]:
    guards = []
    for (a, first), (b, second) in itertools.permutations(enumerate(levels), 2):
        places = zip(relations, first.columns, second.columns, strict=True)
        limits = [zones[name][i + 1][j + 1] for name, i, j in places if name in zones]
        if limits and max(limits) <= 0:
            guards.append((a, b, int(max(limits))))
    return tuple(guards)
