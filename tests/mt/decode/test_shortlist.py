from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.instantiation import instantiate
from deduce.formalisms.slcfrs.rule import Category, Rule, Variable
from mt.decode.parsing.shortlist import shortlist


def rule(name, score, *blocks):
    variables = tuple(s for block in blocks for s in block if isinstance(s, Variable))
    lhs, children = Category(source_fanout=len(blocks)), (Category(),) * len(variables)
    return Rule(lhs, children, blocks, ((name, *variables),), {"Score": score})


GRAMMAR = Grammar.of(
    [
        *(rule(word, score, (word,)) for word, score in zip("abcd", (-1, -9, -1, -9), strict=True)),
        rule("gains 14", -4, ("b",), ("d",)),
        rule("gains 7", -3, ("a",), ("d",)),
        rule("gains 1", -1, ("a",), ("c",)),
        rule("gains 1.5 with a loose end", -0.5, ("a",), ("c", Variable(0))),
    ]
)


def test_gapped_rules_stay_in_order_of_their_gain_and_continuous_ones_always():
    found = instantiate(GRAMMAR, Lattice.of(list("abcd")))
    ranking = ["gains 14", "gains 7", "gains 1", "gains 1.5 with a loose end"]
    for most in range(6):
        bundles = shortlist({"Score": 1}, most, GRAMMAR, found).bundles
        names = {GRAMMAR.rule(GRAMMAR.first_rule[bundle]).target[0][0] for bundle in bundles}
        assert names == {*"abcd", *ranking[:most]}
