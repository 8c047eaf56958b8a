import random

import kenlm
import pytest

from deduce.kernels.jit import kernel
from mt.lm import estimate, read_arpa, write_arpa
from mt.lm.binary import KenlmModel
from mt.lm.fragments import Fragment, add_block, add_word, empty, sentence_start
from mt.text.corpus import Text

WORDS = [*"abcdefg", "<s>"]


@kernel
def start(lm, of_sentence):
    return sentence_start(lm) if of_sentence else empty(lm)


@kernel
def then_word(lm, fragment, word):
    return add_word(lm, fragment, word)


@kernel
def then_block(lm, fragment, block):
    score, left, right = add_block(lm, fragment, block.left, block.right)
    return Fragment(score + block.score, left, right)


def bracketed(lm, ids, rng, fragment):
    """Add the words in random nested blocks, empty ones among them."""
    while ids:
        if rng.random() < 0.4:
            fragment, ids = then_word(lm, fragment, ids[0]), ids[1:]
        else:
            cut = rng.randint(0, len(ids))
            block = bracketed(lm, ids[:cut], rng, start(lm, False))
            fragment, ids = then_block(lm, fragment, block), ids[cut:]
    return fragment


def check(model, sentences, oracle):
    rng, lm = random.Random(0), model.tables()
    for words in sentences:
        ids = model.ids(words).tolist()
        sentence = bracketed(lm, [*ids, model.end], rng, start(lm, True))
        assert sentence.score == pytest.approx(oracle(words), abs=1e-4, rel=1e-6)
        assert model.score(words) == pytest.approx(sentence.score)
        assert then_block(lm, start(lm, False), sentence) == sentence
        one, other = (bracketed(lm, ids, rng, start(lm, False)) for _ in range(2))
        assert one[1:] == other[1:]


def random_sentences(seed, words, count=300):
    rng = random.Random(seed)
    weights = [1 / rank**1.5 for rank in range(1, len(words) + 1)]
    return [rng.choices(words, weights, k=rng.randint(0, 12)) for _ in range(count)]


def random_model(order, path):
    model = estimate(Text.of(random_sentences(1, WORDS, 100)), order)
    with path.open("w") as stream:
        write_arpa(model, stream)
    return model


def kenlm_oracle(path):
    model = kenlm.Model(str(path))
    return lambda words: model.score(" ".join(words).replace("<s>", "\\<s>"))


def backing_off(path):
    """The definition of an ARPA model, which KenLM meets only if no context is missing."""
    rows = [line.split("\t") for line in path.read_text().splitlines() if "\t" in line]
    probability = {tuple(row[1].split()): float(row[0]) for row in rows}
    backoff = {tuple(row[1].split()): float(row[2]) for row in rows if len(row) == 3}

    def last(ngram):
        if ngram in probability:
            return probability[ngram]
        return backoff.get(ngram[:-1], 0) + last(ngram[1:])

    def score(words):
        words = [word.replace("<s>", "\\<s>") for word in words]
        words = ("<s>", *(word if (word,) in probability else "<unk>" for word in words), "</s>")
        return sum(last(words[:end]) for end in range(2, len(words) + 1))

    return score


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_any_bracketing_scores_as_kenlm_does(order, tmp_path):
    model = random_model(order, path := tmp_path / "arpa")
    check(model, random_sentences(2, [*WORDS, "new"]), kenlm_oracle(path))


@pytest.mark.parametrize("order", [2, 3, 5])
def test_any_bracketing_scores_the_same_through_the_memo(order, tmp_path):
    random_model(order, path := tmp_path / "arpa")
    check(KenlmModel(path), random_sentences(2, [*WORDS, "new"], 100), kenlm_oracle(path))


@pytest.mark.parametrize("order", [1, 3, 5, 8])
def test_a_model_pruned_at_random_scores_as_backing_off_defines(order, tmp_path):
    random_model(order, path := tmp_path / "arpa")
    rng, sections = random.Random(3), path.read_text().split("\n\n")[1:-1]
    kept = [
        [line for line in section.split("\n") if " " not in line or rng.random() < 0.6]
        for section in sections
    ]
    counts = [f"ngram {n}={len(lines) - 1}" for n, lines in enumerate(kept, 1)]
    path.write_text("\n".join(["\\data\\", *counts, *map("\n".join, kept), "\\end\\"]))
    check(read_arpa(path), random_sentences(2, [*WORDS, "new"]), backing_off(path))


@pytest.mark.parametrize("name", ["test.arpa", "test_nounk.arpa"])
def test_kenlms_own_test_models_score_as_in_kenlm(name, data):
    path, rng = data / "arpa" / name, random.Random(4)
    rows = [line.split("\t") for line in path.read_text().splitlines() if "\t" in line]
    ngrams = [row[1].replace("<unk>", "new").split() for row in rows if "s>" not in row[1]]
    sentences = [sum(rng.choices(ngrams, k=3), []) for _ in range(500)]  # noqa: RUF017
    check(read_arpa(path), sentences, kenlm_oracle(path))


def test_states_forget_the_words_that_cannot_matter():
    model = estimate(Text.of(["abc", "abd"]), 3)
    lm, rng = model.tables(), random.Random(0)

    def block(words):
        return bracketed(lm, model.ids(words).tolist(), rng, start(lm, False))

    assert block("cab").left == block("cd").left != block("abc").left
    assert block("da").right == block("ca").right != block("ab").right
    assert block("?ab?")[1:] == block("?")[1:]
