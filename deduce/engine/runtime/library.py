"""All that generated kernels can name, besides the user's functions and semiring."""

# ruff: noqa: F401

from math import exp, inf, log, pow

from deduce.engine.runtime import nested, results, spans, terms
from deduce.engine.runtime.agenda import (
    ACTIVE_RULE,
    add_entry,
    derive,
    is_a,
    is_idle,
    record,
    take_next,
)
from deduce.engine.runtime.chart import file_row, find_item, find_row, first_row
from deduce.engine.runtime.computed import (
    any_log,
    below_infinity,
    checked,
    finite,
    number_weight,
    probability,
    product,
    rescued_log,
    whole,
)
from deduce.engine.runtime.search import (
    admit,
    estimate_of,
    offer,
    rank,
    require_kind,
    take_best,
)
from deduce.engine.runtime.terms import number_of
from deduce.engine.runtime.tracing import is_open, keeps, reach, take_nearest
from deduce.kernels.instructions import (
    add_freely,
    bit,
    exponent_of,
    heed_signals,
    higher,
    left_range,
    lower,
    lowest_bit,
    without_lowest,
)
from deduce.kernels.jit import subroutine
from deduce.kernels.native import as_text, row
from deduce.kernels.wide import (
    WIDE_ONE,
    WIDE_ZERO,
    wide_exp,
    wide_plus,
    wide_settled,
    wide_share,
    wide_times,
    widen,
)
