"""Word classes, against brute force, and the model of them."""

import itertools
import math
import random
from collections import Counter

import pytest

from mt.lm import estimate
from mt.lm.classes import ORDER, ClassModel
from mt.lm.clustering import word_classes
from mt.text.corpus import Text


def likelihood(text, classes):
    """That of a bigram model of classes, without the terms that no clustering changes."""
    of_word = dict(zip(text.words, classes, strict=True))
    rows = [["|", *map(of_word.get, words), "|"] for words in text]
    pairs = Counter(pair for own in rows for pair in itertools.pairwise(own))
    singles = Counter(name for own in rows for name in own[1:])
    pair_sum, single_sum = (sum(n * math.log(n) for n in c.values()) for c in (pairs, singles))
    return pair_sum - 2 * single_sum


@pytest.mark.parametrize("seed", range(3))
def test_no_move_of_one_word_makes_the_text_more_probable(seed):
    rng = random.Random(seed)
    text = Text.of(rng.choices("abcdefgh", range(1, 9), k=rng.randint(1, 6)) for _ in range(30))
    classes = word_classes(text, 3).tolist()
    for word, other in itertools.product(range(len(classes)), range(3)):
        moved = [*classes[:word], other, *classes[word + 1 :]]
        assert likelihood(text, moved) <= likelihood(text, classes) + 1e-9


def test_the_model_scores_as_a_language_model_of_the_classes_does(tmp_path, caplog):
    rng = random.Random(0)
    text = Text.of([f"w{rng.randrange(400)}" for _ in range(6)] for _ in range(200))
    ClassModel.estimate_into(tmp_path / "classes", text, 1 << 30)
    assert not caplog.messages
    model = ClassModel.load(tmp_path / "classes")
    names = dict(zip([*text.words, "unknown"], map(str, model.classes), strict=True))
    peer = estimate(Text.of([names[word] for word in words] for words in text), ORDER)
    for words in text[0], text[1][::-1], [*text[2], "unknown"]:
        assert model.score(words) == pytest.approx(peer.score(map(names.get, words)))
