"""Weighted deduction: write inference rules, get a compiled parser and its hypergraph."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from deduce.engine.batch import Batch
    from deduce.engine.forest import Forest
    from deduce.engine.running.run import Limits
    from deduce.engine.runtime.strategy import BestFirst
    from deduce.engine.storage.facts import Dense
    from deduce.engine.system import System
    from deduce.io.errors import DeduceError, InputError, LimitError
    from deduce.io.limits import limited
    from deduce.notation.functions import Integers, Span
    from deduce.notation.syntax import Item
    from deduce.training.em import train_em

__all__ = [
    "Batch",
    "BestFirst",
    "DeduceError",
    "Dense",
    "Forest",
    "InputError",
    "Integers",
    "Item",
    "LimitError",
    "Limits",
    "Span",
    "System",
    "limited",
    "train_em",
]

_HOMES = (
    *("io.errors", "io.limits", "notation.syntax", "notation.functions"),
    *("engine.storage.facts", "engine.runtime.strategy", "engine.running.run", "engine.system"),
    "training.em",
)


def __getattr__(name: str) -> Any:
    """Import on first use, so that `--help` does not wait for numba, nor anything for PyTorch."""
    if name == "torch":
        return importlib.import_module(f"{__name__}.torch")
    if name in __all__:
        modules = (importlib.import_module(f"{__name__}.{home}") for home in _HOMES)
        return next(getattr(module, name) for module in modules if hasattr(module, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
