"""A small neural translation model that rescores the decoder's best translations.

Only this file and `settings` can be imported without PyTorch.
"""

import importlib.util

from deduce.io.errors import FilePath, InputError
from mt.neural.settings import NeuralSettings

__all__ = ["NeuralSettings"]


def require_torch(model: FilePath | None = None) -> None:
    """Raise an error that says how to install PyTorch, unless it is there."""
    if importlib.util.find_spec("torch") is None:
        cause = "a neural model needs PyTorch; install it with: pip install 'deduce-mt[torch]'"
        raise InputError(cause, model)
