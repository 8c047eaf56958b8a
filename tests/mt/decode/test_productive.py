import random

from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.parser import Part, parse
from deduce.formalisms.slcfrs.rule import Category, Rule, Variable
from mt.decode.parsing.glue import SENTENCE, glue_grammar
from mt.decode.parsing.productive import productive


def random_rule(rng):
    lhs, *children = (Category(target=f"L{rng.randrange(12)}") for _ in range(rng.randint(1, 3)))
    block = [Variable(child) for child in range(len(children))]
    block.insert(rng.randint(0, len(block)), rng.choice("abc"))
    return Rule(lhs, tuple(children), (tuple(block),), (tuple(block),))


def test_fewer_instances_give_the_same_forest():
    def edges(parts, found):
        own, labels = found.instances, found.graph.labels
        grammars = [parts[number].grammar for number in own.parts[labels]]
        bundles = zip(grammars, own.bundles[labels], strict=True)
        return sorted(repr(grammar.rule(grammar.first_rule[n])) for grammar, n in bundles)

    dropped = used = 0
    for seed in range(40):
        rng = random.Random(seed)
        grammar = Grammar.of(random_rule(rng) for _ in range(40))
        parts = [Part(grammar), Part(glue_grammar(frozenset(grammar.categories)), is_anchored=True)]
        lattice = Lattice.of(rng.choices("abc", k=5))
        fewer = productive(parts, lattice)
        whole, lean = parse(parts, lattice, SENTENCE), parse(fewer, lattice, SENTENCE)
        assert edges(fewer, lean) == edges(parts, whole)
        rules = fewer[0].grammar
        assert set(rules.categories) == {c for rule in rules for c in (rule.lhs, *rule.children)}
        dropped += len(whole.instances.bundles) - len(lean.instances.bundles)
        used += whole.graph.edge_count
    assert min(dropped, used) > 200
