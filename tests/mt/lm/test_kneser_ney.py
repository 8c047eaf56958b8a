import io
import itertools
import tracemalloc

import numpy as np
import pytest

from deduce.io.errors import InputError, LimitError
from deduce.io.text import read_lines
from mt.lm import estimate, kneser_ney, read_arpa, write_arpa
from mt.lm.kneser_ney import estimate_into
from mt.text.corpus import Text


def entries(lines):
    rows = (line.split("\t") for line in lines if "\t" in line)
    return {row[1]: (float(row[0]), float(row[2]) if row[2:] else 0) for row in rows}


def entries_of(model):
    write_arpa(model, stream := io.StringIO())
    return entries(stream.getvalue().split("\n"))


def test_the_trigram_model_of_multi30k_equals_that_of_lmplz(data):
    ours = entries_of(estimate(Text.read(data / "multi30k" / "train.en")))
    theirs = entries(read_lines(data / "cdec-parity" / "lm3.arpa.gz"))
    theirs["<s>"] = ours["<s>"][0], theirs["<s>"][1]
    assert ours.keys() == theirs.keys()
    assert max(abs(ours[key][k] - theirs[key][k]) for key in ours for k in (0, 1)) < 1e-4


@pytest.mark.parametrize("order", [1, 2, 3, 9])
def test_the_next_words_probabilities_sum_to_one(order):
    model = entries_of(estimate(Text.of(["abab", "", "bca", "a", "abc"]), order))

    def probability(context, word):
        if (ngram := " ".join([*context, word])) in model:
            return 10 ** model[ngram][0]
        return 10 ** model.get(" ".join(context), (0, 0))[1] * probability(context[1:], word)

    for context in itertools.product(["<s>", *"abc"], "abc", "abc"):
        total = sum(probability(context, word) for word in [*"abc", "</s>", "<unk>"])
        assert total == pytest.approx(1, abs=1e-5)


def test_a_tiny_text_gets_fallback_discounts_and_a_warning(caplog):
    model = entries_of(estimate(Text.of(["aaab"]), 1))
    assert "too small" in caplog.text
    # Counts 3, 1 and 1 give up 1.5, 0.5 and 0.5, which a, b, </s> and <unk> share.
    assert 10 ** model["a"][0] == pytest.approx(1.5 / 5 + 2.5 / 5 / 4)


@pytest.mark.parametrize(("lines", "order"), [([], 3), ([""], 3), (["a"], 0)])
def test_no_words_or_no_order_is_an_error(lines, order):
    with pytest.raises(InputError):
        estimate(Text.of(lines), order)


@pytest.mark.parametrize("order", [1, 2, 4, 9])
def test_states_and_links_equal_those_that_are_built_from_arpa(order, tmp_path, monkeypatch):
    monkeypatch.setattr(kneser_ney, "_LARGE_PIECE", 4)
    ours = estimate(Text.of(["abab", "", "bca", "a", "abc", "ccabcc"]), order)
    with (tmp_path / "arpa").open("w") as stream:
        write_arpa(ours, stream)
    built = read_arpa(tmp_path / "arpa")
    assert np.array_equal(ours.ngrams.keys, built.ngrams.keys)
    for column in "suffix", "states":
        assert np.array_equal(ours.entries[column], built.entries[column])


def test_little_memory_is_kept_to_and_changes_no_byte(data, tmp_path):
    text, memory = Text.read(data / "multi30k" / "train.en"), 24 << 20
    estimate_into(tmp_path / "roomy", text, 5)
    tracemalloc.start()
    estimate_into(tmp_path / "tight", text, 5, memory)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    roomy, tight = ({p.name: p.read_bytes() for p in f.iterdir()} for f in tmp_path.iterdir())
    assert roomy == tight
    assert peak < memory < sum(map(len, tight.values()))


def test_too_little_memory_is_an_error_that_says_how_much_is_lacking(tmp_path):
    with pytest.raises(LimitError, match="argument memory by at least 1M"):
        estimate_into(tmp_path / "lm", Text.of(["abab"]), 3, memory=100)
    assert not list(tmp_path.iterdir())
