"""Tokens, and the way back from them. The sentences are model-written."""

import unicodedata

import pytest
import regex
from hypothesis import given, settings
from hypothesis import strategies as st

from deduce.io.text import split_words
from mt.text.glossary import Glossary
from mt.text.pipeline import Pipeline
from mt.text.sentence import LITERAL, PLACEHOLDER
from mt.text.tokens import Tokeniser

GERMAN = Pipeline.learn(
    "de",
    ["Der Hund, „der“ Garten, die Tür.", "Ja, der Garten, die Tür!", "猫が好き。猫を見る。"] * 5,
    True,
)
BLANK = Pipeline.learn(None, [])
PARTS = [
    *" \t\u00a0\u200b\u200d\u0301\u00ad.,!'\"„“«»-–%{}<>/\\&;$`*[]()_#@:",
    *(
        "der",
        "Der",
        "DER",
        "Gartentür",
        "%s",
        "<b>",
        "</b>",
        "<br/>",
        "5",
        "猫が",
        "น้ำ",
        "👍🏽",
        "a.bc",
    ),
]
LINES = st.text() | st.lists(st.sampled_from(PARTS), max_size=14).map("".join)


@settings(max_examples=500)
@given(LINES)
def test_preparing_and_restoring_any_line_gives_that_line(line):
    sentence = GERMAN.read(line)
    assert str(sentence) == unicodedata.normalize("NFC", line)
    assert split_words(" ".join(sentence.words)) == sentence.words


@settings(max_examples=500)
@given(LINES)
def test_a_line_that_passes_through_word_for_word_comes_out_as_it_went_in(line):
    sentence = GERMAN.read(line)
    links = [[place] for place in range(len(sentence.words))]
    assert BLANK.write(sentence.words, links, sentence) == unicodedata.normalize("NFC", line)


@pytest.mark.parametrize(
    "line",
    ["ọ̀rọ̀ ẹ̀kọ́", "น้ำเปล่า", "ភាសាខ្មែរ", "မြန်မာစာ", "ພາສາລາວ", "ශ්‍රී", "молоко́", "g̃uahẽ", "👨‍👩‍👧 🇩🇪 1️⃣"],
)
def test_a_grapheme_is_never_split(line):
    pipeline = Pipeline.learn(None, [line, line[::-1]])
    texts = [token.text for token in pipeline.read(line).tokens]
    assert [g for text in texts for g in regex.findall(r"\X", text)] == regex.findall(
        r"(?! )\X", line
    )


@pytest.mark.parametrize(
    "text",
    [
        *("%s", "%-10.3lf", "%1$s", "%*d", "%(name)s", "%@", "%<PRIu64>", "%%", "%1", "%L2", "%n"),
        *("{0}", "{name!r:>{width}}", "{}", "{ $user }", "{ -brand-name }", "{{ user.name }}"),
        *("{n, plural, one {# file} other {# files}}", "%{count}", "${HOME}", "$HOME", "$(pwd)"),
        *("$1", "%PATH%", "&brandName;", "<x id='1'/>", "<file>", "`ls -l`", ":func:`os.open`"),
        *("<code>a = b</code>", "\\n"),
    ],
)
def test_a_placeholder_is_one_token_of_its_class(text):
    tokens = Tokeniser("en").split(f"use ({text}), please").tokens
    assert [token.text for token in tokens if token.word == PLACEHOLDER] == [text]


@pytest.mark.parametrize(
    "text",
    [
        *("https://example.org/a%20b?c=1&d", "a.b@example.org", "/etc/app.conf", "~/.bashrc"),
        *(
            "C:\\new\\file.txt",
            "my_file.txt",
            "__init__",
            "--dry-run",
            "-v",
            "open()",
            "C++",
            "👍🏽",
        ),
    ],
)
def test_code_and_addresses_are_one_literal(text):
    tokens = Tokeniser("en").split(f"use ({text}), please").tokens
    assert [token.text for token in tokens if token.word == LITERAL] == [text]


@pytest.mark.parametrize(
    ("language", "line", "words"),
    [
        (
            "en",
            "It’s 50% of $5, e.g. 1,000.5 and/or x < y",
            "It 's 50 % of $ 5 , e.g. 1,000.5 and / or x < y",
        ),
        ("de", "»Geht's?« - „100%ig“... T-Shirt", "“ Geht's ? ” – “ 100 % ig ” … T-Shirt"),
        ("fr", "«\u00a0l’arbre\u00a0» qu'il", "“ l' arbre ” qu' il"),
        ("ja", "プリンターを", "プリンター を"),
    ],
)
def test_ordinary_text_has_plain_marks_and_no_classes(language, line, words):
    assert Tokeniser(language).split(line).words == words.split()


@pytest.mark.parametrize(
    ("words", "line"),
    [
        ("ฉัน เห็น ชอบ ข้าว ปลา น้ำ", "ฉัน ชอบ ปลา"),
        ("我们 看见 喜欢 打印机 键盘 密码", "我们 喜欢 键盘"),
    ],
)
def test_unspaced_text_is_split_into_the_words_of_its_corpus(words, line):
    words = words.split()
    corpus = [a + b + c for a in words for b in words for c in words if len({a, b, c}) == 3]
    found = Pipeline.learn(None, corpus).words(line.replace(" ", ""))
    assert 1 < len(found) <= 3 and all(
        f" {w} " in f" {line} "
        or w in map("".join, zip(line.split(), line.split()[1:], strict=False))
        for w in found
    )


@pytest.mark.parametrize(
    "piece", [*'{<`[*%&a.-_/"\u0301', "<a ", "<code>", "<!--", "a.", "a_", "<b>", "a-"]
)
def test_a_long_line_of_one_piece_comes_back(piece):
    line = unicodedata.normalize("NFC", piece * 20_000)
    assert str(Tokeniser("en").split(line)) == line


def test_a_term_matches_whole_words_in_any_case_and_never_inside_code():
    glossary = Glossary({"Hund": "hound", "roter Hund": "setter", "IT": "EDV", "猫": "cat"})
    line = "HUND Hunde Roter\u00a0Hund it IT Jagd-Hund hund.txt <a title='Hund'> 黒猫が"
    tokens = Tokeniser("de").split(line, glossary).tokens
    assert [token.translation for token in tokens if token.translation] == [
        "hound",
        "setter",
        "EDV",
        "cat",
    ]
