"""The programs of the tutorial and the gallery, as printed there, against independent answers."""

import functools
import itertools
import math
import random
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

from deduce import Item, System

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGES = "".join((DOCS / page).read_text("utf-8") for page in ("tutorial.md", "gallery.md"))
FILES = dict(re.findall(r"^```prolog\n% (\S+)\n(.*?)^```", PAGES, re.MULTILINE | re.DOTALL))
COMMANDS = re.findall(r"^\$ (.*)\n((?:[^$`].*\n)*)", PAGES, re.MULTILINE)


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    monkeypatch.setenv("DEDUCE_COMPILE", "never")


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


def test_earley_finds_every_parse_once(rng):
    (grammar, facts), words = dotted(rng, "E", "Ea", "AEbE"), text(rng, 4)
    assert_derives("earley", facts | sentence(words), parse_weights(grammar, words))


def test_earley_recognises_balanced_brackets_and_starts_no_rule_after_a_wrong_one():
    symbols = [(0, d, y) for d, y in enumerate("(S)S")]
    parser = program("earley").with_facts({"rule": [(0, "S", 4), (1, "S", 0)], "symbol": symbols})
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


def test_shift_reduce_finds_every_parse_once(rng):
    (grammar, _), words = dotted(rng), text(rng, 4)
    rules = [(rule[0], list(rule[1:]), weight) for rule, weight in grammar.items()]
    assert_derives("shift_reduce", {"rule": rules} | sentence(words), parse_weights(grammar, words))


def test_ccg_finds_what_combining_in_all_bracketings_finds(rng):
    def combined(left, right):
        """A category is a letter, or a triple of its result, its slash and its argument."""
        if left[1:] == ("/", right):
            yield left[0]
        if right[1:] == ("|", left):
            yield right[0]
        if left[1:2] == right[1:2] == ("/",) and left[2] == right[0]:
            yield left[0], "/", right[2]
        if left[1:2] == right[1:2] == ("|",) and right[2] == left[0]:
            yield right[0], "|", left[2]

    def signs(words):
        yield from ((x, weight) for (word, x), weight in lexicon.items() if word == words)
        for cut in range(1, len(words)):
            for (x, first), (y, second) in itertools.product(
                signs(words[:cut]), signs(words[cut:])
            ):
                yield from ((z, first * second) for z in combined(x, y))

    def term(x):
        functor = "over" if x[1:2] == ("/",) else "under"
        return x if isinstance(x, str) else Item(functor, (term(x[0]), term(x[2])))

    verb = "S", "|", "N"
    lexicon = weighted(rng, "a", ["N", ("N", "/", "N"), ("S", "/", verb), ("S", "|", "S")])
    lexicon |= weighted(rng, "b", [verb, (verb, "/", "N"), (verb, "/", verb), ("S", "|", "S")])
    words = "ab" + text(rng, 3)
    weights = [weight for x, weight in signs(words) if x == "S"]
    categories = {(word, term(x)): weight for (word, x), weight in lexicon.items()}
    assert len(weights) > 5
    assert_derives("ccg", {"category": categories} | sentence(words), weights)


def test_ctc_finds_every_path_that_collapses_to_the_target(rng):
    emit, target = weighted(rng, range(6), range(3)), rng.choices([1, 2], k=3)
    weights = [
        math.prod(map(emit.get, enumerate(path)))
        for path in itertools.product(range(3), repeat=6)
        if [letter for letter, _ in itertools.groupby(path) if letter] == target
    ]
    facts = {"emit": emit, "target": placed(target), "letters": 3, "frames": 6}
    assert_derives("ctc", facts, weights)


def test_phrase_based_decoding_finds_every_order_of_every_segmentation(rng):
    bigram, limit = weighted(rng, ["<s>", *"ab"], [*"ab", "</s>"]), rng.randint(1, 3)
    spans = [(i, j) for i, j in itertools.combinations(range(5), 2) if j - i < 3]
    table = {span: (list(text(rng, rng.randint(0, 2))), rng.random()) for span in spans}
    weights = []
    for order in itertools.chain(*(itertools.permutations(spans, n) for n in (2, 3, 4))):
        jumps = [abs(i - end) for (_, end), (i, _) in itertools.pairwise([(0, 0), *order])]
        if (
            sorted(p for span in order for p in range(*span)) == [0, 1, 2, 3]
            and max(jumps) <= limit
        ):
            words = ["<s>", *(word for span in order for word in table[span][0]), "</s>"]
            factors = [*map(bigram.get, itertools.pairwise(words)), *(table[s][1] for s in order)]
            weights.append(math.prod(factors) * 0.5 ** sum(jumps))
    phrases = [(*span, *table[span]) for span in spans]
    facts = {"phrase": phrases, "bigram": bigram, "length": 4, "limit": limit}
    assert_derives("phrases", facts, weights)
