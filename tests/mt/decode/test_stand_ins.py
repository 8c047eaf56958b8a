"""Unknown words that borrow the rules of a known form."""

import attrs
import pytest

import mt
from mt.decode.parsing.stand_ins import StandIns

PAIRS = {"roten": "red", "rotes": "ruddy", "hunde": "dogs", "martin": "martin", "zug": "train"}
PARTS = {"regen": "rain", "wald": "forest", "weg": "path", "Land": "country", "berg": "berg"}


def trained(folder, pairs):
    files = {"s": [s for s, _ in pairs], "t": [t for _, t in pairs], "links": ["0-0"] * len(pairs)}
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines), "utf-8")
    settings = mt.Settings(tokenized=True)
    model = mt.train(folder / "s", folder / "t", folder / "m", settings, alignment=folder / "links")
    return attrs.evolve(model.decoder, stand_ins=StandIns(model.decoder.grammars[0]))


@pytest.fixture(scope="module")
def decoder(tmp_path_factory):
    pairs = [*PAIRS.items(), ("roten", "red"), *[*PARTS.items()] * 5]
    return trained(tmp_path_factory.mktemp("stand-ins"), pairs)


@pytest.fixture(scope="module")
def compounding(tmp_path_factory):
    """Half of its rare words are compounds."""
    pairs = [("wegwald", "grove"), ("zug", "train"), *[*PARTS.items()] * 5]
    return trained(tmp_path_factory.mktemp("compounds"), pairs)


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("rotem", "red"),  # the more frequent of two forms
        ("rotesten", "ruddy"),  # the longest stem comes first
        ("hund", "dogs"),
        ("hundehütte", "hundehütte"),  # too long an ending
        ("zuges", "zuges"),  # too short a stem
        ("martina", "martina"),  # a name
        ("hunde2", "hunde2"),
    ],
)
def test_an_unknown_word_is_translated_like_a_near_form_or_else_copied(decoder, word, expected):
    (best,) = decoder.translate(word)
    assert str(best) == expected
    assert best.features.get("StandIn", 0) == (word != expected)


def test_a_known_word_borrows_nothing(decoder):
    assert {str(found) for found in decoder.translate("rotes", 9)} == {"ruddy", "rotes"}


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("regenwaldweg", "rain forest path"),
        ("waldesregen", "forest rain"),  # with a linking element
        ("wald-weg", "forest path"),
        ("Waldland", "forest country"),
        ("Waldweg", "Waldweg"),  # not in the case of its last part
        ("waldWeg", "waldWeg"),
        ("waldberg", "waldberg"),  # a part is a name
        ("zugwald", "zugwald"),  # a part is rare
        ("wegwald", "grove"),
    ],
)
def test_an_unknown_compound_is_translated_by_its_parts(compounding, word, expected):
    assert str(compounding.translate(word)[0]) == expected


def test_no_word_is_split_where_few_rare_words_of_the_corpus_are_compounds(decoder):
    assert str(decoder.translate("wald-weg")[0]) == "wald-weg"
