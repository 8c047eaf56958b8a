import logging
import multiprocessing
import os
import signal
import subprocess
import sys

import pytest

from deduce.io.errors import InputError, LimitError
from deduce.pools.forks import forked_map

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def test_results_and_messages_come_in_order_from_other_processes(caplog):
    def square(number):
        if number > 90:
            logging.getLogger("mt.example").warning("%d", number)
        return number * number, os.getpid()

    squares, processes = zip(*forked_map(square, range(100), 2), strict=True)
    assert squares == tuple(number * number for number in range(100))
    assert processes[0] == os.getpid() != processes[-1]
    assert caplog.messages == list(map(str, range(91, 100)))
    assert not multiprocessing.active_children()


def test_an_error_comes_in_the_place_of_its_input():
    def check(number):
        if number == 40:
            raise InputError("too many", "file", number)
        return number

    found = []
    with pytest.raises(InputError, match="file:40: too many"):
        found.extend(forked_map(check, range(100), 2))
    assert found == list(range(40))


def test_a_killed_process_is_an_error_and_no_hang():
    with pytest.raises(LimitError, match="killed"):
        list(forked_map(lambda n: n < 40 or os.kill(os.getpid(), signal.SIGKILL), range(100), 2))


def test_a_pipe_gets_each_answer_in_turn_and_no_process_outlives_its_parent():
    program = (
        "import sys; from deduce.pools.forks import forked_map\n"
        "for line in forked_map(str.upper, sys.stdin, 3): print(line, end='', flush=True)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as process:
        for number in range(40):
            print(f"line {number}", file=process.stdin, flush=True)
            assert process.stdout.readline() == f"LINE {number}\n"
        process.kill()
        assert process.communicate(timeout=60)[0] == ""  # it ends when no process holds the pipe
