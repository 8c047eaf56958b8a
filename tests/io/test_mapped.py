import re
from pathlib import Path

import numpy as np
import pytest

from deduce.io.array_file import ArrayFile
from deduce.io.arrays import map_array
from deduce.io.mapped import FilePosition, map_any_size, pieces_of, place_of

STATUS = Path("/proc/self/status")


def resident_files():
    return sum(map(int, re.findall(r"Rss(?:File|Shmem):\s*(\d+)", STATUS.read_text()))) << 10


def test_a_file_that_has_grown_is_the_one_that_numpy_writes(tmp_path):
    whole = np.arange(3000, dtype=np.float32).reshape(-1, 3)
    file = ArrayFile(tmp_path / "grown.npy", whole[:0])
    for piece in np.split(whole, [1, 1, 99]):
        file.extend(piece)
    np.save(tmp_path / "whole.npy", whole)
    assert file.path.read_bytes() == (tmp_path / "whole.npy").read_bytes()
    assert np.array_equal(file.read(98, 101), whole[98:101])


@pytest.mark.skipif(not STATUS.exists(), reason="asks Linux what is resident")
def test_a_mapped_array_that_is_read_in_pieces_does_not_stay_resident(tmp_path):
    np.save(tmp_path / "ones.npy", np.ones(1 << 23, np.int64))
    ones, before = map_array(tmp_path, "ones", np.int64), resident_files()
    assert sum(piece.sum() for piece in pieces_of(ones)) == len(ones)
    assert resident_files() - before < ones.nbytes / 8


@pytest.mark.skipif(not STATUS.exists(), reason="needs sparse files")
def test_a_file_larger_than_memory_is_mapped_as_kernels_want_it(tmp_path):
    path = tmp_path / "terabyte"
    with path.open("wb") as stream:
        stream.seek(1 << 40)
        stream.write(b"!")
    array = map_any_size(lambda mode: np.memmap(path, mode=mode))
    path.unlink()
    assert (array[-1], array.flags.writeable) == (ord("!"), True)
    assert place_of(array[7:]) == FilePosition(path, 7)
