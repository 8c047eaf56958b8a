"""Functions that compile to an instruction or two, and so cost next to no time to compile.

Each is written in Python, which says what it means, and then as LLVM has it.
"""

import ctypes
import math
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import binding, ir
from numba import types
from numba.extending import lower_builtin, type_callable

from deduce.kernels.internals import cgutils, templates

F = TypeVar("F", bound=Callable[..., Any])

_WORD, _INT, _FLOAT = ir.IntType(64), ir.IntType(32), ir.DoubleType()
_BIAS, _FRACTION_BITS = 1023, 52


def _compiled_as(emit: Callable[..., Any], result: Any = None, *given: Any) -> Callable[[F], F]:
    """Without types, the function takes two numbers, and returns the wider kind."""

    def register(function: F) -> F:
        def typer(*arguments: Any) -> Any:
            is_real = any(isinstance(argument, types.Float) for argument in arguments)
            wider = types.float64 if is_real else types.int64
            return (
                templates.signature(result, *given)
                if result
                else templates.signature(wider, wider, wider)
            )

        count = len(given) if result else 2
        fixed = [lambda: typer(), lambda a: typer(a), lambda a, b: typer(a, b)]
        fixed.append(lambda a, b, c: typer(a, b, c))
        type_callable(function)(lambda context: fixed[count])
        lower_builtin(function, *[types.Number] * count)(
            lambda context, builder, sig, arguments: emit(context, builder, *arguments)
        )
        return function

    return register


def _call(builder: Any, name: str, result: Any, *arguments: Any, **options: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(function, arguments, **options)


def _extreme(of_floats: str, of_integers: str) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, left: Any, right: Any) -> Any:
        if left.type == _FLOAT:
            return _call(builder, of_floats, _FLOAT, left, right, fastmath=("nnan", "nsz"))
        return _call(builder, of_integers, _WORD, left, right)

    return emit


@_compiled_as(_extreme("llvm.maxnum.f64", "llvm.smax.i64"))
def higher(left: Any, right: Any) -> Any:
    """Return the greater of two numbers, neither of which is NaN."""
    return left if left > right else right


@_compiled_as(_extreme("llvm.minnum.f64", "llvm.smin.i64"))
def lower(left: Any, right: Any) -> Any:
    """Return the lesser of two numbers, neither of which is NaN."""
    return left if left < right else right


@_compiled_as(lambda context, builder, *terms: builder.fadd(*terms, flags=("reassoc", "nsz")))
def add_freely(total: float, term: float) -> float:
    """Return a sum of floats. A loop of these may add in another order, and so be vectorised."""
    return total + term


def _emit_fused(context: Any, builder: Any, *terms: Any) -> Any:
    return _call(builder, "llvm.fmuladd.f64", _FLOAT, *terms)


@_compiled_as(_emit_fused, *[types.float64] * 4)
def fused(left: float, right: float, term: float) -> float:
    """Return a product plus a term, in one instruction where the processor has one."""
    return left * right + term


def _emit_power(context: Any, builder: Any, exponent: Any) -> Any:
    least = _call(builder, "llvm.maxnum.f64", _FLOAT, exponent, _FLOAT(-_BIAS), fastmath=("nnan",))
    biased = builder.fadd(least, _FLOAT(2.0**_FRACTION_BITS + _BIAS))  # now in the lowest bits
    return builder.bitcast(
        builder.shl(builder.bitcast(biased, _WORD), _WORD(_FRACTION_BITS)), _FLOAT
    )


@_compiled_as(_emit_power, types.float64, types.float64)
def power_of_two(exponent: float) -> float:
    """Return 2 to a whole power of at most 1023; zero from -1023 down."""
    return 2.0**exponent if exponent > -_BIAS else 0.0


def _emit_exponent(context: Any, builder: Any, number: Any) -> Any:
    biased = builder.lshr(builder.bitcast(number, _WORD), _WORD(_FRACTION_BITS))
    as_float = builder.bitcast(builder.or_(biased, _WORD(0x433 << _FRACTION_BITS)), _FLOAT)
    return builder.fsub(as_float, _FLOAT(2.0**_FRACTION_BITS + _BIAS))


@_compiled_as(_emit_exponent, types.float64, types.float64)
def exponent_of(number: float) -> float:
    """Return the whole part of a positive number's binary logarithm, but at least -1023."""
    return float(max(math.frexp(number)[1] - 1, -_BIAS) if number else -_BIAS)


def _emit_lowest(context: Any, builder: Any, bits: Any) -> Any:
    return builder.cttz(bits, ir.IntType(1)(1))


@_compiled_as(_emit_lowest, types.int64, types.int64)
def lowest_bit(bits: int) -> int:
    """Return the place of the lowest bit that is set."""
    return (bits & -bits).bit_length() - 1


def _emit_without(context: Any, builder: Any, bits: Any) -> Any:
    return builder.and_(bits, builder.sub(bits, _WORD(1)))


@_compiled_as(_emit_without, types.int64, types.int64)
def without_lowest(bits: int) -> int:
    """Return 64 bits, of which the lowest that was set is cleared."""
    return bits & (bits - 1) & (1 << 64) - 1


@_compiled_as(
    lambda context, builder, place: builder.shl(_WORD(1), place), types.int64, types.int64
)
def bit(place: int) -> int:
    """Return the signed word in which one of the 64 bits is set."""
    return 1 << place if place < 63 else -(1 << place)


def _emit_bits(context: Any, builder: Any, number: Any) -> Any:
    return builder.bitcast(number, _WORD)


@_compiled_as(_emit_bits, types.int64, types.float64)
def bits_of(number: float) -> int:
    """Return the word that holds a float."""
    return ctypes.c_int64.from_buffer(ctypes.c_double(number)).value


def _emit_heeding(context: Any, builder: Any) -> Any:
    python = context.get_python_api(builder)
    lock = python.gil_ensure()
    status = _call(builder, "PyErr_CheckSignals", _INT)
    python.gil_release(lock)
    with builder.if_then(builder.icmp_signed("!=", status, _INT(0)), likely=False):
        context.call_conv.return_exc(builder)
    return _WORD(0)


@_compiled_as(_emit_heeding, types.int64)
def heed_signals() -> int:
    """Let Python handle a waiting signal, so that Ctrl-C ends a long loop."""
    return 0


_C = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
_ALL_FLAGS = 0x1F if sys.platform == "win32" else 0x3F
binding.add_symbol("deduce_flags", ctypes.cast(_C.fetestexcept, ctypes.c_void_p).value)


def _flags_of(left: float, right: float) -> int:
    _C.feclearexcept(_ALL_FLAGS)
    return _C.fetestexcept(_ALL_FLAGS) if left * right != 1 else 0


_RANGE_FLAGS = (_flags_of(1e300, 1e300) | _flags_of(1e-300, 1e-300)) & ~_flags_of(0.1, 0.3)
"""The processor's flags for overflow and underflow, which differ between processors."""


def _emit_flags(context: Any, builder: Any) -> Any:
    return builder.zext(_call(builder, "deduce_flags", _INT, _INT(_RANGE_FLAGS)), _WORD)


@_compiled_as(_emit_flags, types.int64)
def left_range() -> int:
    """Return other than 0 if a float of this thread has overflowed or underflowed."""
    return _C.fetestexcept(_RANGE_FLAGS)


def forget_range() -> None:
    """Start anew what `left_range` tells of."""
    if left_range():
        _C.feclearexcept(_RANGE_FLAGS)
