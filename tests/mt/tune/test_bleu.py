import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sacrebleu.metrics import BLEU

from deduce.kernels.ragged import ragged
from mt.tune.bleu import statistics
from mt.tune.metric import quality

sentences = st.lists(st.integers(0, 3), max_size=9)


def text(words):
    return " ".join(map(str, words))


@given(st.lists(sentences, min_size=1, max_size=5), st.lists(sentences, min_size=1, max_size=4))
def test_statistics_and_bleu_equal_sacrebleus(translations, references):
    found, oracle = statistics(ragged(translations), ragged(references)), BLEU(tokenize="none")
    for row, words in zip(found.tolist(), translations, strict=True):
        one = oracle.corpus_score([text(words)], [[text(own)] for own in references])
        assert row == [*one.counts, *one.totals, one.ref_len]
    repeated = [[text(own)] * len(translations) for own in references]
    expected = oracle.corpus_score(list(map(text, translations)), repeated).score
    assert quality(np.sum(found, axis=0, keepdims=True)) == pytest.approx([expected])
