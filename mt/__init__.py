"""Statistical translation with discontinuous phrases."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mt.model.model import Model
    from mt.model.settings import Settings
    from mt.model.training import train

__all__ = ["Model", "Settings", "train"]

_HOMES = {"Model": "model", "Settings": "settings", "train": "training"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `--help` does not wait for numba."""
    if name in _HOMES:
        return getattr(importlib.import_module(f"{__name__}.model.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
