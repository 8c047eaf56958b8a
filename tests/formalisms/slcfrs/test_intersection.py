import numpy as np
import pytest

from deduce.formalisms.lattice import Lattice, parse_plf
from deduce.formalisms.slcfrs.intersection import intersect
from deduce.hypergraph import Yields, from_arrays, kbest, yield_of
from deduce.hypergraph.templates import GAP, variable
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.ragged import ragged, row
from deduce.semirings import Weights

A, B = range(2)
TEMPLATES = [
    [A],
    [],
    [B, GAP, A],
    [A, GAP, B],
    [variable(1, 1), variable(0, 0), B, variable(1, 0)],
]


def intersection(target):
    tails = np.array([[-1, -1]] * 4 + [[0, 1]])
    weights = Weights.of([0.1, 0.2, 0.3, 0.4, 0.5])
    graph = from_arrays([0, 0, 1, 1, 2], tails, weights, labels=np.arange(5), roots=[2])
    return intersect(graph, Yields(ragged(TEMPLATES), np.arange(5)), Vocabulary("ab"), target)


def test_an_edge_keeps_its_label_its_weight_and_the_order_of_its_tails():
    found = intersection(Lattice.of("aabb"))
    (best,) = kbest(found.graph, 5)
    labels = found.graph.labels[best.edges]
    assert found.labels[labels].tolist() == [4, 0, 2]
    assert best.value == pytest.approx(0.5 * 0.1 * 0.3)
    assert [row(found.arcs, label).tolist() for label in labels] == [[2], [1], [3, 0]]
    assert yield_of(best, Yields(ragged(TEMPLATES), found.labels)).tolist() == [A, A, B, B]


def test_a_derivation_counts_once_for_each_path_that_it_spells():
    target = parse_plf("((('b',1),('b',1),('a',1)),(('b',1),('c',1)),(('a',1),),)")
    assert intersection(target).forest.value("count") == 2


@pytest.mark.parametrize("target", ["", "c", "ba"])
def test_a_target_that_no_derivation_spells_leaves_no_root(target):
    assert not len(intersection(Lattice.of(target)).graph.roots)
