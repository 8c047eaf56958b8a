"""Times several ways to one result: warm, in CPU seconds, and taking turns."""

import argparse
import ctypes
import gc
import math
import re
import time
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np

Work = Callable[[], Any]

plain = numba.njit(cache=True)
"""Compiles a loop as its author would, with no options."""

_ROUNDS, _SECONDS_A_SIDE = 7, 2.0


class Race(NamedTuple):
    """One result by deduce, by a loop and by peers. A peer is set up by calling it."""

    ours: Work
    loop: Callable[..., Any]
    inputs: tuple[Any, ...]  # of the loop
    peers: Mapping[str, Callable[[], Work]] = {}
    comparable: Callable[[Any], Any] = np.asarray  # is applied to each result, off the clock

    def sides(self) -> dict[str, Work]:
        """Return the work of each side that can run here."""
        return {"deduce": self.ours, "loop": lambda: self.loop(*self.inputs)} | ready(self.peers)


def ready(peers: Mapping[str, Callable[[], Work]]) -> dict[str, Work]:
    """Return the work of the peers that are installed."""
    found = {}
    for name, set_up in peers.items():
        try:
            found[name] = set_up()
        except ImportError:
            print(f"  {name} is not installed, and is skipped")
    return found


def timed(
    sides: Mapping[str, Work],
    comparable: Callable[[Any], Any] | None = np.asarray,
    tolerance: float = 1e-9,
    clock: Callable[[], float] = time.process_time,
) -> dict[str, float]:
    """Return each side's least time. Unless `comparable` is None, their results must agree."""
    times: dict[str, list[float]] = {name: [] for name in sides}
    results = {name: work() for name, work in sides.items()}
    if comparable:
        expected = comparable(results.popitem()[1])
        for name, result in results.items():
            np.testing.assert_allclose(
                comparable(result), expected, tolerance, tolerance, err_msg=f"{name} disagrees"
            )
    del results
    for _ in range(_ROUNDS):
        for name, work in sides.items():
            if sum(times[name]) < _SECONDS_A_SIDE:
                start = clock()
                work()
                times[name].append(clock() - start)
    return {name: min(taken) for name, taken in times.items()}


def report(row: str, seconds: Mapping[str, float], note: str = "") -> None:
    """Print the first side's time, and its ratio to each other side's."""
    (first, ours), *others = seconds.items()
    ratios = "".join(f"  {ours / taken:6.2f} x {name} ({taken:.4f})" for name, taken in others)
    print(f"{row:18} {first} {ours:8.4f} s{ratios}{note and '  '}{note}", flush=True)


def peak_bytes(work: Work) -> int:
    """Return by how much some work raises the memory of this process at its peak, on Linux."""

    def status(field: str) -> int:
        (size,) = re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())
        return 1024 * int(size)

    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = status("VmRSS")
    work()
    return status("VmHWM") - before


def geometric_mean(ratios: Collection[float]) -> float:
    """Return the mean that treats twice as fast and twice as slow alike."""
    return math.exp(sum(map(math.log, ratios)) / len(ratios))


def command_line(description: str | None, rows: Collection[str]) -> argparse.ArgumentParser:
    """Return a parser whose `rows` are those that are named, by default all."""

    def row(name: str) -> str:
        if name not in rows:
            raise argparse.ArgumentTypeError(f"choose from {', '.join(rows)}")
        return name

    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("rows", nargs="*", type=row, default=list(rows), help=", ".join(rows))
    return parser


def positioned(symbols: np.ndarray) -> np.ndarray:
    """Return the facts `word(W, I)` of a sequence, or of each sequence of a batch."""
    return np.stack(np.broadcast_arrays(symbols, np.arange(symbols.shape[-1])), axis=-1)
