"""The passes that make inner loops plain, in the order in which they run."""

import functools

from deduce.loops.factor import factor, select
from deduce.loops.names import Kernel
from deduce.loops.narrow import narrow, without_implied
from deduce.loops.sieve import sieve
from deduce.loops.tree import each_block


def improved(kernel: Kernel) -> Kernel:
    """Return a kernel that computes the same, faster."""
    body, names = without_implied(kernel.body), kernel.names
    for change in narrow, select, functools.partial(factor, names), functools.partial(sieve, names):
        body = each_block(body, change)
    return Kernel(body, names)
