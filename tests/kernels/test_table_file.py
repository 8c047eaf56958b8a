import numpy as np
import pytest

from deduce.io.array_file import ArrayFile
from deduce.kernels.table import ABSENT, Table, find, hash_key
from deduce.kernels.table_file import write_slots

PAIRS = [(first, second) for first in range(-1, 30) for second in range(30)]
AT_THE_END = [pair for pair in PAIRS if hash_key(pair) % 16 >= 14]


@pytest.mark.parametrize("keys", [PAIRS[:1], PAIRS[:256], PAIRS[:257], AT_THE_END[:8]])
def test_each_key_is_found_and_the_window_changes_nothing(keys, tmp_path):
    file, tables = ArrayFile(tmp_path / "keys.npy", np.array(keys, np.int32).ravel()), []
    for size in 7, 10_000:
        write_slots(file, 2, tmp_path / "slots.npy", size)
        tables.append(np.load(tmp_path / "slots.npy").tolist())
    assert tables[0] == tables[1]
    table = Table(tables[0], file.read().tolist())
    assert [find(table, key) for key in [*keys, (99, 99)]] == [*range(len(keys)), ABSENT]
