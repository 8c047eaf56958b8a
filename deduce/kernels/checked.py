"""Checks that read whole files, and that the kernel cache therefore remembers."""

import contextlib
from collections.abc import Callable, Iterable
from pathlib import Path

from deduce.kernels.cache import cache_folder
from deduce.kernels.fingerprint import fingerprint


def check_once(paths: Iterable[Path], claim: object, check: Callable[[], object]) -> None:
    """Call `check`, which raises an error if the claim about the files is false.

    Files that have passed are known by their sizes and times, and are spared until they change.
    """
    states = [(state.st_ino, state.st_size, state.st_ctime_ns) for state in map(Path.stat, paths)]
    stamp = cache_folder() / f"verified-{fingerprint(states, claim)}"
    with contextlib.suppress(OSError):
        if stamp.exists():
            return
    check()
    with contextlib.suppress(OSError):
        stamp.touch()
