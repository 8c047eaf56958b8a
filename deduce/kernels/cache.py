"""The kernel cache: one file for each compiled function and signature, named by its content.

numba's own cache does not notice a changed callee in another file, needs a source file, and keeps
an index on which processes can race. Here a file's name is a digest of all that went into it, it
appears atomically, and it carries a checksum, so a stale, half-written or damaged entry is a miss.
A function that reads what no digest covers is not cached.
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
import numpy as np
import platformdirs
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from deduce.io.atomic import replacing
from deduce.io.errors import InputError
from deduce.kernels.fingerprint import fingerprint, is_repeatable

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_MOST_BYTES = 1 << 29


def cache_folder() -> Path:
    """Return $DEDUCE_CACHE, or else the user's cache folder. It is safe to delete."""
    return Path(os.environ.get("DEDUCE_CACHE") or platformdirs.user_cache_dir("deduce"))


@functools.cache
def _toolchain() -> str:
    # These files shape compiled code without being callees, which fingerprints would cover.
    sources = [
        Path(__file__).with_name(name).read_text("utf-8")
        for name in (
            "foreign.py",
            "frame.py",
            "instructions.py",
            "jit.py",
            "linking.py",
            "native.py",
        )
    ]
    versions = sys.version, numba.__version__, np.__version__
    return fingerprint(sources, versions, numba.config.BOUNDSCHECK)


def evict(folder: Path, most_bytes: int) -> None:
    """Delete the kernels that were used longest ago, until the rest fit into so many bytes."""
    entries = []
    for path in folder.glob("*.kernel"):
        with contextlib.suppress(OSError):  # another process may be deleting too
            state = path.stat()
            entries.append((state.st_mtime_ns, state.st_size, path))
    for _, size, path in sorted(entries, reverse=True):
        most_bytes -= size
        if most_bytes < 0:
            path.unlink(missing_ok=True)


class KernelCache(NullCache):
    """What a numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def has(self, signature: Any, context: Any) -> bool:
        """Return whether code for the signature is stored, without the cost of loading it."""
        path = self._path(signature, context.codegen())
        return path is not None and os.access(path, os.R_OK)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the stored code for the signature, or None."""
        context.refresh()
        if (path := self._path(signature, context.codegen())) is None:
            return None
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        with contextlib.suppress(OSError):
            os.utime(path)  # its time says when it was last used
        checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if hashlib.sha256(payload).digest() != checksum:
            return None
        try:
            return CompileResult._rebuild(context, *pickle.loads(payload))
        except (ImportError, AttributeError):  # it names a module that this process lacks
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store the code if it can be; a read-only or full cache only costs time."""
        path = self._path(signature, compiled.codegen)
        if path is None or compiled.library.has_dynamic_globals:
            return
        payload = serialize.dumps(compiled._reduce())
        with contextlib.suppress(OSError, InputError):
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            with replacing(path) as scratch:
                scratch.write_bytes(hashlib.sha256(payload).digest() + payload)
            evict(path.parent, _MOST_BYTES)

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        digest = fingerprint(
            self._function, [_describe(t) for t in signature], codegen.magic_tuple(), _toolchain()
        )
        name = f"{self._function.__name__.strip('<>')}-{digest}.kernel"
        return cache_folder() / name if is_repeatable(digest) else None


def _describe(numba_type: Any) -> object:
    """A named tuple's type prints without its fields' names, though their order matters."""
    if isinstance(numba_type, numba.types.BaseTuple):
        return getattr(numba_type, "instance_class", None), [_describe(t) for t in numba_type]
    return str(numba_type)
