"""The least and the greatest value of each derived column, given those of the facts.

This is interval analysis (Cousot and Cousot 1977). A bound that keeps moving jumps to the next
value at which some rule stops it by itself, as `W + S <= C` does, and is given up after the last.
"""

import bisect
import functools
import math
from collections.abc import Mapping, Sequence

from deduce.notation.program import Program
from deduce.notation.syntax import Call, Comparison, Constant, Rule, Term, walk

Interval = tuple[float, float]
Box = Sequence[Interval]

ANY: Interval = -math.inf, math.inf
_PATIENCE, _PASSES = 1, 3


def boxes(program: Program, given: Mapping[str, Box], caps: Mapping[str, Box]) -> dict[str, Box]:
    """Return a box around each relation that can have items. `caps` are boxes known to hold."""
    rules = [_Constraints(rule) for rule in program.rules]
    found = dict(given)

    def heads(group: tuple[str, ...]) -> dict[str, Box]:
        new: dict[str, Box] = {}
        for rule in rules:
            if rule.head in group and (box := rule.consequents(found, caps[rule.head])) is not None:
                new[rule.head] = list(map(_around, box, new.get(rule.head, box)))
        return new

    for group in program.groups:
        own = (rule for rule in rules if rule.head in group)
        anywhere = found | {name: caps[name] for name in group}
        widest = (rule.consequents(anywhere, caps[rule.head]) or () for rule in own)
        stops = sorted({*ANY, *(end for box in widest for interval in box for end in interval)})
        turn, patience = 0, _PATIENCE + len(group)
        while moved := {n: box for n, box in heads(group).items() if not _holds(found.get(n), box)}:
            turn += 1
            grow = functools.partial(_widened, stops) if turn > patience else _around
            for name, box in moved.items():
                found[name] = list(map(grow, found.get(name, box), box))
        for _ in range(len(group) * (turn > patience)):  # a jump may have gone too far
            found |= heads(group)
    return found


def _around(old: Interval, new: Interval) -> Interval:
    return min(old[0], new[0]), max(old[1], new[1])


def _widened(stops: Sequence[float], old: Interval, new: Interval) -> Interval:
    least = old[0] if old[0] <= new[0] else stops[bisect.bisect_right(stops, new[0]) - 1]
    return least, old[1] if old[1] >= new[1] else stops[bisect.bisect_left(stops, new[1])]


def _holds(old: Box | None, new: Box) -> bool:
    return old is not None and list(map(_around, old, new)) == list(old)


class _Constraints:
    """One rule's terms by number, with the sums and orders between them."""

    def __init__(self, rule: Rule) -> None:
        parts = [part for part in walk(rule) if isinstance(part, Term)]
        places = {term: place for place, term in enumerate(dict.fromkeys(reversed(parts)))}
        self.head = rule.head
        self._start = [(t.number, t.number) if isinstance(t, Constant) else ANY for t in places]
        self._atoms = [(a.relation, [places[t] for t in a.arguments]) for a in rule.atoms.values()]
        self._consequent = [places[term] for term in rule.consequent.arguments]
        self._calls = [
            (term.function, place, [places[inner] for inner in term.arguments])
            for term, place in places.items()
            if isinstance(term, Call)
        ]
        self._orders = []  # (a, b, gap): a + gap <= b
        for test in rule.tests:
            if isinstance(test, Comparison):
                left, right, gap = places[test.left], places[test.right], len(test.operator) == 1
                self._orders += [(left, right, gap)] * (test.operator in ("<", "<=", "=="))
                self._orders += [(right, left, gap)] * (test.operator in (">", ">=", "=="))

    def consequents(self, known: Mapping[str, Box], cap: Box) -> Box | None:
        """Return a box around the rule's consequents, or None if it has none."""
        values: list[Interval] = list(self._start)

        def narrow(place: int, least: float, greatest: float) -> None:
            values[place] = max(values[place][0], least), min(values[place][1], greatest)

        for relation, places in self._atoms:
            if relation not in known:
                return None
            for place, interval in zip(places, known[relation], strict=False):
                narrow(place, *interval)
        for place, interval in zip(self._consequent, cap, strict=True):
            narrow(place, *interval)
        for _ in range(_PASSES + len(self._orders)):
            before = list(values)
            for lesser, greater, gap in self._orders:
                narrow(lesser, -math.inf, values[greater][1] - gap)
                narrow(greater, values[lesser][0] + gap, math.inf)
            for name, place, operands in self._calls:
                if name in ("+", "-"):
                    total, *parts = (place, *operands) if name == "+" else (*operands, place)
                    narrow(
                        total, *(a + b for a, b in zip(*(values[n] for n in parts), strict=True))
                    )
                    for one, other in parts, parts[::-1]:
                        least, greatest = values[total]
                        narrow(one, least - values[other][1], greatest - values[other][0])
                else:
                    narrow(place, *_result(name, *(values[operand] for operand in operands)))
            if any(least > greatest for least, greatest in values):
                return None
            if values == before:
                break
        return [values[place] for place in self._consequent]


def _result(function: str, first: Interval = ANY, second: Interval = ANY, *_: Interval) -> Interval:
    reach = max(map(abs, first))
    match function:
        case "*":
            corners = [a * b if a and b else 0 for a in first for b in second]
            return min(corners), max(corners)
        case "//" if first[0] >= 0 and second[0] > 0 and reach < math.inf:
            return first[0] // second[1], first[1] // second[0]
        case "//":
            return -reach, reach
        case "mod":
            return min(second[0] + 1, 0), max(second[1] - 1, 0)
        case "min":
            return min(first[0], second[0]), min(first[1], second[1])
        case "max":
            return max(first[0], second[0]), max(first[1], second[1])
        case "abs":
            return 0, reach
    return ANY
