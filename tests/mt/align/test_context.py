"""The context model, on a corpus whose ambiguous word is decided by one other word."""

import math
import random

import numpy as np
import pytest

from deduce.io.errors import InputError
from deduce.kernels.ragged import ragged
from mt.align.context import ContextModel, PlacedRules
from mt.text.corpus import Bitext, Text


@pytest.fixture(scope="module")
def model():
    """`bank` is Ufer in 9 of 10 lines that start with `river`, and in 1 of 10 others."""
    rng, sources, targets = random.Random(0), [], []
    for _ in range(4000):
        topic, others = rng.choice(["river", "money"]), rng.choices("abcd", k=3)
        is_shore = (rng.random() < 0.9) == (topic == "river")
        sources.append([topic, *others, "bank"])
        targets.append([topic, *others, "Ufer" if is_shore else "Bank"])
    links = ragged([[n // 2 for n in range(10)]] * len(sources), np.int16)
    return ContextModel.learn(Bitext(Text.of(sources), Text.of(targets)), links)


def scores(model, line, *rules):
    sources, targets, links = zip(*rules, strict=True)
    targets = [model.ids(words.split()).tolist() for words in targets]
    placed = PlacedRules(ragged(sources), ragged(targets), ragged(links, np.int16))
    return model.of_rules(line.split(), placed)


@pytest.mark.parametrize(("topic", "odds"), [("river", 9), ("River", 9), ("money", 1 / 9)])
def test_scores_differ_by_the_log_odds_of_the_corpus(model, topic, odds):
    shore, bank = scores(model, f"{topic} a b c bank", ([4], "Ufer", [0, 0]), ([4], "Bank", [0, 0]))
    assert shore - bank == pytest.approx(math.log(odds), abs=0.5)


def test_a_word_scores_the_mean_over_its_links_wherever_it_stands_in_the_rule(model):
    rules = ([4], "Ufer", [0, 0]), ([4], "Bank", [0, 0]), ([-2, 4], "x Bank Ufer", [0, 1, 0, 2])
    shore, bank, both = scores(model, "river a b c bank", *rules)
    assert both == pytest.approx((shore + bank) / 2)


def test_a_saved_model_is_the_same_and_a_cut_table_is_refused(model, tmp_path):
    model.save(tmp_path)
    assert np.array_equal(ContextModel.load(tmp_path).weights, model.weights)
    np.save(tmp_path / "weights.npy", model.weights[:-1])
    with pytest.raises(InputError, match="damaged"):
        ContextModel.load(tmp_path)
