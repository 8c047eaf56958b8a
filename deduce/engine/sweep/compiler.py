"""Finds out whether a program can be swept on given facts, and keeps what that took."""

import functools
import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import attrs

from deduce.engine.chart import Bounds
from deduce.engine.database import Database, Given
from deduce.engine.domains import Domain, Domains
from deduce.engine.module import Compiled
from deduce.engine.plan import Plan
from deduce.engine.sweep.emit import emit_fill, emit_trace
from deduce.engine.sweep.layout import Layout
from deduce.engine.sweep.schedule import Stratum, schedule
from deduce.engine.sweep.zones import Encode, Proof, Zone, box, sign_of
from deduce.notation.program import Program
from deduce.notation.syntax import Atom, Rule, Value, Variable
from deduce.semirings import Semiring

_MOST_WIDENINGS = 4
_ANY = -math.inf, math.inf


class Admitted(NamedTuple):
    """A layout, the facts of its input relations, and bounds that no derived item can leave."""

    layout: Layout
    facts: Mapping[str, Given]
    bounds: Mapping[str, list[Bounds]]


class SweepCompiler:
    """Proofs see facts only through a few signs and bounds, so most runs reuse an earlier one."""

    def __init__(
        self, plan: Plan, codes: Mapping[Value, int], functions: Mapping[str, Callable[..., Any]]
    ) -> None:
        self._program, self._domains = plan.program, plan.domains
        self._codes, self._functions = codes, functions
        self._encode: Encode = lambda value: value if isinstance(value, int) else codes[value]
        columns = self._domains.of_column.items()
        self._dense = list(
            dict.fromkeys(d for (name, _), d in columns if name in plan.program.derived)
        )
        for name in "_schedule", "_layout", "_bounds", "fill", "trace":
            setattr(self, name, functools.lru_cache(maxsize=1024)(getattr(self, name)))

    def admit(self, database: Database) -> Admitted | None:
        """Return how to sweep, or None if no order or no finite bounds can be proved."""
        seeded = tuple(name for name in self._program.derived if database.given[name])
        sources = {name: name for name in self._program.inputs} | {_facts_of(n): n for n in seeded}
        facts = {name: database.given[source] for name, source in sources.items()}
        signs = tuple((name, f.once(self._signs, sources[name])) for name, f in facts.items())
        layout = self._schedule(seeded, signs)
        if layout is None:
            return None
        boxes = tuple((name, f.once(self._box, sources[name])) for name, f in facts.items())
        hulls = self._bounds(layout, boxes, tuple(map(database.hull, self._dense)))
        if hulls is None:
            return None
        bounds = {
            name: [hulls[d] for d in self._domains_of(name)] for name in self._program.derived
        }
        return Admitted(layout, facts, bounds)

    def fill(self, layout: Layout, semiring: Semiring | None) -> Compiled:
        """Return the kernel that fills the grids."""
        return self._compiled(emit_fill(layout, self._codes, semiring), semiring)

    def trace(self, layout: Layout, semiring: Semiring | None) -> Compiled:
        """Return the kernel that records edges."""
        source = emit_trace(layout, self._codes, semiring, len(self._program.rules))
        return self._compiled(source, semiring)

    def _compiled(self, source: str, semiring: Semiring | None) -> Compiled:
        operations = {"plus": semiring.plus, "times": semiring.times} if semiring else {}
        return Compiled(source, {**self._functions, **operations})

    def _domains_of(self, relation: str) -> list[Domain]:
        return [
            self._domains.of_column[relation, n] for n in range(self._program.arities[relation])
        ]

    def _box(self, facts: Given, relation: str) -> tuple[tuple[float, float], ...]:
        columns = zip(self._domains_of(relation), facts.bounds, strict=False)
        return tuple(bounds if domain in self._dense else _ANY for domain, bounds in columns)

    def _signs(self, facts: Given, relation: str) -> Zone:
        """Return which columns are positive, and which of a pair such as an arc's ends is less."""
        domains = self._domains_of(relation)
        least = [bounds[0] if facts else 1 for bounds in self._box(facts, relation)]
        zone = [list(limits) for limits in box([(-sign_of(-low), math.inf) for low in least])]
        for a, b in itertools.product(range(len(domains)), repeat=2):
            if a == b:
                zone[a + 1][b + 1] = 0
            elif domains[a] is domains[b] and domains.count(domains[a]) == 2:
                zone[a + 1][b + 1] = sign_of(facts.excess(a, b))
        return tuple(map(tuple, zone))

    def _schedule(
        self, seeded: tuple[str, ...], signs: tuple[tuple[str, Zone], ...]
    ) -> Layout | None:
        strata = schedule(
            _with_seeds(self._program, seeded), self._domains, dict(signs), self._encode
        )
        return None if strata is None else self._layout(seeded, strata)

    def _layout(self, seeded: tuple[str, ...], strata: tuple[Stratum, ...]) -> Layout:
        program = _with_seeds(self._program, seeded)
        return Layout.of(program, Domains.infer(program), strata)

    def _bounds(
        self, layout: Layout, boxes: tuple[tuple[str, Any], ...], guesses: tuple[Bounds, ...]
    ) -> dict[Domain, Bounds] | None:
        """Prove by induction that items stay within the guesses, widening them if need be."""
        hulls = dict(zip(self._dense, guesses, strict=True))
        for _ in range(_MOST_WIDENINGS):
            before, zones = dict(hulls), {name: box(bounds) for name, bounds in boxes}
            zones |= {
                n: box([hulls[d] for d in self._domains_of(n)]) for n in self._program.derived
            }
            for rule in layout.program.rules:
                if head := Proof(rule, zones, self._encode).head():
                    for place, domain in enumerate(self._domains_of(rule.consequent.relation), 1):
                        ends = [-head[0][place], head[place][0]]
                        if math.inf in map(abs, ends):
                            return None
                        ends += hulls[domain] if hulls[domain][0] <= hulls[domain][1] else ()
                        hulls[domain] = int(min(ends)), int(max(ends))
            if hulls == before:
                return hulls
        return None


def _facts_of(relation: str) -> str:
    return f"Facts_of_{relation}"  # with a capital, so that no relation has this name


def _with_seeds(program: Program, seeded: tuple[str, ...]) -> Program:
    """Return the program with a last rule for each derived relation that also has facts."""
    rules, arities = list(program.rules), dict(program.arities)
    for name in seeded:
        arguments = tuple(Variable(f"V{n}") for n in range(arities[name]))
        rules.append(Rule(Atom(name, arguments), (Atom(_facts_of(name), arguments),)))
        arities[_facts_of(name)] = len(arguments)
    return attrs.evolve(program, rules=tuple(rules), arities=arities)
