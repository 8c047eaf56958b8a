"""The sub-folders of a model. Each is named by a digest of what it is made from.

So a stopped run resumes, a changed input is noticed, and a new model grows beside the old one
until the manifest is replaced.
"""

import contextlib
import logging
import re
import shutil
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

import filelock

from deduce.io.atomic import replacing
from deduce.io.errors import InputError
from deduce.kernels.fingerprint import fingerprint
from mt.model.manifest import WEIGHTS, Stage

log = logging.getLogger(__name__)

_LOCK = ".lock"
_STAGE = re.compile(r"[a-z]+-[0-9a-f]{12}")
_LEFTOVER = re.compile(r"\..*\.(partial|counts)")


def claim(folder: Path) -> None:
    """Make the model's folder. One that holds other things is refused, so that nothing is lost."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        names = [entry.name for entry in folder.iterdir()]
    except OSError as error:
        raise InputError(f"cannot hold a model: {error.strerror}", folder) from None
    others = [n for n in names if not (_STAGE.fullmatch(n) or n[0] == "." or n == WEIGHTS)]
    if others and not any(map(_STAGE.fullmatch, names)):
        raise InputError(f"holds {others[0]}, and no model; give a new or empty folder", folder)


@contextlib.contextmanager
def writing(folder: Path, waits: bool = False) -> Iterator[None]:
    """Be the folder's only writer within the block. If there is another, wait or raise an error.

    The system drops the lock with its process, so a killed run leaves none behind.
    """
    lock = filelock.FileLock(folder / _LOCK)
    try:
        try:
            lock.acquire(blocking=False)
        except filelock.Timeout:
            cause = "another train, tune or add is writing to this model"
            if not waits:
                raise InputError(f"{cause}; try again when it has ended", folder) from None
            log.info("%s: %s; waiting for it", folder, cause)
            lock.acquire()
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror}", folder) from None
    try:
        yield
    finally:
        lock.release()


def build(folder: Path, name: str, inputs: object, make: Callable[[Path], object]) -> Stage:
    """Return the stage for these inputs; unless it is there and whole, `make` writes it first."""
    path = folder / f"{name}-{fingerprint(inputs)[:12]}"
    if path.exists():
        try:
            stage = Stage.recorded(path)
            stage.verify(folder)
        except InputError as error:
            log.warning("%s; making it again", error)
            shutil.rmtree(path)
        else:
            log.info("%s: kept from an earlier run", name)
            return stage
    with replacing(path) as scratch:
        make(scratch)
        Stage.record(scratch)
    return Stage.recorded(path)


def sweep(folder: Path, kept: Collection[Stage]) -> None:
    """Remove the stages of earlier models, and what stopped runs left behind."""
    names = {stage.folder for stage in kept}
    for entry in folder.iterdir():
        is_ours = _STAGE.fullmatch(entry.name) or _LEFTOVER.fullmatch(entry.name)
        if is_ours and entry.name not in names:
            shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
