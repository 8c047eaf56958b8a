"""Tries the laws of a semiring, and the properties that it claims, on examples."""

import inspect
import itertools
from collections.abc import Callable, Iterable
from typing import Any

from deduce.io.errors import InputError
from deduce.semirings.semiring import Semiring
from deduce.semirings.weights import Weights

_Law = Callable[..., tuple[Any, Any]]


def check_laws(semiring: Semiring, examples: Iterable[Any] | None = None) -> None:
    """Raise `InputError` with a counter-example for each law that fails.

    The laws are tried on zero, one, the examples, and a sum and a product of these. By default the
    examples are the values of a few weights.
    """
    if examples is None:
        examples = semiring.lift(Weights.of([0.125, 0.3, 0.75, 2.0])).tolist()
    values = [semiring.zero, semiring.one, *examples]
    values += [semiring.plus(*values[-2:]), semiring.times(*values[-2:])]
    failures = []
    for name, law in _laws(semiring).items():
        letters = inspect.signature(law).parameters
        for chosen in itertools.product(values, repeat=len(letters)):
            if not semiring.close(*law(*chosen)):
                case = ", ".join(map("{} = {!r}".format, letters, chosen))
                failures.append(f"\n  {name} fails for {case}")
                break
    if failures:
        raise InputError(f"{semiring.name} breaks its laws:{''.join(failures)}")


def _laws(semiring: Semiring) -> dict[str, _Law]:
    """Return, for each law, a function that gives its two sides."""
    plus, times, zero, one = semiring.plus, semiring.times, semiring.zero, semiring.one
    laws: dict[str, _Law] = {
        "a + 0 = a": lambda a: (plus(a, zero), a),
        "a + b = b + a": lambda a, b: (plus(a, b), plus(b, a)),
        "(a + b) + c = a + (b + c)": lambda a, b, c: (plus(plus(a, b), c), plus(a, plus(b, c))),
        "a * 1 = a": lambda a: (times(a, one), a),
        "1 * a = a": lambda a: (times(one, a), a),
        "a * 0 = 0": lambda a: (times(a, zero), zero),
        "0 * a = 0": lambda a: (times(zero, a), zero),
        "(a * b) * c = a * (b * c)": lambda a, b, c: (times(times(a, b), c), times(a, times(b, c))),
        "a * (b + c) = a * b + a * c": lambda a, b, c: (
            times(a, plus(b, c)),
            plus(times(a, b), times(a, c)),
        ),
        "(a + b) * c = a * c + b * c": lambda a, b, c: (
            times(plus(a, b), c),
            plus(times(a, c), times(b, c)),
        ),
    }
    if semiring.commutative:
        laws["a * b = b * a"] = lambda a, b: (times(a, b), times(b, a))
    if semiring.better is not None:
        pick = max if semiring.better == "higher" else min
        laws[f"a + b is the {semiring.better}"] = lambda a, b: (plus(a, b), pick(a, b))
    if (star := semiring.star) is not None:
        laws["star(a) = 1 + a * star(a)"] = lambda a: (
            (one, one) if _is_nan(star(a)) else (star(a), plus(one, times(a, star(a))))
        )
    return laws


def _is_nan(value: Any) -> bool:
    return any(map(_is_nan, value)) if isinstance(value, tuple) else value != value
