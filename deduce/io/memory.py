"""Budgets of memory, in bytes."""

import math

from deduce.io.errors import LimitError
from deduce.io.wording import option

DEFAULT_MEMORY = 2 << 30
_MEGABYTE = 1 << 20


def spare(memory: int, needed: int, work: str) -> int:
    """Return what is left of a budget after what some work cannot do without."""
    if needed > memory:
        lacking = math.ceil((needed - memory) / _MEGABYTE)
        advice = f"raise {option('--memory')} by at least {lacking}M"
        raise LimitError(f"{work} needs more memory; {advice}")
    return memory - needed
