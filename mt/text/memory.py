"""The corpus as it was written, so that a sentence which is in it comes back as stored."""

import hashlib
import json
import zlib
from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np

from deduce.io.arrays import map_array, save_arrays
from deduce.io.errors import InputError
from deduce.io.header import read_header, write_header
from deduce.kernels.ragged import Ragged, starts_of

_FORMAT = "translation memory", 1
_BLOCK = 64  # pairs that are compressed together


@attrs.frozen(eq=False)
class Memory:
    """Pairs by number, and for each distinct source the number of the pair to answer with."""

    folder: Path
    blocks: Ragged
    digests: np.ndarray  # of the sources, sorted
    numbers: np.ndarray
    added: Sequence[tuple[str, str]] = ()
    _latest: dict[str, str] = attrs.field(init=False)
    trained: int = attrs.field(kw_only=True)

    @_latest.default
    def _of_added(self) -> dict[str, str]:
        return {source.strip(): target.strip() for source, target in self.added if target.strip()}

    @classmethod
    def load(cls, folder: Path, added: Sequence[tuple[str, str]] = ()) -> "Memory":
        """Return what `write_memory` wrote, followed by pairs that were added later."""
        trained = read_header(folder, *_FORMAT)["pairs"]
        blocks = Ragged(
            map_array(folder, "starts", np.int64), map_array(folder, "blocks", np.uint8)
        )
        index = map_array(folder, "digests", np.int64), map_array(folder, "numbers", np.int32)
        return cls(folder, blocks, *index, added, trained=trained)

    def pair(self, number: int) -> tuple[str, str]:
        """Return a source and its target."""
        if number >= self.trained:
            return self.added[number - self.trained]
        block, place = divmod(number, _BLOCK)
        try:
            start, stop = self.blocks.starts[block : block + 2]
            source, target = json.loads(zlib.decompress(self.blocks.values[start:stop].data))[place]
        except (zlib.error, ValueError, IndexError):
            raise InputError("damaged: its text cannot be read", self.folder) from None
        return source, target

    def translation(self, line: str) -> str | None:
        """Return the latest added translation of a line, or else its most frequent, or None."""
        if (source := line.strip()) in self._latest:
            return self._latest[source]
        place = int(self.digests.searchsorted(digest := _digest(source)))
        if place == len(self.digests) or self.digests[place] != digest:
            return None
        stored, target = self.pair(int(self.numbers[place]))
        return target.strip() if stored.strip() == source else None


def write_memory(folder: Path, sources: Sequence[str], targets: Sequence[str]) -> None:
    """Store pairs. Of a source's equally frequent translations, the latest is the answer."""
    blocks = [
        zlib.compress(
            json.dumps(
                [*zip(sources[n : n + _BLOCK], targets[n : n + _BLOCK], strict=True)],
                ensure_ascii=False,
            ).encode()
        )
        for n in range(0, len(sources), _BLOCK)
    ]
    usable = np.flatnonzero(
        [bool(s.strip() and t.strip()) for s, t in zip(sources, targets, strict=True)]
    )
    digests = np.fromiter((_digest(sources[n].strip()) for n in usable.tolist()), np.int64)
    pairs = digests ^ np.fromiter(
        (_digest("\t" + targets[n].strip()) for n in usable.tolist()), np.int64
    )
    _, kinds, counts = np.unique(pairs, return_inverse=True, return_counts=True)
    order = np.lexsort((-usable, -counts[kinds], digests))
    distinct, firsts = np.unique(digests[order], return_index=True)
    write_header(folder, *_FORMAT, pairs=len(sources))
    arrays = {
        "starts": starts_of(list(map(len, blocks))),
        "blocks": np.frombuffer(b"".join(blocks), np.uint8),
        "digests": distinct,
        "numbers": usable[order[firsts]].astype(np.int32),
    }
    save_arrays(folder, arrays)


def _digest(text: str) -> int:
    digest = hashlib.blake2b(text.encode("utf-8", "surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)
