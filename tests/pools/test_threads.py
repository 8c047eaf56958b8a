import threading

import pytest

from deduce.pools.threads import local_map


def test_the_caller_works_beside_the_other_threads_and_results_keep_their_order():
    meeting, before = threading.Barrier(3, timeout=60), threading.active_count()

    def work(number):
        meeting.wait()
        return number, threading.get_ident()

    numbers, workers = zip(*local_map(work, range(9), 3), strict=True)
    assert numbers == tuple(range(9))
    assert threading.get_ident() in workers
    assert threading.active_count() == before


def test_an_error_is_raised_in_its_place():
    results = local_map(lambda number: 6 // number, [3, 2, 0, 1], 2)
    assert [next(results), next(results)] == [2, 3]
    with pytest.raises(ZeroDivisionError):
        next(results)
