"""The kernel cache: one file for each compiled function and signature, named by its content.

numba's own cache does not notice a changed callee in another file, needs a source file, and keeps
an index on which processes can race. Here a file's name is a digest of all that went into it, it
appears atomically, and it carries a checksum, so a stale, half-written or damaged entry is a miss.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from deduce.io.atomic import replacing
from deduce.io.errors import InputError
from deduce.kernels.fingerprint import fingerprint

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path:
    """Return $DEDUCE_CACHE, or else the user's cache folder. It is safe to delete."""
    return Path(os.environ.get("DEDUCE_CACHE") or platformdirs.user_cache_dir("deduce"))


@functools.cache
def _toolchain() -> str:
    # These files shape compiled code without being callees, which fingerprints would cover.
    sources = [
        Path(__file__).with_name(name).read_text("utf-8")
        for name in ("foreign.py", "jit.py", "linking.py", "native.py")
    ]
    return fingerprint(sources, sys.version, numba.__version__, numba.config.BOUNDSCHECK)


class KernelCache(NullCache):
    """What a numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def has(self, signature: Any, context: Any) -> bool:
        """Return whether code for the signature is stored, without the cost of loading it."""
        return os.access(self._path(signature, context.codegen()), os.R_OK)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the stored code for the signature, or None."""
        context.refresh()
        try:
            stored = self._path(signature, context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if hashlib.sha256(payload).digest() != checksum:
            return None
        try:
            return CompileResult._rebuild(context, *pickle.loads(payload))
        except (ImportError, AttributeError):  # it names a module that this process lacks
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store the code if it can be; a read-only or full cache only costs time."""
        if compiled.library.has_dynamic_globals:
            return
        payload = serialize.dumps(compiled._reduce())
        path = self._path(signature, compiled.codegen)
        with contextlib.suppress(OSError, InputError):
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            with replacing(path) as scratch:
                scratch.write_bytes(hashlib.sha256(payload).digest() + payload)

    def _path(self, signature: Any, codegen: Any) -> Path:
        digest = fingerprint(
            self._function, [_describe(t) for t in signature], codegen.magic_tuple(), _toolchain()
        )
        return cache_folder() / f"{self._function.__name__.strip('<>')}-{digest}.kernel"


def _describe(numba_type: Any) -> object:
    """A named tuple's type prints without its fields' names, though their order matters."""
    if isinstance(numba_type, numba.types.BaseTuple):
        return getattr(numba_type, "instance_class", None), [_describe(t) for t in numba_type]
    return str(numba_type)
