"""A* is held to the exhaustive agenda."""

import random
from decimal import Decimal

import pytest

from deduce.engine.searched import SearchedAnswers
from deduce.formalisms.lcfrs.parser import LcfrsParser
from deduce.formalisms.phrase_structure.grammar import Grammar, GrammarRule, Variable

FANOUTS = {"S": 1, "A": 1, "B": 2, "C": 2}


def random_grammar(rng):
    """With recursion, unary cycles, empty blocks, ambiguous words and weights of zero."""
    rules = []
    for label in [*FANOUTS] * 4:
        children = rng.choices([*FANOUTS], k=rng.choice([0, 0, 1, 2, 2]))
        parts = [Variable(n, b) for n, c in enumerate(children) for b in range(FANOUTS[c])]
        parts += rng.choices("ab", k=0 if children else rng.randint(0, 2))
        rng.shuffle(parts)
        cut = rng.randint(0, len(parts))
        blocks = [parts] if FANOUTS[label] == 1 else [parts[:cut], parts[cut:]]
        weight = Decimal(rng.randint(0, 10)) / 10
        rules.append(GrammarRule(label, tuple(map(tuple, blocks)), tuple(children), weight))
    return Grammar(rules, "S")


def test_the_search_finds_the_best_derivation_of_the_whole_forest_with_less_work():
    parsed = searched = exhausted = 0
    for seed in range(40):
        rng = random.Random(seed)
        parser = LcfrsParser(random_grammar(rng))
        for length in 1, 3, 5:
            words = rng.choices("ab", k=length)
            parse, whole = parser.parse(words), parser.parse(words).forest
            assert parse.value() == pytest.approx(whole.value())
            assert bool(parse) == bool(whole.value("count"))
            assert [tree.words() for tree in parse.trees()] == [words] * (whole.value() > 0)
            parsed += whole.value() > 0
            searched += sum(work.edges for work in parse.answers.forest_for(1).work)
            exhausted += sum(work.edges for work in whole.work)
    assert parsed > 30
    assert searched < exhausted / 2


@pytest.mark.parametrize(
    ("weight", "length", "is_searched"), [(0.5, 40, True), (2, 3, False), (0.5, 130, False)]
)
def test_weights_above_one_and_very_long_sentences_are_left_to_the_agenda(
    parser_of, weight, length, is_searched
):
    parser = parser_of(f"S(X Y) -> A(X, Y)\nA(X a, Y) -> A(X, Y) [{weight}]\nA(x, y) ->")
    parse = parser.parse(["x", *"a" * length, "y"])
    assert isinstance(parse.answers, SearchedAnswers) == is_searched
    assert parse.value() / weight**length == pytest.approx(1)
