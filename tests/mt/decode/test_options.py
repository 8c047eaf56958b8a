"""What goes beyond the thesis: Bayes risk, fair blocks and the sizes of gaps."""

import attrs
import kenlm
import pytest

from deduce.formalisms.slcfrs.formats import parse_rule
from deduce.formalisms.slcfrs.grammar import Grammar
from mt.decode.decoder import Decoder
from mt.lm import estimate, write_arpa
from mt.text.corpus import Text


def decoder_of(lines, weights, lm=None, **options):
    rules = Grammar.of(map(parse_rule, lines))
    return Decoder([rules], weights, lm, pass_through=False, **options)


def test_bayes_risk_prefers_what_many_good_translations_agree_on():
    costs = {"p q r s": 0, "u v w x": 0.1, "u v w y": 0.2, "z v w x": 0.2}
    rules = [f"a [X] ||| {words} [X] ||| Cost={cost}" for words, cost in costs.items()]
    decoder = decoder_of(rules, {"Cost": -1})
    assert str(decoder.translate("a")[0]) == "p q r s"
    careful = attrs.evolve(decoder, weights={"Cost": -1, "Risk": -2})
    found = careful.translate("a", 4)
    assert [str(found[0]), str(found[-1])] == ["u v w x", "p q r s"]
    assert found[0].score == pytest.approx(-0.1)
    for own in found:
        assert own.score == pytest.approx(-own.features["Cost"] - 2 * own.features["Risk"])
    assert str(attrs.evolve(careful, mbr=0).translate("a")[0]) == "p q r s"


def test_bayes_risk_by_characters_sees_that_different_words_are_alike():
    costs = {"jagua": 0, "ohecha": 0.1, "ohechava": 0.2, "ohechata": 0.2}
    rules = [f"a [X] ||| {word} [X] ||| Cost={cost}" for word, cost in costs.items()]
    assert str(decoder_of(rules, {"Cost": -1, "Risk": -2}).translate("a")[0]) == "jagua"
    found = decoder_of(rules, {"Cost": -1, "CharacterRisk": -2}).translate("a", 4)
    assert str(found[0]).startswith("ohecha") and str(found[-1]) == "jagua"


def test_gap_sizes_count_source_words_and_target_symbols():
    rules = [
        "a {,} e [X] ||| A {,} E [X]",
        "{0} b {,} {1} [X(0,1)] [X] ||| {0} B {,} {1} [X(0,1)] [X]",
        "{0} c d {1} [X(0,1)] [X] ||| {0} C C D D {1} [X(0,1)] [X]",
    ]
    (only,) = decoder_of(rules, {"SourceGapSize": 1, "TargetGapSize": 1}).translate("a b c d e", 9)
    assert only.features["SourceGapSize"] == len("bcd") + len("cd")
    assert only.features["TargetGapSize"] == len("B,") + len("CCDD")


def test_a_fair_estimate_saves_a_block_whose_word_is_rare_alone_and_changes_no_score(tmp_path):
    text = ["not here anymore"] * 9 + [f"{word} now" for word in "abcdefgh"] + ["not a", "not b"]
    text += [f"{first} {second}" for first in "abcdefgh" for second in "abcdefgh"]
    lm = estimate(Text.of(map(str.split, text)), 3)
    with (tmp_path / "lm.arpa").open("w") as stream:
        write_arpa(lm, stream)
    rules = [
        "nicht {,} mehr [X] ||| not {,} anymore [X]",
        "nicht {,} mehr [X] ||| not {,} now [X]",
        "{0} hier {1} [X(0,1)] [X] ||| {0} here {1} [X(0,1)] [X]",
    ]
    decoder = decoder_of(rules, {"LanguageModel": 1}, lm, pop_limit=1)
    assert str(decoder.translate("nicht hier mehr")[0]) == "not here now"
    (fair,) = attrs.evolve(decoder, fair_blocks=True).translate("nicht hier mehr")
    exact = pytest.approx(
        kenlm.Model(str(tmp_path / "lm.arpa")).score("not here anymore"), abs=1e-5
    )
    assert (str(fair), fair.features["LanguageModel"], fair.score) == (
        "not here anymore",
        exact,
        exact,
    )
