"""Several features with state at once, against scoring every translation as a whole."""

import random

import attrs
import pytest

from deduce.formalisms.slcfrs.formats import parse_rule
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.rule import Category, Rule, Variable
from mt.decode.decoder import Decoder
from mt.lm import ContextFeature, estimate
from mt.text.corpus import Text

X = Category()
RULES = [
    *(
        f"{f} [X] ||| {e} [X] ||| Cost={n % 3}"
        for n, (f, e) in enumerate(zip("aabbc", "uvwuv", strict=True))
    ),
    "c [X] ||| w {,} u v [X] ||| Cost=1",
]


class Echo(ContextFeature):
    order = 3

    def value(self, before, word):
        return before.count(word) + 0.25 * (before[-1:] == ("<s>",) and word == "u")


def test_the_best_translation_is_best_under_all_features_together():
    rng = random.Random(0)
    lm, other = (
        estimate(Text.of(rng.choices("uvw", k=5) for _ in range(20)), order) for order in (3, 4)
    )
    filler = Rule(
        X,
        (Category("X", "X", 1, 2), X),
        ((Variable(0), Variable(1)),),
        ((Variable(0, 1), Variable(1), Variable(0)),),
    )
    grammar = Grammar.of([*map(parse_rule, RULES), filler])
    weights = {"LanguageModel": 1.0, "Other": 0.7, "Echo": -0.9, "Cost": -0.3}
    stateful = {"Other": other, "Echo": Echo(), "Unnamed": Echo()}
    plain = Decoder([grammar], weights, pass_through=False, pop_limit=0)
    decoder = attrs.evolve(plain, lm=lm, stateful=stateful)

    def echoes(words):
        return sum(words[max(n - 2, 0) : n].count(w) for n, w in enumerate(words)) + 0.25 * (
            words[0] == "u"
        )

    for source in "a c b c a", "c c a b":
        expected = {
            t.words: t.score
            + lm.score(t.words)
            + 0.7 * other.score(t.words)
            - 0.9 * echoes(t.words)
            for t in plain.translate(source, 10_000)
        }
        found = decoder.translate(source, 5)
        assert [t.score for t in found] == pytest.approx(
            sorted(expected.values())[:-6:-1], abs=1e-4
        )
        assert [t.features["Echo"] for t in found] == [echoes(t.words) for t in found]
        assert "Unnamed" not in found[0].features
