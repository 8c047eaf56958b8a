"""Times the hypergraph algorithms on synthetic forests: python benchmarks/hypergraph.py

Times are the least CPU seconds of a few runs on one thread, with the kernels compiled.
"""

import time

import numpy as np

from deduce import hypergraph as hg
from deduce.hypergraph.order import arrange
from deduce.hypergraph.templates import variable
from deduce.kernels.ragged import ragged
from deduce.semirings import COUNT, Weights

RANDOM = np.random.default_rng(0)


def chart(words, symbols, rules, unary=0):
    """Return a CKY forest of a random grammar, with so many binary and unary rules a symbol."""
    left, right = RANDOM.integers(symbols, size=(2, symbols * rules))
    parent, below = np.arange(symbols).repeat(rules), RANDOM.integers(symbols, size=symbols * unary)
    spans = [(i, i + width) for width in range(1, words + 1) for i in range(words - width + 1)]
    first = {span: number * symbols for number, span in enumerate(spans)}
    parts = []  # rows of head, two tails and label
    for (i, k), base in first.items():
        own = np.arange(symbols)
        if k == i + 1:
            parts.append(np.broadcast_arrays(base + own, -1, -1, len(left) + len(below) + own))
        for j in range(i + 1, k):
            tails = first[i, j] + left, first[j, k] + right
            parts.append([base + parent, *tails, np.arange(len(left))])
        labels = len(left) + np.arange(len(below))
        parts.append(np.broadcast_arrays(base + own.repeat(unary), base + below, -1, labels))
    heads, *tails, labels = np.concatenate(parts, axis=1, dtype=np.int32)
    weights = Weights.of(RANDOM.random(labels.max() + 1) / rules)
    roots = [first[0, words]]
    return hg.from_arrays(heads, np.stack(tails, axis=1), weights, labels=labels, roots=roots)


def walk(size):
    """Return a random walk on one large component, which stops with probability 0.01."""
    tails = np.arange(size).repeat(5)
    heads = RANDOM.integers(size, size=len(tails))
    weights = np.r_[np.full(len(tails), 0.99 / 5), 1]
    return hg.from_arrays(np.r_[heads, 0], np.c_[np.r_[tails, -1]], weights, roots=[0])


def random_yields(graph):
    """Return templates for a chart: children in either order, and one of eight words for a leaf."""
    pair = [variable(0, 0), variable(1, 0)]
    numbers = RANDOM.integers(2, size=len(graph.weights), dtype=np.int32)
    leaves = graph.labels[np.diff(graph.first_tail) == 0]
    numbers[leaves] = 2 + leaves % 8
    return hg.Yields(ragged([pair, pair[::-1], *([word] for word in range(8))]), numbers)


def report(task, graph, run, target=""):
    times = []
    for _ in range(6):
        start = time.process_time()
        run(graph)
        times.append(time.process_time() - start)
    edges, seconds = graph.edge_count, min(times)
    print(f"{task:32}{edges:>12,}{seconds * 1e3:>11.2f}{edges / seconds / 1e6:>11.1f}  {target}")


def rearrange(graph):
    return arrange(*graph.arrays, graph.weights, graph.roots)


def main():
    print(f"{'':32}{'edges':>12}{'ms':>11}{'M edges/s':>11}  target")
    large, million, small = chart(40, 100, 10), chart(25, 50, 8), chart(12, 35, 3)
    report("inside", large, hg.inside, "50 M edges/s")
    report("Viterbi", large, hg.viterbi, "50 M edges/s")
    report("arrange", large, rearrange)
    report("arrange", chart(4, 3, 2), rearrange)
    report("posteriors", million, hg.posteriors)
    report("10,000 best", million, lambda graph: hg.kbest(graph, 10_000), "200 ms")
    report("10,000 samples", million, lambda graph: hg.sample(graph, 10_000, seed=0))
    report("exact count", chart(25, 20, 2), lambda graph: hg.inside(graph, COUNT))
    yields = random_yields(small)

    def distinct(graph):
        return [hg.yield_of(best, yields) for best in hg.kbest(graph, 200, yields=yields)]

    report("200 distinct best", small, lambda graph: hg.kbest(graph, 200, yields=yields))
    report("200 distinct best, spelt", small, distinct)
    for graph in chart(40, 20, 5, unary=2), walk(100_000):
        report(f"inside, {len(graph.cycles)} cyclic parts", graph, hg.inside)
        report(f"Viterbi, {len(graph.cycles)} cyclic parts", graph, hg.viterbi)
    arrays = *large.arrays, large.weights.values, large.weights.logs
    size = sum(array.nbytes for array in arrays) / large.edge_count
    print(f"{size:.1f} bytes for a binary edge; target 24")


if __name__ == "__main__":
    main()
