import logging
import os
import signal
import sys
import threading
import time

import numpy as np
import pytest

from deduce.io.arrays import map_array, save_arrays
from deduce.io.errors import DeduceError, InputError
from deduce.pools.threads import ordered_map
from mt.cluster import connected
from mt.cluster.parcel import pack


def test_both_workers_work_and_the_one_that_is_killed_loses_nothing(cluster):
    doomed, other = (worker.pid for worker in cluster.workers)

    def square(number):
        if number > 40 and os.getpid() == doomed:
            os.kill(doomed, signal.SIGKILL)
        time.sleep(0.02)
        return number**2, os.getpid()

    with connected(cluster.address):
        squares, workers = zip(*ordered_map(square, range(100)), strict=True)
    assert squares == tuple(number**2 for number in range(100))
    assert set(workers) == {doomed, other}
    assert cluster.workers[0].wait(10) == -signal.SIGKILL


def test_warnings_and_errors_come_back_in_their_places(cluster, caplog):
    def check(number):
        logging.getLogger("mt.test").warning("100%% of %d", number)
        if number == 3:
            raise InputError("too many", "file", number)

    with connected(cluster.address), pytest.raises(InputError, match="file:3: too many"):
        list(ordered_map(check, range(9)))
    assert caplog.messages == ["100% of 0", "100% of 1", "100% of 2"]
    assert list(ordered_map(lambda _: os.getpid(), [0])) == [os.getpid()]


def test_a_mapped_array_goes_by_its_place_in_the_file(cluster, tmp_path):
    save_arrays(tmp_path, {"table": np.arange(300_000).reshape(-1, 3)})
    column = map_array(tmp_path, "table", np.int64, 2)[10:, 1]
    assert len(pack(column)) < 1000
    with connected(cluster.address):
        assert list(ordered_map(lambda row: column[row], [0, 5])) == [31, 46]


def test_a_file_that_the_workers_lack_is_an_error_that_names_it(cluster, tmp_path):
    save_arrays(tmp_path, {"table": np.arange(9)})
    table = map_array(tmp_path, "table", np.int64)

    def rows():
        (tmp_path / "table.npy").unlink()
        yield 0

    with connected(cluster.address), pytest.raises(InputError, match=r"table\.npy.*shared file"):
        list(ordered_map(lambda row: table[row], rows()))


def test_a_map_waits_for_workers_until_the_scheduler_is_lost(empty_cluster, caplog):
    def inputs():
        yield 1
        threading.Timer(0.2, empty_cluster.scheduler.kill).start()

    caplog.set_level(logging.INFO, "mt")
    with pytest.raises(DeduceError, match="was lost"), connected(empty_cluster.address):
        list(ordered_map(abs, inputs()))
    assert "waiting for workers" in caplog.text


@pytest.mark.parametrize("address", ["", "no port", "nonsense://127.0.0.1:1"])
def test_a_malformed_address_is_an_error(address):
    with pytest.raises(InputError, match="scheduler"), connected(address):
        pass


def test_without_dask_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"deduce-mt\[cluster\]"), connected("tcp://127.0.0.1:1"):
        pass
