import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from deduce.kernels.ragged import ragged, row
from deduce.kernels.strings import sort_strings, take_strings

PIECES = st.sampled_from([b"\0", b"\1", b"\xff", b"\xff" * 6, b"\0" * 7])


@given(st.lists(st.lists(PIECES, max_size=5).map(b"".join), max_size=60))
def test_strings_sort_and_group_as_pythons_bytes_do(strings):
    packed = ragged(strings, np.uint8)
    order, firsts = sort_strings(packed)
    assert sorted(order) == list(range(len(strings)))
    assert [strings[number] for number in order] == sorted(strings)
    distinct = take_strings(packed, order[firsts])
    assert [row(distinct, n).tobytes() for n in range(len(firsts))] == sorted(set(strings))
