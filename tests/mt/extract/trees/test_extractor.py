"""Labelled rules against the paper's example, and against its definitions taken word for word."""

import itertools
import math
import pickle
import random
from collections import Counter

import attrs
import numpy as np
import pytest

from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.rule import Category, Rule, Variable
from deduce.formalisms.slcfrs.storage import check_grammar
from deduce.formalisms.slcfrs.symbols import decode
from deduce.formalisms.trees.brackets import parse_tree
from deduce.formalisms.trees.tree import Leaf, Tree
from deduce.io.errors import LimitError
from deduce.kernels.ragged import ragged, row, row_count
from mt.extract.collection import collect
from mt.extract.extraction import longest_side
from mt.extract.rules import Shard
from mt.extract.trees import rules as cutting
from mt.extract.trees.constraints import TreeConstraints
from mt.extract.trees.extractor import labelled, with_categories
from mt.extract.trees.targets import TargetTrees
from mt.text.corpus import Bitext, Text
from tests.mt.extract.on_demand import assert_same_rules

FIGURE_3 = (
    "that concludes the debate on human rights",
    "(TOP (PROAV damit) (VAFIN ist) (NP (ART die) (NN Aussprache))"
    " (VP (PP (APPR über) (NN Menschenrechte)) (VVPP geschlossen)))",
    [(0, 0), (1, 1), (1, 6), (2, 2), (3, 3), (4, 4), (5, 5), (6, 5)],
)


@pytest.fixture
def prepared(tmp_path):
    """The text, the links and the extractor of a list of (source, tree, links)."""

    def prepare(corpus, constraints, has_fragments=True, memory=1 << 30):
        (tmp_path / "trees").write_text("".join(f"{t}\n" for _, t, _ in corpus), encoding="utf-8")
        target = Text.of(parse_tree(str(tree)).words() for _, tree, _ in corpus)
        bitext = Bitext(Text.of(source.split() for source, _, _ in corpus), target)
        links = ragged([np.ravel(sorted(links)) for _, _, links in corpus], np.int16)
        trees = TargetTrees.read(tmp_path / "trees", target, has_fragments)
        trees = with_categories(bitext, links, trees, constraints, has_fragments, memory)
        return bitext, links, labelled(trees, constraints, has_fragments, longest_side(bitext))

    return prepare


def occurrences(bitext, links, extractor):
    found, shard = Counter(), Shard(bitext.source.sentences, bitext.target.sentences, links)
    for rules in pickle.loads(pickle.dumps(extractor.occurrences))(shard, *extractor.annotations):
        for n in range(row_count(rules.source)):
            source, signature, target, ends = (row(column, n).tolist() for column in rules)
            lhs, *children = (extractor.categories[category] for category in signature)
            sides = decode(source, bitext.source.words), decode(target, bitext.target.words)
            pairs = tuple(zip(ends[::2], ends[1::2], strict=True))
            found[Rule(lhs, tuple(children), *sides, links=pairs)] += 1
    return found


def shown(rule):
    """A rule as the paper draws it."""

    def leaf(s):
        return s if isinstance(s, str) else rule.children[s.child].target.split("+")[s.block]

    source = " ".join(s if isinstance(s, str) else "X" for s in rule.source[0])
    fragments = zip(rule.lhs.target.split("+"), rule.target, strict=True)
    return f"{source} → " + " ".join(f"{n}({' '.join(map(leaf, b))})" for n, b in fragments)


@pytest.mark.parametrize("all_nodes", [False, True])
def test_figure_3_gives_the_rules_of_figures_4_to_6(prepared, all_nodes):
    constraints = TreeConstraints(1, 8, all_nodes=all_nodes)
    rules = set(map(shown, occurrences(*prepared([FIGURE_3], constraints))))
    assert rules >= {
        "concludes the debate → VAFIN(ist) NP(die Aussprache) VVPP(geschlossen)",
        "the debate on human rights → NP(die Aussprache) PP(über Menschenrechte)",
        "on human rights → PP(über Menschenrechte)",
        "the debate X → NP(die Aussprache) PP(PP)",
        "concludes X on human rights → VAFIN(ist) NP(NP) VP(über Menschenrechte geschlossen)",
        "concludes X → VAFIN(ist) NP(NP) VP(PP geschlossen)",
    }
    assert ("the debate → ART(die) NN(Aussprache)" in rules) == all_nodes
    assert not any("(ist die" in rule for rule in rules)  # no node governs [2, 4]
    assert not any(rule.startswith("X") or "X X" in rule for rule in rules)


# Brute force. A phrase pair is its source blocks, its target blocks and its labels.


def runs(positions):
    groups = itertools.groupby(enumerate(sorted(positions)), lambda pair: pair[1] - pair[0])
    return tuple(tuple(position for _, position in group) for _, group in groups)


def subsets(items, most):
    return (c for n in range(most + 1) for c in itertools.combinations(items, n))


def nodes_of(tree, above=()):
    """Each node's label, its words, and the words of the nodes above it."""
    words = {leaf.position for leaf, _ in tree.walk() if isinstance(leaf, Leaf)}
    yield tree.label, words, above
    for child in tree.children:
        if isinstance(child, Tree):
            yield from nodes_of(child, (*above, words))


def initial_phrases(length, tree, links, c, has_fragments):
    sources, targets = {i for i, _ in links}, {j for _, j in links}
    for f in map(set, subsets(range(length), c.phrase_length)):
        blocks, linked = runs(f), {j for i, j in links if i in f}
        gaps = [set(range(a[-1] + 1, b[0])) for a, b in itertools.pairwise(blocks)]
        if not (
            0 < len(blocks) <= c.source_fanout
            and all(len(gap) <= c.gap_size and gap & sources for gap in gaps)
            and all(sources.intersection(block) for block in blocks)
            and (c.unaligned_edges or all({block[0], block[-1]} <= sources for block in blocks))
        ):
            continue

        def would_do(words, linked=linked):
            return words & targets <= linked and (len(runs(words)) == 1 or not has_fragments)

        nodes = [
            (label, words)
            for label, words, above in nodes_of(tree)
            if would_do(words) and (c.unaligned_blocks or words & targets)
            if c.all_nodes
            or not any(would_do(a) and (a == words or (a - words) & targets) for a in above)
        ]
        for chosen in subsets(nodes, c.target_fanout if has_fragments else 1):
            chosen = sorted(chosen, key=lambda node: min(node[1]))
            e = [j for _, words in chosen for j in words]
            fragments = tuple(run for _, words in chosen for run in runs(words))
            is_consistent = all((i in f) == (j in e) for i, j in links)
            if is_consistent and len(set(e)) == len(e) and len(fragments) <= c.target_fanout:
                yield blocks, fragments, "+".join(label for label, _ in chosen)


def is_within(inner, outer):
    sides = zip(inner[:2], outer[:2], strict=True)
    fits = all(any(set(b) <= set(a) for a in around) for own, around in sides for b in own)
    return fits and sum(map(len, inner[0])) < sum(map(len, outer[0]))


def excised(base, holes, sentences, links):
    sides, kept = [], []
    for side, words in enumerate(sentences):
        blocks = [
            (Variable(c, b), own) for c, h in enumerate(holes) for b, own in enumerate(h[side])
        ]
        symbols = {position: variable for variable, own in blocks for position in own}
        if len(symbols) < sum(len(own) for _, own in blocks):
            return None
        spelt = (
            [s for s, _ in itertools.groupby(symbols.get(p, p) for p in b)] for b in base[side]
        )
        sides.append(tuple(tuple(words[s] if type(s) is int else s for s in b) for b in spelt))
        kept.append([p for block in base[side] for p in block if p not in symbols])
    own = tuple((kept[0].index(i), kept[1].index(j)) for i, j in sorted(links) if i in kept[0])
    lhs, *children = (Category("X", label, len(f), len(e)) for f, e, label in (base, *holes))
    return Rule(lhs, tuple(children), *sides, links=own)


def brute_force(source, tree, links, c, has_fragments):
    phrases = sorted(initial_phrases(len(source.split()), tree, links, c, has_fragments))
    for base in phrases:
        for holes in subsets([inner for inner in phrases if is_within(inner, base)], c.rank):
            if rule := excised(base, holes, (source.split(), tree.words()), links):
                shape = " ".join("".join("wX"[type(s) is Variable] for s in b) for b in rule.source)
                if (
                    len(shape.replace(" ", "")) <= c.source_symbols
                    and (c.adjacent_variables or "XX" not in shape)
                    and (c.unlinked_rules or rule.links)
                    and (c.leading_variables or shape[0] != "X")
                ):
                    yield rule


def random_pair(rng):
    n, m = rng.randint(1, 6), rng.randint(1, 5)
    forest = [Tree(rng.choice("AB"), [Leaf(j, rng.choice("uvw"))]) for j in range(m)]
    while len(forest) > 1:
        if rng.random() < 0.3:
            rng.shuffle(forest)
        start, size = rng.randrange(len(forest)), rng.randint(1, 3)
        forest[start : start + size] = [Tree.ordered(rng.choice("CD"), forest[start:][:size])]
    links = {(i, rng.randrange(m)) for i in range(n) if rng.random() < 0.7}
    if rng.random() < 0.5:
        links = set(zip(rng.sample(range(n), n), range(m), strict=False))
    links |= {(rng.randrange(n), j) for j in range(m) if rng.random() < 0.1}
    return " ".join(rng.choices("abc", k=n)), forest[0], links


def random_constraints(rng, has_fragments):
    switches = (f.name for f in attrs.fields(TreeConstraints) if isinstance(f.default, bool))
    return TreeConstraints(
        source_fanout=1 if has_fragments else rng.randint(1, 3),
        target_fanout=rng.randint(1, 3),
        phrase_length=rng.choice([3, 10]),
        gap_size=rng.choice([1, 10]),
        source_symbols=rng.choice([3, 5]),
        rank=rng.choice([0, 1, 2, 2, 3]),
        **{name: rng.random() < 0.5 for name in switches},
    )


@pytest.mark.parametrize("has_fragments", [True, False])
def test_without_sampling_an_input_gets_the_rules_of_the_whole_grammar(
    prepared, has_fragments, tmp_path
):
    compared = 0
    for seed in range(40):
        rng, folder = random.Random(seed), tmp_path / str(seed)
        folder.mkdir()
        corpus = [random_pair(rng) for _ in range(6)] + [("a", parse_tree("(A u)"), set())]
        parts = prepared(corpus, random_constraints(rng, has_fragments), has_fragments)
        inputs = [(Lattice.of(corpus[0][0].split()), 0)]
        inputs += [(Lattice.of(rng.choices("abc", k=6)), span) for span in (0, 3)]
        compared += assert_same_rules(*parts, inputs, folder, smoothed=["TargetGivenSource"])
    assert compared > 1000


@pytest.mark.parametrize("has_fragments", [True, False])
def test_the_rules_are_those_of_the_definition(prepared, has_fragments, monkeypatch):
    monkeypatch.setattr(cutting, "_BATCH", 50)
    shapes = set()
    for seed in range(100):
        rng = random.Random(seed)
        constraints = random_constraints(rng, has_fragments)
        corpus = [("a", parse_tree("(A u)"), set())]
        for source, tree, links in (random_pair(rng) for _ in range(8)):
            phrases = initial_phrases(len(source.split()), tree, links, constraints, has_fragments)
            if len(list(phrases)) <= 30:  # or brute force takes long
                corpus.append((source, tree, links))
        expected = Counter(r for p in corpus for r in brute_force(*p, constraints, has_fragments))
        assert occurrences(*prepared(corpus, constraints, has_fragments)) == expected
        shapes |= {(len(r.target), len(r.children)) for r in expected}
    assert shapes >= set(itertools.product([1, 2], [0, 1, 2]))


def test_rare_counts_are_smoothed_as_by_good_and_turing(prepared, tmp_path):
    pairs = [(f"s{n}", "(N t)") for n in range(9)] + [("a", "(N u)")] * 2 + [("a", "(V u)")] * 12
    pairs += [("b", "(N u)")] * 2
    parts = prepared([(source, tree, [(0, 0)]) for source, tree in pairs], TreeConstraints(1, 1))
    grammar = collect(*parts[:2], tmp_path / "grammar", parts[2], jobs=1)
    check_grammar(grammar)
    names = "TargetGivenSource", "SourceGivenTarget"
    found = {shown(rule): [math.exp(rule.features.get(n, 0)) for n in names] for rule in grammar}
    once = 2 * 2 / 9  # two rules were seen twice, nine once, and none three times
    assert found["s0 → N(t)"] == pytest.approx([once / 1, once / 9])
    assert found["a → N(u)"] == pytest.approx([2 / 14, 2 / 4])
    assert found["a → V(u)"] == pytest.approx([12 / 14, 12 / 12])


def test_more_categories_than_memory_holds_are_refused_before_the_corpus_ends(prepared):
    corpus, everything = [FIGURE_3] * 150, TreeConstraints(1, 8, all_nodes=True)
    assert len(prepared(corpus, TreeConstraints(1, 1), memory=10_000)[2].categories) < 25
    with pytest.raises(LimitError, match="the first 100 pairs have too many categories"):
        prepared(corpus, everything, memory=10_000)
