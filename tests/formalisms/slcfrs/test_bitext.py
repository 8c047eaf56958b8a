import functools
import itertools
import math
import random
from collections import Counter

import pytest

from deduce.formalisms.lattice import parse_plf
from deduce.formalisms.slcfrs.bitext import BitextParser
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.rule import Category, Rule, Variable
from deduce.formalisms.slcfrs.storage import load_grammar, save_grammar
from deduce.hypergraph import DivergenceError

EXAMPLE_4_7 = """\
{0} {1} {2} {3} [A(0,2)] [B(1,3)] [S] ||| {0} {1} {2} [C(0,2)] [D(1)] [S]
a {0} {,} c {1} [A(0,1)] [A] ||| a {0} {,} {1} c [C(0,1)] [C]
b {0} {,} d {1} [B(0,1)] [B] ||| b {0} d [D(0)] [D]
a {,} c [A] ||| a {,} c [C]
b {,} d [B] ||| b d [D]
"""
EXAMPLE_4_15 = """\
a [X] ||| a [X]
{0} b [X(0)] [X] ||| b {,} {0} [X(0)] [X]
{0} c [X(0)] [X] ||| {0} {,} {1} c [X(0,1)] [X]
{0} d [X(0)] [X] ||| {0} d {1} [X(0,1)] [X]
"""
EXAMPLE_4_16 = "a [X] ||| a1 {,} a2 [X]\n{0} b [X(0)] [X] ||| {0} b1 {1} b2 [X(0,1)] [X]"
EXAMPLE_4_17 = "a1 {,} a2 [X] ||| a [X]\n{0} b {1} [X(0,1)] [X] ||| b1 {0} b2 [X(0)] [X]"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "grammar").write_text(text, encoding="utf-8")
        return BitextParser.read(tmp_path / "grammar", **options)

    return read


def test_example_4_7_turns_crossing_into_nested_dependencies(read):
    parser = read(EXAMPLE_4_7)
    for n, m in (1, 1), (2, 3), (70, 4):
        source = list("a" * n + "b" * m + "c" * n + "d" * m)
        assert (
            parser.parse((source, list("a" * n + "b" * m + "d" * m + "c" * n))).value("count") == 1
        )
        assert not parser.parse((source, source))


def test_the_derivation_is_that_of_example_4_12(read):
    (tree,) = read(EXAMPLE_4_7).parse(("a a b c c d", "a a b d c c")).trees(5)
    assert str(tree) == (
        "(S (A/C 0=a 3=c | 0=a 5=c (A/C 1=a 4=c | 1=a 4=c)) (B/D 2=b 5=d | 2=b 3=d))"
    )


@pytest.mark.parametrize(
    ("grammar", "source", "target", "links"),
    [
        (EXAMPLE_4_15, "a b c d", "b d a c", [(0, 2), (1, 0), (2, 3), (3, 1)]),
        (EXAMPLE_4_16, "a b", "a1 b1 a2 b2", [(0, 0), (0, 2), (1, 1), (1, 3)]),
        (EXAMPLE_4_17, "a1 b a2", "b1 a b2", [(0, 1), (1, 0), (1, 2), (2, 1)]),
        (
            "[X] ||| a [X,1] c ||| [X,1] d e ||| ||| 2-1\n[X] ||| b ||| f",
            "a b c",
            "f d e",
            [(2, 1)],
        ),
    ],
)
def test_a_derivation_induces_the_links_of_its_rules(read, grammar, source, target, links):
    assert [tree.links for tree in read(grammar).parse((source, target)).trees(5)] == [links]


def test_two_blocks_of_a_child_may_touch(read):
    parser = read(
        "{0} {1} [A(0,1)] [S] ||| {1} {0} [A(0,1)] [S]\n"
        "a {0} {,} b {1} [A(0,1)] [A] ||| a {0} {,} b {1} [A(0,1)] [A]\n"
        "a {,} b [A] ||| a {,} b [A]"
    )
    assert parser.parse(("a a a b b b", "b b b a a a")).value("count") == 1


def random_rule(rng, categories):
    def cut(symbols, fanout, may_be_empty):
        places = range(len(symbols) + 1) if may_be_empty else range(1, len(symbols))
        cuts = rng.choices(places, k=fanout - 1) if may_be_empty else rng.sample(places, fanout - 1)
        ends = itertools.pairwise([0, *sorted(cuts), len(symbols)])
        return tuple(tuple(symbols[start:stop]) for start, stop in ends)

    lhs, children = rng.choice(categories), rng.choices(categories, k=rng.choice([0, 0, 1, 2, 3]))
    source = [n for n, child in enumerate(children) for _ in range(child.source_fanout)]
    source += rng.choices("ab", k=max(len(children) < 2, lhs.source_fanout - len(source)))
    rng.shuffle(source)
    order = list(dict.fromkeys(symbol for symbol in source if isinstance(symbol, int)))
    source = [
        s if isinstance(s, str) else Variable(order.index(s), source[:place].count(s))
        for place, s in enumerate(source)
    ]
    children = tuple(children[n] for n in order)
    target = [
        Variable(n, b) for n, child in enumerate(children) for b in range(child.target_fanout)
    ]
    target += rng.choices("cd", k=rng.randrange(3))
    rng.shuffle(target)
    sides = cut(source, lhs.source_fanout, False), cut(target, lhs.target_fanout, True)
    return Rule(lhs, children, *sides, {"Weight": rng.random()})


def language(rules, start, longest):
    """Return the total weight of each pair, by generating all with short sources."""

    def fill(side, yields):
        spell = lambda s: s if isinstance(s, str) else yields[s.child][s.block]  # noqa: E731
        return tuple("".join(map(spell, block)) for block in side)

    @functools.cache
    def generate(category, length):
        totals = Counter()
        for rule in (rule for rule in rules if rule.lhs == category):
            rest = length - sum(isinstance(s, str) for block in rule.source for s in block)
            for lengths in itertools.product(range(1, length), repeat=len(rule.children)):
                if sum(lengths) != rest:
                    continue
                choices = (
                    generate(*own).items() for own in zip(rule.children, lengths, strict=True)
                )
                for chosen in itertools.product(*choices):
                    source = fill(rule.source, [pair[0] for pair, _ in chosen])
                    target = fill(rule.target, [pair[1] for pair, _ in chosen])
                    totals[source, target] += (
                        math.prod(w for _, w in chosen) * rule.features["Weight"]
                    )
        return totals

    found = (generate(start, length).items() for length in range(1, longest + 1))
    return {(source, target): w for ((source,), (target,)), w in itertools.chain(*found)}


def test_values_equal_brute_force_on_random_grammars():
    categories = [Category("S", "S"), Category("A", "B", 1, 3), Category("A", "C", 2, 2)]
    categories.append(Category("A", "C", 3, 2))
    derived = 0
    for seed in range(25):
        rng = random.Random(seed)
        rules = [random_rule(rng, categories) for _ in range(18)]
        parser, totals = BitextParser(Grammar.of(rules), "S"), language(rules, categories[0], 5)
        short = sorted(pair for pair in totals if len(pair[1]) < 7)
        for source, target in rng.sample(short, min(len(short), 8)):
            derived += 1
            for other in target, target[::-1]:
                parse = parser.parse((list(source), list(other)))
                assert parse.value("inside") == pytest.approx(totals.get((source, other), 0), 1e-12)
                for tree in parse.trees(2):
                    spelt = sorted(j for step in tree.applications for j in step.target)
                    assert spelt == list(range(len(other)))
    assert derived > 100


def test_a_lattice_has_the_sum_of_its_paths_on_random_grammars():
    categories = [Category("S", "S"), Category("A", "B", 1, 2)]
    derived = 0
    for seed in range(12):
        rng = random.Random(seed)
        rules = [random_rule(rng, categories) for _ in range(12)]
        parser, totals = BitextParser(Grammar.of(rules), "S"), language(rules, categories[0], 3)
        arcs = [
            tuple((rng.choice("cd"), rng.random(), min(n, 4 - node)) for n in (1, 1, 2))
            for node in range(4)
        ]
        paths = [[("", 1.0)], [], [], [], []]
        for node, leaving in enumerate(arcs):
            for word, weight, length in leaving:
                paths[node + length] += [(text + word, w * weight) for text, w in paths[node]]
        for source in sorted({source for source, _ in totals})[:4]:
            expected = sum(w * totals.get((source, text), 0) for text, w in paths[4])
            parse = parser.parse((list(source), parse_plf(repr(tuple(arcs)), math.log)))
            assert parse.value("inside") == pytest.approx(expected, 1e-9)
            derived += expected > 0
    assert derived > 10


def test_a_rule_may_have_more_ways_to_place_its_words_than_could_be_listed(read):
    parser = read(
        "{0} [A(0)] [S] ||| {0} {1} [A(0,1)] [S]\n"
        "x {0} [A(0)] [A] ||| a {0} b {,} c {1} d [A(0,1)] [A]\n"
        "x [A] ||| a b {,} c d [A]"
    )
    target = [word for word in "abcd" for _ in range(100)]
    assert parser.parse((["x"] * 100, target)).value("count") == 1


def test_the_australia_sentence_has_the_paths_that_cdec_counts(data):
    folder = data / "cdec-tests" / "australia"
    source, reference = (folder / "input.txt").read_text("utf-8").split(" ||| ")
    parser = BitextParser.read(folder / "australia.scfg.gz", max_span=10)
    assert parser.parse((source, parse_plf(reference))).value("count") == 279_358


def test_a_unary_cycle_is_summed_or_named(read):
    rules = "[S] ||| [S,1] ||| [S,1] ||| {}\n[S] ||| a ||| ||| 0.25"
    parse = read(rules.format(0.5)).parse(("a", ""))
    assert (parse.value("inside"), parse.value("count")) == (pytest.approx(0.5), math.inf)
    with pytest.raises(DivergenceError, match=r"S\(0-1\)"):
        read(rules.format(2)).parse(("a", "")).value("inside")


@pytest.mark.parametrize(
    "rule",
    [
        "a [S] ||| b [S] ||| {} F=2",
        "a [S] ||| b [S] ||| F=2 Weight={}",
        "[S] ||| a ||| b ||| {}",
        "a [X] ||| b [S] ||| {} ||| 0-0 ||| 1 1",
    ],
)
def test_weights_are_read_in_full_precision(read, rule):
    assert read(rule.format("0.1234567890123")).parse(("a", "b")).value("real") == 0.1234567890123
    (best,) = read(rule.format("1e-400")).parse(("a", "b")).forest.best()
    assert best.log == pytest.approx(-400 * math.log(10), 1e-14)


def test_a_missing_weight_is_one_and_a_zero_is_zero(read, tmp_path):
    parser = read("a [S] ||| b [S]\na [S] ||| c [S] ||| 0\na [S] ||| d [S] ||| 0.5")
    assert [parser.parse(("a", word)).value() for word in "bcd"] == [1, 0, 0.5]
    assert parser.parse(("a", "b")).value("tropical") == 0
    save_grammar(parser.grammar, tmp_path / "stored")
    stored = BitextParser(load_grammar(tmp_path / "stored"))
    assert [stored.parse(("a", word)).value() for word in "bd"] == [1, 0.5]


def test_glue_is_the_default_only_without_a_start_symbol(read):
    rules, pair = "[X] ||| a ||| b\n[X] ||| a a ||| b b\n", ("a a a", "b b b")
    assert read(rules).parse(pair).value("count") == 3
    assert read(rules, max_span=1).parse(pair).value("count") == 1
    assert read(rules, start="X", glue=True).parse(pair).value("count") == 3
    assert not read(rules, start="X").parse(pair)
    assert not read(rules + "[S] ||| [X,1] ||| [X,1]").parse(pair)


def test_both_sides_may_be_weighted_lattices(read):
    parser = read("[S] ||| a b ||| c ||| 0.5\n[S] ||| ab ||| d c ||| 0.25")
    source = parse_plf("((('a',0.2,1),('ab',0.8,2)),(('b',1,1),),)", math.log)
    target = parse_plf("((('c',0.3,2),('d',0.7,1)),(('c',1,1),),)", math.log)
    parse = parser.parse((source, target))
    assert parse.value("inside") == pytest.approx(0.5 * 0.2 * 0.3 + 0.25 * 0.8 * 0.7)
    assert list(map(str, parse.trees(2))) == ["(S 0=ab | 0=d 1=c)", "(S 0=a 1=b | 0=c)"]


@pytest.mark.parametrize(
    ("start", "source", "target", "cause"),
    [
        ("SS", "a", "a", "no start symbol SS; did you mean S?"),
        ("A", "a", "a", "one block on each side"),
        ("S", "", "", "source is blank"),
        ("S", "a x", "a", "source word 'x'"),
        ("S", "a b c d", "a y", "target word 'y'"),
        ("S", "a b", "a b", "does not derive the source"),
        ("S", "a b c d", "", "not with this target"),
    ],
)
def test_no_parse_says_why(read, start, source, target, cause):
    assert cause in read(EXAMPLE_4_7, start=start).parse((source, target)).cause
