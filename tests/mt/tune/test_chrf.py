import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sacrebleu.metrics import CHRF

from deduce.kernels.ragged import ragged
from mt.decode.results.ngrams import spelled
from mt.tune import bleu, chrf
from mt.tune.metric import quality, smooth_log

WORDS = "a", "ab", "ñba", "bb"
sentences = st.lists(st.integers(0, 3), max_size=7)


def text(words):
    return " ".join(WORDS[word] for word in words)


@given(st.lists(sentences, min_size=1, max_size=5), st.lists(sentences, min_size=1, max_size=3))
def test_chrf_equals_sacrebleus(translations, references):
    sides = (spelled(ragged(own), WORDS.__getitem__) for own in (translations, references))
    found = chrf.statistics(*sides)
    expected = [CHRF().sentence_score(text(own), [*map(text, references)]) for own in translations]
    assert quality(found) == pytest.approx([own.score for own in expected])
    if len(references) == 1:
        repeated = [[text(references[0])] * len(translations)]
        whole = CHRF().corpus_score([*map(text, translations)], repeated)
        assert quality(found.sum(axis=0, keepdims=True)) == pytest.approx([whole.score])


@pytest.mark.parametrize("width", [bleu.WIDTH, chrf.WIDTH])
def test_the_gradient_of_a_metric_equals_its_differences(width):
    sums = np.random.default_rng(0).uniform(50, 100, width)
    value, slopes = smooth_log(sums)
    differences = [(smooth_log(sums + step)[0] - value) / 1e-5 for step in 1e-5 * np.eye(width)]
    assert slopes == pytest.approx(differences, abs=1e-6)
