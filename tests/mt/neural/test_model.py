import logging
import math
from pathlib import Path

import numpy as np
import pytest
import torch

import mt
from deduce import InputError
from deduce.kernels.ragged import ragged, row
from mt.neural import NeuralSettings, training
from mt.neural.examples import Examples
from mt.neural.learner import Learner
from mt.neural.model import LONGEST, NeuralModel
from mt.neural.subwords import END, Subwords
from mt.neural.training import train_neural
from mt.text.corpus import Bitext, Text

DEMO = Path(mt.__file__).with_name("demo")
BITEXT = Bitext(Text.read(DEMO / "train.de"), Text.read(DEMO / "train.en"))
SMALL = NeuralSettings(size=16, epochs=2)


def scores(model, source, translations):
    text = Text.of(map(str.split, translations))
    return model.scores(source.split(), list(text.words), text.sentences)


def weights(model):
    return [weight.tolist() for weight in model.network.parameters()]


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return train_neural(BITEXT, SMALL, tmp_path_factory.mktemp("neural") / "checkpoint", jobs=1)


def test_sharing_prefixes_gives_the_scores_of_whole_sentences(model):
    source = "er ruft sie nicht mehr an ."
    translations = ["he does not call her .", "he does not", "", "he does call 文 .", "she does"]
    expected = []
    for translation in translations:
        pieces = [piece for word in translation.split() for piece in model.target.of_word(word)]
        outputs = model.network(model.encoded(source.split()), torch.tensor([[END, *pieces]]))
        logs = model.network.logits(outputs[0]).log_softmax(dim=-1).detach()
        expected.append(sum(float(logs[place, p]) for place, p in enumerate([*pieces, END])))
    assert scores(model, source, translations) == pytest.approx(expected, abs=1e-4)


def test_the_gradient_is_that_of_pytorchs_smoothed_cross_entropy(model):
    sides = ragged([[5, 6, END], [7, 8, END]]), ragged([[3, END], [4, 5, 6, END]])
    shard = Examples(*sides).shard(np.arange(2))
    found = training._gradient(Learner(model.network, torch.float32), 1, 0.0, shard, 0)
    logits, target = training._predicted(model.network, shard, torch.clone)
    assert target.tolist() == [3, END, 4, 5, 6, END]
    loss = torch.nn.functional.cross_entropy(logits, target, reduction="sum", label_smoothing=0.1)
    slopes = torch.autograd.grad(loss, [*model.network.parameters()])
    for own, expected in zip(found, slopes, strict=True):
        assert torch.allclose(own * training._PIECES, expected, atol=1e-4)


@pytest.mark.parametrize("is_rounded", {False, training._has_bfloat16()})
def test_it_learns_to_translate_by_the_source(tmp_path, monkeypatch, is_rounded):
    monkeypatch.setattr(training, "_has_bfloat16", lambda: is_rounded)
    rows = np.random.default_rng(0).integers(8, size=(3000, 3))
    bitext = Bitext(
        *(Text.of([own[n] for n in r] for r in rows) for own in ("abcdefgh", "stuvwxyz"))
    )
    model = train_neural(bitext, NeuralSettings(size=32, epochs=6), tmp_path / "checkpoint")
    right, *wrong = scores(model, "a h c", ["s z u", "s z v", "t z u", "s z"])
    assert right > max(wrong) + 1
    assert ["s", "z", "u"] in model.drafts(["a", "h", "c"])


def test_neither_threads_nor_a_stop_change_the_model(model, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(training, "_CHECKPOINT", 2)
    path, steps = tmp_path / "checkpoint", []

    def stop(_, done, total):
        if done == total - 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train_neural(BITEXT, SMALL, path, 2, stop)
    resumed = train_neural(BITEXT, SMALL, path, 2, lambda _, done, total: steps.append(done))
    assert len(steps) <= 2 < steps[-1]
    assert weights(resumed) == weights(model)
    path.write_bytes(path.read_bytes()[:1000])
    with caplog.at_level(logging.WARNING):
        assert weights(train_neural(BITEXT, SMALL, path)) == weights(model)
    assert "starts again" in caplog.text


def test_training_stops_three_epochs_after_the_best_and_returns_that(tmp_path, monkeypatch):
    losses, seen = iter([3.0, 2.0, 2.5, 2.1, 2.2, math.nan]), []

    def loss(network, _):
        seen.append(network.bias.tolist())
        return next(losses)

    monkeypatch.setattr(training, "_mean_loss", loss)
    monkeypatch.setattr(training, "_has_bfloat16", lambda: False)
    model = train_neural(BITEXT, NeuralSettings(size=8, epochs=50), tmp_path / "checkpoint")
    assert len(seen) == 5
    assert model.network.bias.tolist() == seen[1] != seen[-1]


def test_a_saved_model_scores_alike_and_a_damaged_one_is_refused(model, tmp_path):
    model.save(tmp_path)
    asked = "er ruft an .", ["he calls ."]
    assert scores(NeuralModel.load(tmp_path), *asked) == scores(model, *asked)
    for name, content in ("target.subwords", b"\x01"), ("bias.npy", b""), ("header.json", b"[]"):
        whole = (tmp_path / name).read_bytes()
        (tmp_path / name).write_bytes(content)
        with pytest.raises(InputError, match=tmp_path.name):
            NeuralModel.load(tmp_path)
        (tmp_path / name).write_bytes(whole)


def test_it_has_no_opinion_of_an_overlong_source(model):
    assert scores(model, "er " * LONGEST, ["he"]) is None
    assert model.drafts(["er"] * LONGEST) == []


def test_subwords_spell_any_words_of_their_text():
    sentences = [["{placeholder}", "<s>", "a\u00a0b", "|||"], [], ["ñe'ẽ", "日本語", "</s>"]]
    subwords = Subwords.learn(text := Text.of(sentences), 100)
    pieces = subwords.of_sentences(list(text.words), text.sentences)
    rows = [row(pieces, number).tolist() for number in range(3)]
    assert [own.index(END) for own in rows] == [len(own) - 1 for own in rows]
    assert [subwords.words(own[:-1]) for own in rows] == [" ".join(s).split() for s in sentences]
