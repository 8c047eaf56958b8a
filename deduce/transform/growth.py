"""Whether recursion could make an argument grow without end.

An argument is tame if it is copied from an item or a part of one, or is fixed by facts. So is an
integer that in each direction either goes no further than one that it came from, or meets a bound:

    fib#demand(N - 1) for fib#demand(N), N > 1.      tame
    edit#demand(I) for edit#demand(I + 1), I < 5.    falls for ever

The integers in facts are taken not to be negative, so this guides a choice and proves nothing.
"""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence

from deduce.notation.equations import bindable, is_known
from deduce.notation.splits import HALVES
from deduce.notation.syntax import Atom, Call, Comparison, Compound, Constant, Rule, Term, children

Linear = dict[Term | None, int]
"""A sum of terms by their coefficients, with the constant under None. As a limit, it is >= 0."""

_MOST_LIMITS = 200


def grows(rule: Rule, recursive: Sequence[Atom], column: int) -> bool:
    """Return whether a rule may lead a column ever further from the values in some of its atoms."""
    term = rule.consequent.arguments[column]
    others = (t for atom in rule.atoms.values() if atom not in recursive for t in atom.arguments)
    settled = bindable(others, rule.tests)
    sources = [own for atom in recursive for whole in atom.arguments for own in _parts(whole)]
    comparisons = [test for test in rule.tests if isinstance(test, Comparison)]
    equations = [test for test in comparisons if test.operator == "=="]
    for test in equations * len(equations):  # one may need what a later one finds
        for whole, known in (test.left, test.right), (test.right, test.left):
            is_half = isinstance(known, Call) and known.function in HALVES
            if known in sources or (is_half and children(known)[0] in sources):
                sources += [part for part in _parts(whole) if part not in sources]
    if term in sources or is_known(term, settled):
        return False
    limits = [limit for test in comparisons for limit in _limits(test)]
    limits += [{variable: 1} for variable in settled]
    far: list[Linear] = [
        {t: n for t, n in limit.items() if t and not is_known(t, settled)} for limit in limits
    ]

    def is_stopped(sign: int) -> bool:
        free: Linear = {
            t: n for t, n in _sum((term, sign)).items() if t and not is_known(t, settled)
        }
        beyond = (_sum((term, sign), (source, -sign), (Constant(1), -1)) for source in sources)
        return _contradict([*far, free | {None: -1}]) or any(
            _contradict([*limits, step]) for step in beyond
        )

    return not (is_stopped(1) and is_stopped(-1))


def _parts(term: Term) -> list[Term]:
    inner = term.arguments if isinstance(term, Compound) else ()
    return [term, *(part for own in inner for part in _parts(own))]


def _limits(test: Comparison) -> list[Linear]:
    signs = {"<": [-1], "<=": [-1], ">": [1], ">=": [1], "==": [1, -1]}.get(test.operator, [])
    strict = Constant(int(test.operator in ("<", ">")))
    return [_sum((test.left, sign), (test.right, -sign), (strict, -1)) for sign in signs]


def _sum(*terms: tuple[Term, int]) -> Linear:
    total: Counter[Term | None] = Counter()
    for term, factor in terms:
        match term:
            case Constant(int(number)):
                total[None] += factor * number
            case Call("+" | "-" as operator, (left, right)):
                total.update(_sum((left, factor), (right, factor if operator == "+" else -factor)))
            case _:
                total[term] += factor
    return dict(total)


def _contradict(given: Iterable[Linear]) -> bool:
    """Return whether no numbers keep all the limits, by Fourier-Motzkin elimination."""
    limits = list(given)
    for term in dict.fromkeys(term for limit in limits for term in limit if term):
        above, below = ([x for x in limits if sign * x.get(term, 0) > 0] for sign in (1, -1))
        limits = [limit for limit in limits if not limit.get(term)]
        for first, second in itertools.islice(itertools.product(above, below), _MOST_LIMITS):
            a, b = -second[term], first[term]
            limits.append({t: a * first.get(t, 0) + b * second.get(t, 0) for t in first | second})
    return any(limit.get(None, 0) < 0 for limit in limits)
