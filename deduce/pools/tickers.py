"""Threads that do a small job now and then, and that can all be ended for the time of a fork."""

import contextlib
import threading
from collections.abc import Callable, Iterator

_PERIOD = 0.1  # seconds
_running: list["Ticker"] = []


class Ticker:
    """Calls a function ten times a second from a thread of its own, within a `with` block."""

    def __init__(self, function: Callable[[], object]) -> None:
        self._function = function

    def __enter__(self) -> None:
        self._is_over = threading.Event()
        self._thread = threading.Thread(target=self._tick, daemon=True)
        self._thread.start()
        _running.append(self)

    def __exit__(self, *_: object) -> None:
        _running.remove(self)
        self._is_over.set()
        self._thread.join()

    def _tick(self) -> None:
        while not self._is_over.wait(_PERIOD):
            self._function()


@contextlib.contextmanager
def tickers_paused() -> Iterator[None]:
    """Within the block, no ticker has a thread."""
    with contextlib.ExitStack() as stack:
        for ticker in list(_running):
            ticker.__exit__()
            stack.callback(ticker.__enter__)
        yield
