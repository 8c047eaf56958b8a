"""Declared programs as layers of PyTorch: python benchmarks/gradients.py

Each side takes float32 scores to their log totals and all gradients, on one thread, and all these
must agree. Times are as in programs.py, but for the gain of two threads, which is by the wall.
Memory is the rise of a new process's peak, once it has run a batch of one.
"""

import functools
import sys
import time
from typing import Any

import races  # noqa: F401  (first, since it sets the number of threads)

# isort: split
import numpy as np
import torch
from measure import measure
from races import layers, training
from races.layers import Layer, Totals
from races.race import command_line, peak_bytes, ready, report, timed

LAYERS = {
    "crf": layers.crf,
    "semi-markov": layers.semi_markov,
    "eisner": layers.eisner,
    "span-cky": layers.span_cky,
    "pcfg": layers.pcfg,
    "ctc": layers.ctc,
}


def both_passes(layer: Layer, totals: Totals, threads: int = 1) -> tuple[torch.Tensor, ...]:
    torch.set_num_threads(threads)
    found = totals(*layer.scores)
    return found.detach(), *torch.autograd.grad(found.sum(), layer.scores)


def value_alone(layer: Layer) -> torch.Tensor:
    with torch.no_grad():
        return layer.ours(*layer.scores)


def flat(results: tuple[Any, ...]) -> np.ndarray:
    return np.concatenate([np.ravel(result) for result in results])


def first_batch_bytes(row: str, side: str) -> int:
    def work(layer: Layer) -> Any:
        totals = layer.ours if side == "deduce" else layer.peers[side]()
        return functools.partial(both_passes, layer, totals)

    work(LAYERS[row](1))()
    return peak_bytes(work(LAYERS[row]()))


def compare(row: str, with_memory: bool) -> None:
    layer = LAYERS[row]()
    ways = {"deduce": layer.ours} | ready(layer.peers)
    sides = {name: functools.partial(both_passes, layer, way) for name, way in ways.items()}
    if layer.loop:
        sides["loop"] = functools.partial(layer.loop, *(s.detach().numpy() for s in layer.scores))
    report(row, timed(sides, flat, tolerance=2e-3))
    report("", timed({"deduce": sides["deduce"], "value alone": lambda: value_alone(layer)}, None))
    threads = {
        name: functools.partial(both_passes, layer, layer.ours, count)
        for name, count in (("on one", 1), ("on two threads", 2))
    }
    report("", timed(threads, flat, tolerance=1e-6, clock=time.perf_counter))
    if with_memory:
        sizes = (measure(sys.executable, __file__, "--bytes-of", way, row).output for way in ways)
        notes = (f"{way} {int(size) / 1e6:.1f} MB" for way, size in zip(ways, sizes, strict=True))
        print(f"{'':18} {', '.join(notes)}")


if __name__ == "__main__":
    parser = command_line(__doc__, [*LAYERS, "em"])
    parser.add_argument("--memory", action="store_true", help="measure the memory as well")
    parser.add_argument("--bytes-of", metavar="SIDE", help="print just the memory of one side")
    options = parser.parse_args()
    for row in options.rows:
        if options.bytes_of:
            print(first_batch_bytes(row, options.bytes_of))
        elif row == "em":
            report(row, timed(training.baum_welch(), flat))
        else:
            compare(row, options.memory)
