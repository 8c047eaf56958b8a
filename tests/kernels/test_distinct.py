from hypothesis import given
from hypothesis import strategies as st

from deduce.kernels.distinct import distinct_rows
from deduce.kernels.ragged import ragged


@given(st.lists(st.lists(st.integers(-2, 2), max_size=3).map(tuple)))
def test_rows_are_numbered_in_order_of_arrival(rows):
    distinct, numbers = distinct_rows(ragged(rows))
    assert distinct == list(dict.fromkeys(rows))
    assert [distinct[number] for number in numbers] == rows
