"""The programs of the tutorial and the gallery, as printed there, against independent answers."""

import doctest
import functools
import itertools
import math
import random
import re
import shlex
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

from deduce import System

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGES = "".join((DOCS / page).read_text("utf-8") for page in ("tutorial.md", "gallery.md"))
FILES = dict(re.findall(r"^```prolog\n% (\S+)\n(.*?)^```", PAGES, re.MULTILINE | re.DOTALL))
COMMANDS = re.findall(r"^\$ (.*)\n((?:[^$`].*\n)*)", PAGES, re.MULTILINE)


@functools.cache
def program(name):
    """The rules of a program, without the example facts below them."""
    return System(FILES[f"{name}.dyna"].partition("\n\n")[0])


@pytest.fixture(params=range(5))
def rng(request):
    return random.Random(request.param)


def weighted(rng, *columns):
    return {row: rng.uniform(0.1, 1) for row in itertools.product(*columns)}


def placed(words):
    return [(word, i) for i, word in enumerate(words)]


def sentence(words):
    return {"word": placed(words), "length": len(words)}


def assert_derives(name, facts, weights):
    """The goal's derivations have these weights, and the sweep finds their sum too."""
    forest = program(name).run(facts)
    assert forest.value("count") == len(weights)
    assert forest.value("inside") == pytest.approx(sum(weights), rel=1e-9, abs=0)
    best = sorted(weights, reverse=True)[:10]
    assert [d.value for d in forest.best(10)] == pytest.approx(best, rel=1e-9, abs=0)
    assert program(name).sweep(facts).value("inside") == pytest.approx(
        sum(weights), rel=1e-9, abs=0
    )


def parses(grammar, symbols, words):
    """Yield the rules of each leftmost derivation. Only "E" may derive nothing."""
    if sum(symbol != "E" for symbol in symbols) > len(words):
        return
    if not symbols:
        yield from [] if words else [[]]
    elif symbols[0] == words[:1]:
        yield from parses(grammar, symbols[1:], words[1:])
    else:
        for rule in grammar:
            if rule[0] == symbols[0]:
                for rest in parses(grammar, rule[1:] + symbols[1:], words):
                    yield [rule, *rest]


def parse_weights(grammar, words):
    return [math.prod(map(grammar.get, rules)) for rules in parses(grammar, ("S",), words)]


def normal_form(rng):
    return {"binary": weighted(rng, "SA", "SA", "SA"), "lexical": weighted(rng, "SA", "ab")}


def dotted(rng, *more):
    """A grammar with long, unary, left- and right-recursive rules; and its facts."""
    rules = ["SSA", "SAbS", "SA", "Sb", "Aa", "Ab", "AaSA", *more]
    grammar = {tuple(rule): rng.uniform(0.1, 1) for rule in rules}
    return grammar, {
        "rule": [(r, rule[0], len(rule) - 1, grammar[rule]) for r, rule in enumerate(grammar)],
        "symbol": [(r, d, y) for r, rule in enumerate(grammar) for d, y in enumerate(rule[1:])],
    }


def text(rng, length):
    return "".join(rng.choices("ab", k=length))


@pytest.mark.parametrize(("line", "output"), COMMANDS, ids=[line for line, _ in COMMANDS])
def test_commands_print_what_the_pages_show(line, output, command, tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_text(content, "utf-8")
    done = command(*shlex.split(line), cwd=tmp_path)
    assert (done.stdout, done.stderr) == (output, "")


def test_cky_finds_every_parse_once(rng):
    grammar, words = normal_form(rng), text(rng, 4)
    weights = parse_weights(grammar["binary"] | grammar["lexical"], words)
    assert_derives("cky", grammar | sentence(words), weights)


def test_the_hmm_sums_and_ranks_all_state_sequences(rng):
    start, move, emit = (
        weighted(rng, "XYZ"),
        weighted(rng, "XYZ", "XYZ"),
        weighted(rng, "XYZ", "ab"),
    )
    words = text(rng, rng.randint(1, 6))
    weights = [
        start[states[:1]]
        * math.prod(map(move.get, itertools.pairwise(states)))
        * math.prod(map(emit.get, zip(states, words, strict=True)))
        for states in itertools.product("XYZ", repeat=len(words))
    ]
    assert_derives("hmm", {"start": start, "move": move, "emit": emit} | sentence(words), weights)


@pytest.mark.parametrize(
    ("source", "target"),
    [("kitten", "sitting"), ("intention", "execution"), ("", "ab"), ("ab", ""), ("aba", "aba")],
)
def test_edit_distance_is_levenshteins(source, target):
    @functools.cache
    def distance(a, b):
        if not a or not b:
            return len(a + b)
        return min(
            distance(a[1:], b) + 1, distance(a, b[1:]) + 1, distance(a[1:], b[1:]) + (a[0] != b[0])
        )

    lengths = [(len(source), len(target))]
    facts = {"source": placed(source), "target": placed(target), "lengths": lengths}
    assert program("edit").run(facts).value("tropical") == distance(source, target)
    assert program("edit").sweep(facts).value("tropical") == distance(source, target)


def test_shortest_paths_equal_floyd_warshall_also_with_negative_costs(rng):
    height = [rng.uniform(0, 3) for _ in range(7)]  # cancels around a cycle, so none is negative
    costs = np.zeros((7, 7))
    for u, v in rng.sample(list(itertools.permutations(range(7), 2)), 13):
        costs[u, v] = rng.random() + height[u] - height[v]
    edges = {(u, v): cost for (u, v), cost in np.ndenumerate(costs) if cost}
    paths = program("paths").run({"edge": edges}, "path(_, _)").values("tropical")
    found = {(u, v): cost for (_, (u, v)), cost in paths.items() if u != v}
    expected = np.ndenumerate(floyd_warshall(costs))
    assert found == pytest.approx({(u, v): d for (u, v), d in expected if u != v and d < math.inf})


def test_left_corner_finds_every_parse_once(rng):
    (grammar, facts), words = dotted(rng), text(rng, 5)
    assert_derives("left_corner", facts | sentence(words), parse_weights(grammar, words))


def test_earley_finds_every_parse_once_given_its_own_predictions(rng):
    (grammar, facts), words = dotted(rng, "E", "Ea", "AEbE"), text(rng, 4)
    facts |= sentence(words)
    predicted = program("earley").run(facts | {"predict": [()]}, "wanted(_, _)").values("boolean")
    facts |= {"wanted": [item.arguments for item in predicted], "predict": []}
    assert_derives("earley", facts, parse_weights(grammar, words))


def test_earley_recognises_balanced_brackets_and_starts_no_rule_after_a_wrong_one():
    symbols = [(0, d, y) for d, y in enumerate("(S)S")]
    parser = program("earley").with_facts(
        {"rule": [(0, "S", 4), (1, "S", 0)], "symbol": symbols, "predict": [()]}
    )
    for words in itertools.product("()", repeat=6):
        depths = list(itertools.accumulate(1 if word == "(" else -1 for word in words))
        assert parser.run(sentence(words)).value("boolean") == (min(depths) == depths[-1] == 0)
    started = parser.run(sentence("())()"), "item(1, 0, _, _)").values("boolean")
    assert [item.arguments[2] for item in started] == [0, 1, 2]


def test_eisner_finds_every_projective_tree_once(rng):
    n = rng.randint(2, 5)
    arc, root = weighted(rng, range(n), range(n)), weighted(rng, range(n))

    def is_projective_tree(heads):
        def ancestors(word):
            return list(itertools.accumulate(range(n), lambda w, _: [*heads, -1][w], initial=word))

        return heads.count(-1) == 1 and all(
            -1 in ancestors(d) and all(h in ancestors(w) for w in range(min(h, d) + 1, max(h, d)))
            for d, h in enumerate(heads)
        )

    weights = [
        math.prod(root[d,] if h < 0 else arc[h, d] for d, h in enumerate(heads))
        for heads in filter(is_projective_tree, itertools.product(range(-1, n), repeat=n))
    ]
    assert_derives("eisner", {"arc": arc, "root": root} | sentence("w" * n), weights)


def test_the_itg_finds_what_generating_all_pairs_finds(rng):
    straight, inverted = (weighted(rng, "SA", "SA", "SA") for _ in range(2))
    pair = weighted(rng, "SA", "a", "xy") | weighted(rng, "SA", "b", "y")

    def generate(symbol, size):
        if size == 1:
            yield from ((e, f, weight) for (x, e, f), weight in pair.items() if x == symbol)
        for y, z, split in itertools.product("SA", "SA", range(1, size)):
            children = itertools.product(generate(y, split), generate(z, size - split))
            for (e, f, first), (g, h, second) in children:
                yield e + g, f + h, straight[symbol, y, z] * first * second
                yield e + g, h + f, inverted[symbol, y, z] * first * second

    source, target = "".join(rng.sample("aab", 3)), "".join(rng.sample("xyy", 3))
    facts = {"straight": straight, "inverted": inverted, "pair": pair, "lengths": [(3, 3)]}
    facts |= {"source": placed(source), "target": placed(target)}
    assert_derives("itg", facts, [w for e, f, w in generate("S", 3) if (e, f) == (source, target)])


def test_the_itg_makes_every_order_of_four_words_but_the_two_inside_out_ones():
    rules, pairs = [("S", "S", "S")], [("S", word, word) for word in "1234"]
    parser = program("itg").with_facts({"straight": rules, "inverted": rules, "pair": pairs})
    facts = {"source": placed("1234"), "lengths": [(4, 4)]}
    orders = map("".join, itertools.permutations("1234"))
    failed = [o for o in orders if not parser.run(facts | {"target": placed(o)}).value("boolean")]
    assert failed == ["2413", "3142"]  # Wu (1997)


def test_the_tag_finds_what_adjoining_in_all_ways_finds(rng):
    # Initial trees S and N; auxiliary trees L, R and W, which wraps words around its foot.
    children = {"S": "Nv", "v": "b", "N": "a", "L": "a*", "R": "*N", "W": "aw", "w": "*b"}
    adjoin, skip = weighted(rng, "SvwL", "LRW"), weighted(rng, children)

    @functools.cache
    def generate(node, most):
        """The yields of at most so many words, with * for the foot, and their weights."""
        if node not in children:
            return [(node, 1.0)]
        if most <= 0:
            return []
        parts = itertools.product(*(generate(child, most) for child in children[node]))
        found = []
        for part in parts:
            below, weight = "".join(y for y, _ in part), math.prod(w for _, w in part)
            if (room := most - len(below.replace("*", ""))) >= 0:
                found.append((below, weight * skip[node,]))
                for tree in (tree for site, tree in adjoin if site == node):
                    for around, more in generate(tree, room):
                        found.append(
                            (around.replace("*", below), weight * adjoin[node, tree] * more)
                        )
        return found

    facts = {
        "children": [(node, *pair) for node, pair in children.items() if len(pair) == 2],
        "child": [(node, only) for node, only in children.items() if len(only) == 1],
        "leaf": [("a", "a"), ("b", "b")],
    } | {"foot": "*", "start": "S", "adjoin": adjoin, "skip": skip}
    words = rng.choice([words for words, _ in generate("S", 6) if len(words) == 6])
    assert_derives("tag", facts | sentence(words), [w for y, w in generate("S", 6) if y == words])


def test_inside_outside_equals_counting_rules_in_all_parses(rng):
    page = {}
    for example in doctest.DocTestParser().get_examples(PAGES):
        if example.source.startswith(("from ", "cky =", "def reestimate")):
            exec(example.source, page)
    grammar, corpus = normal_form(rng), [text(rng, length) for length in (1, 3, 4)]
    rules, counts, totals = grammar["binary"] | grammar["lexical"], Counter(), Counter()
    for words in corpus:
        weights = parse_weights(rules, words)
        for used, weight in zip(parses(rules, ("S",), words), weights, strict=True):
            for rule in used:
                counts[rule] += weight / sum(weights)
                totals[rule[0]] += weight / sum(weights)
    new = page["reestimate"](grammar, corpus)
    expected = {rule: count / totals[rule[0]] for rule, count in counts.items()}
    assert new["binary"] | new["lexical"] == pytest.approx(expected)
