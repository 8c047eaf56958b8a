import random

import numpy as np
import pytest

from deduce.formalisms.lattice import Lattice, parse_plf
from deduce.io.errors import InputError


def arcs(lattice):
    columns = lattice.starts.tolist(), lattice.ends.tolist(), lattice.words, lattice.features
    return list(zip(*columns, strict=True))


def paths(arcs, node, last):
    if node == last:
        yield (), 0
    for start, end, word, features in arcs:
        if start == node:
            for words, cost in paths(arcs, end, last):
                yield (word, *words), cost + features["LatticeCost_0"]


def test_a_sentence_is_a_chain():
    lattice = Lattice.of(["a", "b"])
    assert (lattice.size, arcs(lattice)) == (2, [(0, 1, "a", {}), (1, 2, "b", {})])
    assert Lattice.of([]).size == parse_plf("()").size == 0


def test_an_arc_has_bare_costs_named_features_or_neither():
    lattice = parse_plf("""((('a', .5, -1e1, 1), ("b",{'F': 2, 'G':3,},2),), (('c', 1)))""")
    assert lattice.size == 2
    assert arcs(lattice) == [
        (0, 1, "a", {"LatticeCost_0": 0.5, "LatticeCost_1": -10}),
        (0, 2, "b", {"F": 2, "G": 3}),
        (1, 2, "c", {}),
    ]


def test_quoted_words_may_hold_escapes_and_syntax():
    lattice = parse_plf(r"""((('d\'',1),('\\',1),('),(',1),("'",1),),)""")
    assert lattice.words == ("d'", "\\", "),(", "'")


def test_removing_empty_arcs_keeps_every_path_with_a_word_and_its_cost():
    rng = random.Random(0)
    for _ in range(200):
        size = rng.randint(1, 5)
        nodes = tuple(
            tuple(
                (rng.choice(["a", "b", "*EPS*"]), rng.randrange(9), rng.randint(1, size - node))
                for _ in range(rng.randint(1, 3))
            )
            for node in range(size)
        )
        written = [
            (node, node + distance, word, {"LatticeCost_0": cost})
            for node, leaving in enumerate(nodes)
            for word, cost, distance in leaving
        ]
        expected = [
            (kept, cost)
            for words, cost in paths(written, 0, size)
            if (kept := tuple(word for word in words if word != "*EPS*"))
        ]
        assert sorted(paths(arcs(parse_plf(repr(nodes))), 0, size)) == sorted(expected)


def test_exponentially_many_empty_paths_are_refused():
    with pytest.raises(InputError, match="too many paths"):
        parse_plf("(" + "(('*EPS*',1),('*EPS*',1))," * 60 + ")")


@pytest.mark.parametrize(
    ("text", "cause", "column"),
    [
        ("((('a',1),)", "the end of the line", 12),
        ("(((a,1),),)", "in quotes", 4),
        ("((('a',0.5,2),),)", "beyond the last node", 3),
        ("((('a',0.5,0),),)", "distance", 3),
        ("((('a',0.5),),)", "distance", 3),
        ("((('a',nan,1),),)", "a number", 8),
        ("((('a',1e999,1),),)", "finite", 8),
        ("((('a',1),),) b", "the end of the lattice", 15),
    ],
)
def test_an_error_gives_its_cause_and_column(text, cause, column):
    with pytest.raises(InputError, match=cause) as caught:
        parse_plf(text)
    assert caught.value.column == column


@pytest.mark.parametrize(
    ("starts", "ends"),
    [([0], [1]), ([-1, 1], [1, 2]), ([0, 1], [1, 3]), ([0, 1], [1, 1]), ([1, 0], [2, 1])],
)
def test_arcs_that_a_kernel_could_not_follow_are_refused(starts, ends):
    with pytest.raises(InputError, match="arc"):
        Lattice(2, ("a", "b"), np.int32(starts), np.int32(ends), ({}, {}))
