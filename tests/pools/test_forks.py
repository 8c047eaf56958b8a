import logging
import multiprocessing
import os
import signal
import subprocess
import sys
import threading

import pytest

from deduce.io.errors import InputError, LimitError
from deduce.pools.forks import forked_map

only_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture
def alone(monkeypatch):
    """Threads that other tests left behind do not count."""
    left, count = threading.active_count() - 1, threading.active_count
    monkeypatch.setattr(threading, "active_count", lambda: count() - left)


@only_linux
def test_results_and_messages_come_in_order_from_other_processes(caplog, alone):
    def square(number):
        if number > 90:
            logging.getLogger("mt.example").warning("%d", number)
        return number * number, os.getpid()

    squares, processes = zip(*forked_map(square, range(100), 2), strict=True)
    assert squares == tuple(number * number for number in range(100))
    assert processes[0] == os.getpid() != processes[-1]
    assert caplog.messages == list(map(str, range(91, 100)))
    assert not multiprocessing.active_children()


def test_an_error_comes_in_the_place_of_its_input(alone):
    def check(number):
        if number == 40:
            raise InputError("too many", "file", number)
        return number

    found = []
    with pytest.raises(InputError, match="file:40: too many"):
        found.extend(forked_map(check, range(100), 2))
    assert found == list(range(40))


@only_linux
def test_a_killed_process_is_an_error_and_no_hang(alone):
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


def processes(count=40):
    found = list(forked_map(lambda number: (number, os.getpid()), range(count), 2))
    assert [number for number, _ in found] == list(range(count))
    return {process for _, process in found}


def test_threads_do_all_the_work_while_a_thread_of_the_caller_runs():
    is_over = threading.Event()
    (thread := threading.Thread(target=is_over.wait)).start()
    try:
        assert processes() == {os.getpid()}
    finally:
        is_over.set()
        thread.join()


@pytest.mark.parametrize("platform", ["darwin", "win32"])
def test_threads_do_all_the_work_on_other_systems(monkeypatch, alone, platform):
    monkeypatch.setattr(sys, "platform", platform)
    assert processes() == {os.getpid()}


def parsed(tmp_path, prelude, **options):
    """Return what the command prints for 40 lines, after some Python."""
    (tmp_path / "g").write_text("S -> S S | 'a'")
    program = f"import os, sys, threading\n{prelude}\nfrom deduce.cli import main; main()"
    line = [sys.executable, "-c", program, "parse", tmp_path / "g", "--jobs", "2"]
    return subprocess.check_output(line, input="a a\n" * 40, text=True, **options).splitlines()


@only_linux
def test_the_command_forks_while_it_has_one_thread(tmp_path):
    prelude = """
os.register_at_fork(before=lambda: print("threads:", threading.active_count(), flush=True))
from deduce.cli.console import progress_bars
sys.stderr.isatty = lambda: True
(bars := progress_bars()).__enter__()
"""
    lines = parsed(tmp_path, prelude)
    assert [line for line in lines if line.startswith("threads")] == ["threads: 1"] * 2
    assert lines.count("(S (S a) (S a))") == 40


def test_the_command_needs_nothing_that_only_linux_has(tmp_path):
    prelude = """
import mmap, types, deduce.pools.forks, deduce.formalisms.cfg.plugin
deduce.pools.forks.sys = types.SimpleNamespace(platform="win32")
for module, name in (os, "fork"), (os, "sched_getaffinity"), (mmap, "MADV_NORMAL"):
    vars(module).pop(name, None)
"""
    assert parsed(tmp_path, prelude) == ["(S (S a) (S a))"] * 40
