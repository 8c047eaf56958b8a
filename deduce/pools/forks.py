"""Forked processes over a long run of inputs, for work that holds the GIL too much for threads."""

import itertools
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from deduce.io.errors import LimitError
from deduce.io.messages import LoggedResult, keep_messages
from deduce.io.wording import option
from deduce.pools.threads import LOOKAHEAD, in_order, is_elsewhere, ordered_map, thread_count
from deduce.pools.tickers import tickers_paused

T = TypeVar("T")
R = TypeVar("R")

_FIRST = 16  # inputs for threads, so that the processes inherit kernels that are ready
_inherited: list[Callable[[Any], Any]] = []  # in a process: its function


def forked_map(function: Callable[[T], R], inputs: Iterable[T], jobs: int | None) -> Iterator[R]:
    """Do what `ordered_map` does. Inputs and results are pickled, and other effects are lost.

    After the first few inputs, `jobs` processes take over from the threads. A fork is safe only on
    Linux, and only while no other thread runs, which might hold a lock; otherwise threads go on.
    """
    inputs, jobs = iter(inputs), thread_count(jobs)
    may_fork = jobs > 1 and sys.platform == "linux" and not is_elsewhere()
    yield from ordered_map(function, itertools.islice(inputs, _FIRST if may_fork else None), jobs)
    if following := list(itertools.islice(inputs, 1)):
        rest, others = itertools.chain(following, inputs), set(multiprocessing.active_children())
        pool = _forked_pool(function, jobs)
        yield from _in_pool(pool, rest, jobs, others) if pool else ordered_map(function, rest, jobs)


def _forked_pool(function: Callable[[Any], Any], jobs: int) -> ProcessPoolExecutor | None:
    with tickers_paused():
        if threading.active_count() > 1:
            return None
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"), _begin, (function,))
        pool.submit(int)  # forks all processes now, and only then starts a thread of its own
        return pool


def _in_pool(
    pool: ProcessPoolExecutor, inputs: Iterable[Any], jobs: int, others: set[BaseProcess]
) -> Iterator[Any]:
    try:
        for answer in in_order(lambda x: pool.submit(_answer, x).result, inputs, LOOKAHEAD * jobs):
            yield answer.delivered()
    except BrokenExecutor:
        cause = f"a process was killed, perhaps for lack of memory; lower {option('--jobs')}"
        raise LimitError(cause) from None
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        pool.shutdown()


def _begin(function: Callable[[Any], Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides when to stop
    keep_messages()
    _inherited.append(function)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
    os._exit(0)


def _answer(argument: Any) -> LoggedResult:
    return LoggedResult.of(_inherited[0], argument)
