"""Wei and Xu's Table 1, and when its rules may be used."""

import pytest

from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.rule import Category, Rule, Variable
from mt.decode.decoder import Decoder
from mt.decode.wei_xu.complement import Complement

WEIGHTS = {"Discontinuous": 1.0, "Glue": -0.1}
HIERARCHICAL = "target", "source", "both"


def phrase(labels, source, target, links=()):
    sides = [tuple(tuple(b.split()) for b in side.split("/")) for side in (source, target)]
    return Rule(Category(*labels, *map(len, sides)), (), *sides, links=tuple(links))


def translations(rule, text, groups=HIERARCHICAL, ordinary=(), **search):
    """Those that use the phrase. Other words pass through."""
    complement = Complement(Grammar.of([rule]), groups)
    decoder = Decoder([Grammar.of(ordinary)], WEIGHTS, complement=complement, **search)
    return {str(t) for t in decoder.translate(text, 50) if t.features.get("Discontinuous") == 1}


@pytest.mark.parametrize(
    ("labels", "source", "target", "text", "expected"),
    [
        ("XL", "f", "A / B", "p q f", {"p A q B", "q A p B"}),
        ("XR", "f", "A / B", "f p q", {"A p B q", "A q B p"}),
        ("LX", "f / g", "A", "p f q g", {"p q A", "q p A"}),
        ("RX", "f / g", "A", "f p g q", {"A p q", "A q p"}),
        ("LL", "f / g", "A / B", "p q f r g", {"p r A q B", "r q A p B"}),
        ("LR", "f / g", "A / B", "f p g q r", {"p A q B r", "p q A r B"}),
        ("RL", "f / g", "A / B", "p q f r g", {"p A q B r", "A p B q r"}),
        ("RR", "f / g", "A / B", "f p g q r", {"A q B p r", "A r B q p"}),
    ],
)
def test_each_row_gives_a_rule_without_further_words_and_one_with_them(
    labels, source, target, text, expected
):
    rule, gaps = phrase(labels, source, target), [label != "X" for label in labels]
    group = "both" if all(gaps) else "source" if gaps[0] else "target"
    assert translations(rule, text, [group]) == expected
    assert not translations(rule, text, set(HIERARCHICAL) - {group})


@pytest.mark.parametrize("group", ["target", "glue"])
def test_further_words_may_be_any_number_of_phrases(group):
    rule = phrase("XR", "f g", "A / B", [(0, 0), (1, 1)])
    expected = {"A p B q r s", "A q B p r s", "A r B p q s", "A s B p q r"}
    assert translations(rule, "f g p q r s", [group]) == expected


@pytest.mark.parametrize("groups", [["target"], ["glue"]])
def test_an_ordinary_rule_for_the_same_span_and_words_shuts_a_transformed_one_out(groups):
    rule, x = phrase("XR", "f g", "A / B", [(0, 0), (1, 1)]), Variable(0)
    same, other = (
        Rule(Category(), (Category(),), (s,), ((x, "C"),))
        for s in [("f", "g", x), ("f", "g", "p", x)]
    )
    both = {"s A p B q", "s A q B p"}
    assert translations(rule, "s f g p q", groups) == both
    assert translations(rule, "s f g p q", groups, [other]) == both
    assert translations(rule, "s f g p q", groups, [same]) == {"s A q B p"}


def test_the_glue_rules_of_sentence_2_reach_beyond_the_span_limit():
    rule = phrase("XR", "明年 将飞往", "will fly to / next year", [(0, 3), (0, 4), (1, 0), (1, 2)])
    text, expected = "Bush 明年 将飞往 Brussels", "Bush will fly to Brussels next year"
    assert translations(rule, text, ["glue"], max_span=2) == {expected}
    assert not translations(rule, text, ["target"], max_span=2)


def test_a_phrase_is_no_glue_if_a_word_belongs_to_both_blocks():
    rule = phrase("XR", "f g", "A / B", [(0, 0), (1, 0), (1, 1)])
    assert translations(rule, "f g p", ["target"]) == {"A p B"}
    assert not translations(rule, "f g p", ["glue"])
