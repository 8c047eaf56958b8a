"""Threads over independent inputs. Kernels release the GIL, so they run side by side."""

import contextvars
import os
import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_LOOKAHEAD = 8  # inputs for each thread, so that one slow input does not idle the others


def thread_count(jobs: int | None) -> int:
    """Return `jobs`, or for None and 0 the number of processors that this process may use."""
    if jobs:
        return jobs
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def ordered_map(
    function: Callable[[T], R], inputs: Iterable[T], jobs: int | None = None
) -> Iterator[R]:
    """Yield the function's results in the order of the inputs, each as soon as it is ready.

    Inputs are read a bounded way ahead by a thread of their own, so a pipe that waits for one
    answer before it sends the next line gets it. An error is raised in its input's place.
    """
    jobs = thread_count(jobs)
    if jobs == 1:
        yield from map(function, inputs)
        return
    pool = ThreadPoolExecutor(jobs)
    pending: queue.SimpleQueue[Future[R] | BaseException | None] = queue.SimpleQueue()
    room = threading.Semaphore(_LOOKAHEAD * jobs)

    def feed() -> None:
        try:
            for argument in inputs:
                pending.put(pool.submit(contextvars.copy_context().run, function, argument))
                room.acquire()
            pending.put(None)
        except BaseException as error:
            pending.put(error)

    threading.Thread(target=contextvars.copy_context().run, args=(feed,), daemon=True).start()
    try:
        while (outcome := pending.get()) is not None:
            if isinstance(outcome, BaseException):
                raise outcome
            yield outcome.result()
            room.release()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        room.release()  # the feeder wakes, is refused by the pool, and ends
