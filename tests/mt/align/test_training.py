import random

import numpy as np
import pytest

from deduce.io.errors import InputError, LimitError
from deduce.io.text import read_lines, split_words
from deduce.kernels.ragged import row, row_count
from mt.align import (
    Aligner,
    AlignmentSettings,
    align,
    alignment_error_rate,
    format_links,
    read_gold,
    train_aligner,
)
from mt.text.corpus import Bitext, Text

DIAGONAL_ALONE = AlignmentSettings(hmm_iterations=0)


def bitext(pairs):
    return Bitext(Text.of(pair[0] for pair in pairs), Text.of(pair[1] for pair in pairs))


def lines(links):
    return [format_links(row(links, n)) for n in range(row_count(links))]


def cipher(count):
    """Pairs whose target is the source with its first two words exchanged."""
    rng = random.Random(0)
    sources = [rng.sample("abcdefghijklmnop", 5) for _ in range(count)]
    return [(words, [words[i] + "'" for i in (1, 0, 2, 3, 4)]) for words in sources]


@pytest.mark.parametrize("settings", [AlignmentSettings(), DIAGONAL_ALONE])
def test_a_cipher_with_reordering_is_recovered(settings):
    assert set(lines(align(bitext(cipher(300)), settings))) == {"0-1 1-0 2-2 3-3 4-4"}


def test_empty_and_overlong_pairs_are_counted_and_later_lines_stay_in_step(caplog):
    odd = [("", "x"), ("a", ""), ("a" * 256, "x"), ("a" * 255, "x" * 255), ("b", "y" * 255)]
    text = bitext([*odd, *cipher(300)])
    aligner = train_aligner(text)
    found = lines(aligner.align(text))
    assert found[:3] == ["", "", ""]
    assert found[3]
    assert set(found[5:]) == {"0-1 1-0 2-2 3-3 4-4"}
    assert np.isfinite(aligner.translation).all()
    assert "empty side get no links: 2, the first on line 1" in caplog.text
    assert "255 words get no links: 1, the first on line 3" in caplog.text


@pytest.mark.parametrize(
    ("pairs", "expected"), [([], []), ([("", "")], [""]), ([("a", "x")], ["0-0"])]
)
def test_a_text_with_next_to_nothing_in_it_is_aligned(pairs, expected):
    assert lines(align(bitext(pairs))) == expected


def test_threads_change_no_bit_of_the_model():
    text = bitext(cipher(12_000))
    one, three = (train_aligner(text, jobs=jobs) for jobs in (1, 3))
    assert np.array_equal(one.translation, three.translation)
    assert lines(one.align(text, jobs=1)) == lines(three.align(text, jobs=3))


@pytest.mark.parametrize("settings", [AlignmentSettings(), DIAGONAL_ALONE])
def test_a_saved_aligner_links_new_text_with_unseen_words(settings, tmp_path):
    train_aligner(bitext(cipher(300)), settings).save(tmp_path / "aligner")
    text = bitext([(["A", "b", "c", "neu", "d"], ["b'", "a'", "c'", "new", "d'"])])
    assert lines(Aligner.load(tmp_path / "aligner").align(text)) == ["0-1 1-0 2-2 3-3 4-4"]


@pytest.mark.parametrize("name", ["pairs", "translation", "distortions"])
def test_a_saved_aligner_whose_tables_do_not_fit_is_an_error(name, tmp_path):
    train_aligner(bitext(cipher(9))).save(tmp_path / "aligner")
    path = tmp_path / "aligner" / f"{name}.npy"
    np.save(path, np.load(path)[:, 1:].copy())
    with pytest.raises(InputError, match="damaged"):
        Aligner.load(tmp_path / "aligner")


def test_a_budget_that_cannot_hold_the_tables_is_refused():
    rng = random.Random(0)
    words = [[str(rng.randrange(2000)) for _ in range(20)] for _ in range(3000)]
    text = bitext(list(zip(words, reversed(words), strict=True)))
    settings = AlignmentSettings(diagonal_iterations=1, hmm_iterations=0)
    aligner = train_aligner(text, settings, jobs=1)
    size = aligner.translation.nbytes + sum(vector.array().nbytes for vector in aligner.pairs)
    with pytest.raises(LimitError, match="the aligner needs more memory"):
        align(text, settings, jobs=1, memory=size)
    assert row_count(align(text, settings, jobs=1, memory=2 * size)) == len(text)


def test_a_negative_setting_is_an_error():
    with pytest.raises(InputError, match="hmm_iterations"):
        AlignmentSettings(hmm_iterations=-1)


def test_the_hmm_is_closer_to_peoples_links_than_the_diagonal_model(data):
    def text(*paths):
        return Text.of(split_words(line) for path in paths for line in read_lines(data / path))

    gold = "gold/rwth-de-en"
    test = Bitext(text(f"{gold}.src"), text(f"{gold}.tgt"))
    train = Bitext(
        text(f"{gold}.src", "ted-de-en/train.de"), text(f"{gold}.tgt", "ted-de-en/train.en")
    )
    hmm, diagonal = (
        alignment_error_rate(
            train_aligner(train, settings).align(test), read_gold(data / f"{gold}.align", test)
        )
        for settings in (AlignmentSettings(), DIAGONAL_ALONE)
    )
    assert hmm < diagonal - 0.02 < 0.4
