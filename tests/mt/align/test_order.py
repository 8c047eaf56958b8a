import numpy as np

from deduce.kernels.ragged import ragged
from mt.align.order import backward_share, block_widths, span_limit


def links(*orders):
    return ragged([[x for link in enumerate(order) for x in link] for order in orders], np.int16)


def test_a_block_ends_where_no_link_crosses():
    assert block_widths(links([0, 2, 1, 3, 3], [], [2, 0, 1, 3])).tolist() == [1, 2, 2, 3, 1]


def test_a_corpus_that_moves_its_verbs_far_gets_the_wide_limit():
    monotone, verb_final = list(range(14)), [0, *range(2, 14), 1]
    assert span_limit(links(*[monotone] * 9, verb_final)) == 10
    assert span_limit(links(monotone, verb_final)) == 20
    assert span_limit(links(*[monotone] * 9, verb_final), are_confident=True) == 20


def test_a_step_back_counts_only_within_a_pair():
    assert backward_share(links([0, 2, 1, 3], [], [0, 1])) == 1 / 4
    assert backward_share(links([])) == 0
