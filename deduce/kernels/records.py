"""Arrays of a structured dtype, whose members kernels read and write as tuples.

numba's own records are pointers into an array, so a function could not compute a new one.
"""

from typing import Any

import numba
import numpy as np
from numba.extending import typeof_impl


class _Records(np.ndarray):
    __numba_array_subtype_dispatch__ = True


@typeof_impl.register(_Records)
def _typeof(records: _Records, context: Any) -> Any:
    fields = [numba.from_dtype(records.dtype[name]) for name in records.dtype.names or ()]
    layout = "C" if records.flags.c_contiguous else "A"
    return numba.types.Array(numba.types.Tuple(fields), records.ndim, layout)


def with_tuples(argument: Any) -> Any:
    """Return a kernel's argument with tuples for its records, whose dtype must be aligned."""
    if isinstance(argument, np.ndarray) and argument.dtype.names:
        return argument.view(_Records)
    if isinstance(argument, np.void):
        return argument.item()
    if isinstance(argument, tuple) and hasattr(argument, "_fields"):
        return type(argument)(*map(with_tuples, argument))
    return argument
