import itertools

import pytest
import sacremoses
from hypothesis import given
from hypothesis import strategies as st

from deduce.io.text import read_lines, split_words
from mt.text.moses.tokens import Tokeniser

ENGLISH = Tokeniser("en")


@pytest.mark.parametrize(
    ("language", "line"),
    [
        ("en", 'He said: "It\'s 3.5% (or 1,000) at 10:30, Mr. Smith."'),
        ("en", "See https://example.org/x?y=1&z, or mail a.b@example.org."),
        ("en", "[foo] [X,1] [] | ||| {,} {0} <s> &amp; & < DOTMULTI AT&T and/or #19 C:\\my\\file"),
        ("de", '"Wie geht\'s?", fragte er am 3. Mai.'),
        ("fr", "L'homme qu'il voit ?"),
        ("zh", "我喜欢猫，你呢？好。"),
        ("hi", "मैं ठीक हूँ।"),
        ("fa", "می\u200cروم"),
        (None, "Привет, мир."),
    ],
)
def test_ordinary_text_comes_back_from_its_tokens(language, line):
    tokeniser = Tokeniser(language)
    assert tokeniser.join(tokeniser.split(line)) == line


def test_punctuation_is_made_plain_and_split_off():
    tokens = Tokeniser("de").split("„Cafe\u0301“ – Stra\u00adße\u00a0z. B. hier…")
    assert tokens == ['"', "Café", '"', "-", "Straße", "z.", "B.", "hier", "..."]


def test_chinese_is_split_into_characters():
    assert Tokeniser("zh").split("我用Python。") == ["我", "用", "Python", "。"]


@given(st.text())
def test_tokens_read_back_from_a_line_of_them(line):
    tokens = ENGLISH.split(line)
    assert split_words(" ".join(tokens)) == tokens
    assert bool(ENGLISH.join(tokens)) == bool(tokens)


@pytest.mark.parametrize("language", ["de", "en"])
def test_tokens_are_those_that_sacremoses_finds_in_the_whole_line(data, language):
    normaliser = sacremoses.MosesPunctNormalizer(language, norm_quote_commas=False)
    theirs, ours = sacremoses.MosesTokenizer(language), Tokeniser(language)
    for line in itertools.islice(read_lines(data / f"multi30k/raw/dev.{language}.gz"), 1000):
        if not set(line) & set("#&'’"):  # we keep more of these whole
            assert ours.split(line) == theirs.tokenize(normaliser.normalize(line), escape=False)
