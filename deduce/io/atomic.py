"""Writing that either completes or leaves what was there before."""

import contextlib
import gzip
import io
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from deduce.io.errors import FilePath, InputError


@contextlib.contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a scratch path beside `path`; the file or new folder made there then takes its name.

    A link stays a link, and a device or a pipe, which must not be replaced, is written directly.
    """
    given, real = Path(path), Path(os.path.realpath(path))
    scratch = real.parent / f".{real.name[:50]}.{uuid.uuid4().hex[:8]}.partial"
    try:
        if given.is_char_device() or given.is_fifo():
            yield given
            return
        yield scratch
        scratch.replace(real)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror or error}", path) from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        with contextlib.suppress(OSError):
            scratch.unlink()


@contextlib.contextmanager
def write_text(path: FilePath) -> Iterator[TextIO]:
    """Yield a UTF-8 stream that replaces `path` on success; gzipped if the name ends in .gz."""
    with replacing(path) as scratch, scratch.open("wb") as raw:
        # No name and no time in the gzip header, so that equal text gives equal bytes.
        packed = gzip.GzipFile("", "wb", 6, raw, mtime=0) if str(path).endswith(".gz") else raw
        with io.TextIOWrapper(packed, encoding="utf-8", newline="\n") as stream:
            yield stream
