"""Folders of arrays that are mapped rather than loaded. Nothing in them is pickled."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from deduce.io.errors import InputError
from deduce.io.mapped import map_any_size


def save_arrays(folder: Path, arrays: Mapping[str, np.ndarray]) -> None:
    """Write each array to NAME.npy in the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, array in arrays.items():
        np.save(folder / f"{name}.npy", array, allow_pickle=False)


def map_array(folder: Path, name: str, dtype: DTypeLike, ndim: int = 1) -> np.ndarray:
    """Return NAME.npy mapped copy-on-write: to numba that is the type of an array in memory."""
    path = folder / f"{name}.npy"
    try:
        array = map_any_size(lambda mode: np.load(path, mmap_mode=mode, allow_pickle=False))
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"missing or damaged: {error}", path) from None
    if array.dtype != dtype or array.ndim != ndim or not array.flags.c_contiguous:
        raise InputError(f"damaged: expected {ndim} dimensions of {np.dtype(dtype)}", path)
    return array
