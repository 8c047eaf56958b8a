"""Threads over independent inputs. Kernels release the GIL, so they run side by side."""

import collections
import contextlib
import contextvars
import os
import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")
Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]

LOOKAHEAD = 8  # inputs for each thread, so that one slow input does not idle the others
_elsewhere: contextvars.ContextVar[Map | None] = contextvars.ContextVar("map", default=None)


def thread_count(jobs: int | None) -> int:
    """Return `jobs`, or for None and 0 the number of processors that this process may use."""
    if jobs:
        return jobs
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def ordered_map(
    function: Callable[[T], R],
    inputs: Iterable[T],
    jobs: int | None = None,
    *,
    lookahead: int = LOOKAHEAD,
) -> Iterator[R]:
    """Yield the function's results in the order of the inputs, each as soon as it is ready.

    Inputs are read a bounded way ahead by a thread of their own, so a pipe that waits for one
    answer before it sends the next line gets it. An error is raised in its input's place.
    Under `mapping_with`, the function may run in other processes, and more than once.
    """
    if elsewhere := _elsewhere.get():
        yield from elsewhere(function, inputs)
    elif (jobs := thread_count(jobs)) == 1:
        yield from map(function, inputs)
    else:
        pool = ThreadPoolExecutor(jobs)

        def start(argument: T) -> Callable[[], R]:
            return pool.submit(contextvars.copy_context().run, function, argument).result

        try:
            yield from in_order(start, inputs, lookahead * jobs)
            pool.shutdown()  # its threads are idle, and must be gone if the caller forks
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


def local_map(function: Callable[[T], R], inputs: Iterable[T], jobs: int | None) -> Iterator[R]:
    """Yield the function's results for inputs that are at hand, always from this process.

    The caller is one of the threads: rather than wait, it takes an input that none has begun.
    """
    if (jobs := thread_count(jobs)) == 1:
        yield from map(function, inputs)
        return
    waiting = collections.deque((argument, Future[R]()) for argument in inputs)
    results = collections.deque(result for _, result in waiting)

    def work_on_one() -> bool:
        try:
            argument, result = waiting.popleft()
        except IndexError:
            return False
        try:
            result.set_result(function(argument))
        except Exception as error:
            result.set_exception(error)
        return True

    def work() -> None:
        while work_on_one():
            pass

    others = [
        threading.Thread(target=contextvars.copy_context().run, args=(work,))
        for _ in range(min(jobs, len(results)) - 1)
    ]
    try:
        for thread in others:
            thread.start()
        while results:
            if results[0].done() or not work_on_one():
                yield results.popleft().result()
    finally:
        waiting.clear()
        for thread in filter(threading.Thread.is_alive, others):
            thread.join()


@contextlib.contextmanager
def mapping_with(elsewhere: Map) -> Iterator[None]:
    """Within the block, `ordered_map` hands its function and inputs to another map."""
    token = _elsewhere.set(elsewhere)
    try:
        yield
    finally:
        _elsewhere.reset(token)


def is_elsewhere() -> bool:
    """Return whether this is within `mapping_with`."""
    return _elsewhere.get() is not None


def in_order(start: Callable[[T], Callable[[], R]], inputs: Iterable[T], ahead: int) -> Iterator[R]:
    """Yield the results of work that `start` begins, at most so many inputs ahead of the reader.

    `start` returns a function that waits for the result.
    """
    pending: queue.SimpleQueue[Callable[[], R] | BaseException | None] = queue.SimpleQueue()
    room, is_over = threading.Semaphore(ahead - 1), threading.Event()

    def feed() -> None:
        try:
            for argument in inputs:
                if is_over.is_set():
                    return
                pending.put(start(argument))
                room.acquire()
            pending.put(None)
        except BaseException as error:
            pending.put(error)

    feeder = threading.Thread(target=contextvars.copy_context().run, args=(feed,), daemon=True)
    feeder.start()
    try:
        while (outcome := pending.get()) is not None:
            if isinstance(outcome, BaseException):
                raise outcome
            yield outcome()
            room.release()
        feeder.join()
    finally:
        is_over.set()
        room.release()
