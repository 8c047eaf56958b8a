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
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs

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
            "internals.py",
            "jit.py",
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


class KernelCache:
    """The machine code of one function. A `target` says which processor it is for."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def has(self, signature: Any, target: Any) -> bool:
        """Return whether code for the signature is stored, without the cost of reading it."""
        path = self._path(signature, target)
        return path is not None and os.access(path, os.R_OK)

    def read(self, signature: Any, target: Any) -> bytes | None:
        """Return the stored code for the signature, or None."""
        if (path := self._path(signature, target)) is None:
            return None
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        with contextlib.suppress(OSError):
            os.utime(path)  # its time says when it was last used
        checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        return code if hashlib.sha256(code).digest() == checksum else None

    def write(self, signature: Any, target: Any, code: bytes) -> None:
        """Store the code if it can be; a read-only or full cache only costs time."""
        if (path := self._path(signature, target)) is None:
            return
        with contextlib.suppress(OSError, InputError):
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            with replacing(path) as scratch:
                scratch.write_bytes(hashlib.sha256(code).digest() + code)
            evict(path.parent, _MOST_BYTES)

    def _path(self, signature: Any, target: Any) -> Path | None:
        described = [_describe(t) for t in signature]
        digest = fingerprint(self._function, described, target, _toolchain())
        name = f"{self._function.__name__.strip('<>')}-{digest}.kernel"
        return cache_folder() / name if is_repeatable(digest) else None


def _describe(numba_type: Any) -> object:
    """A named tuple's type prints without its fields' names, though their order matters."""
    if isinstance(numba_type, numba.types.BaseTuple):
        return getattr(numba_type, "instance_class", None), [_describe(t) for t in numba_type]
    return str(numba_type)
