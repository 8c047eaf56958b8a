"""Unknown words that borrow the rules of a known form."""

import attrs
import pytest

import mt
from mt.decode.parsing.stand_ins import StandIns

PAIRS = {"roten": "red", "rotes": "ruddy", "hunde": "dogs", "martin": "martin", "zug": "train"}


@pytest.fixture(scope="module")
def decoder(tmp_path_factory):
    folder, sources = tmp_path_factory.mktemp("stand-ins"), [*PAIRS, "roten"]
    files = {"s": sources, "t": map(PAIRS.get, sources), "links": ["0-0"] * len(sources)}
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines), "utf-8")
    settings = mt.Settings(tokenized=True)
    model = mt.train(folder / "s", folder / "t", folder / "m", settings, alignment=folder / "links")
    return attrs.evolve(model.decoder, stand_ins=StandIns(model.decoder.grammars[0]))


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
