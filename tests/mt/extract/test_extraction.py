"""Extraction against the thesis's example, and against its definitions taken word for word."""

import functools
import itertools
import json
import math
import random
from collections import Counter, defaultdict

import attrs
import numpy as np
import pytest

from deduce.formalisms.slcfrs.rule import Category, Rule, Variable, terminals
from deduce.formalisms.slcfrs.storage import check_grammar
from deduce.io.errors import InputError, LimitError
from deduce.kernels.distinct import distinct_rows
from deduce.kernels.ragged import ragged
from mt.align.links import read_links
from mt.extract import Constraints, collection, extract, extraction, rules, runs
from mt.text.corpus import Bitext, Text
from tests.mt.extract.corpora import as_arrays, random_constraints, random_pair


def run(corpus, folder, constraints=None, **options):
    """The grammar of a list of (source words, target words, links)."""
    bitext, links = as_arrays(corpus)
    return extract(bitext, links, folder / "grammar", constraints or Constraints(), **options)


def by_letter(source, target):
    """A pair in which equal letters are linked."""
    links = [(i, j) for i, f in enumerate(source) for j, e in enumerate(target) if f == e]
    return list(source), list(target), links


def has_gaps(grammar):
    return any(len(rule.source) + len(rule.target) > 2 for rule in grammar)


def sides(grammar):
    return {(rule.source, rule.target) for rule in grammar}


# Brute force. A phrase pair is two frozensets of positions.


def subsets(items, most):
    return (c for n in range(most + 1) for c in itertools.combinations(items, n))


def blocks(positions):
    runs = itertools.groupby(enumerate(sorted(positions)), lambda pair: pair[1] - pair[0])
    return [[position for _, position in run] for _, run in runs]


def consistent(f, e, links):
    return all((i in f) == (j in e) for i, j in links) and any(i in f for i, _ in links)


@functools.cache
def derivable(links):
    """The hierarchical aligner of thesis 3.2.1, for rank 2, over the linked words."""
    units = []
    for i, j in links:
        joined = [unit for unit in units if any(i == a or j == b for a, b in unit)]
        units = [unit for unit in units if unit not in joined]
        units.append(frozenset({(i, j)}).union(*joined))
    ranks = [sorted({link[side] for link in links}) for side in (0, 1)]
    items = set()
    while True:
        parts = [(unit, *children) for unit in units for children in subsets(items, 2)]
        found = {
            whole
            for part in [*parts, *itertools.combinations(items, 2)]
            if len(whole := frozenset().union(*part)) == sum(map(len, part))
            and all(len(blocks({ranks[s].index(k[s]) for k in whole})) == 1 for s in (0, 1))
        }
        if found == items:
            return links in items
        items = found


def initial_phrases(source, target, links, c):
    def allowed(length, side, fanout):
        aligned = {link[side] for link in links}
        for phrase in subsets(range(length), c.phrase_length):
            runs = blocks(phrase)
            if (
                len(runs) <= fanout
                and all(b[0] - a[-1] - 1 <= c.gap_size for a, b in itertools.pairwise(runs))
                and (c.unaligned_edges or all({run[0], run[-1]} <= aligned for run in runs))
                and (c.unaligned_blocks or all(aligned & set(run) for run in runs))
            ):
                yield frozenset(phrase)

    spans = [
        [set(range(*ends)) for ends in itertools.combinations(range(len(words) + 1), 2)]
        for words in (source, target)
    ]
    continuous = [(f, e) for f, e in itertools.product(*spans) if consistent(f, e, links)]

    def in_complex_span(f, e):
        around = min((a for a, b in continuous if f <= a and e <= b), key=len)
        return not derivable(frozenset(link for link in links if link[0] in around))

    def may_have_gaps(f, e):
        edges = [{end for run in blocks(side) for end in (run[0], run[-1])} for side in (f, e)]
        is_tight = all(own <= {link[side] for link in links} for side, own in enumerate(edges))
        return (c.loose_gaps or is_tight) and (c.gaps_anywhere or in_complex_span(f, e))

    return [
        (f, e)
        for f, e in itertools.product(
            allowed(len(source), 0, c.source_fanout), allowed(len(target), 1, c.target_fanout)
        )
        if consistent(f, e, links) and (len(blocks(f)) + len(blocks(e)) == 2 or may_have_gaps(f, e))
    ]


def disjoint_sets(phrases, most):
    yield ()
    for n, (f, e) in enumerate(phrases if most else ()):
        others = [(a, b) for a, b in phrases[n + 1 :] if not a & f and not b & e]
        yield from (((f, e), *rest) for rest in disjoint_sets(others, most - 1))


def spell(words, base, holes):
    variable = {
        position: Variable(child, block)
        for child, hole in enumerate(holes)
        for block, run in enumerate(blocks(hole))
        for position in run
    }
    merged = (
        [key for key, _ in itertools.groupby(variable.get(p, p) for p in run)]
        for run in blocks(base)
    )
    side = tuple(tuple(s if isinstance(s, Variable) else words[s] for s in run) for run in merged)
    return side, sorted(base - set(variable))


def hierarchical_rules(source, target, links, c):
    phrases = sorted(initial_phrases(source, target, links, c), key=lambda pair: min(pair[0]))
    for f, e in phrases:
        for holes in disjoint_sets([(a, b) for a, b in phrases if a < f and b <= e], c.rank):
            left, left_words = spell(source, f, [a for a, _ in holes])
            right, right_words = spell(target, e, [b for _, b in holes])
            inner = [
                (left_words.index(i), right_words.index(j)) for i, j in links if i in left_words
            ]
            neighbours = (pair for block in left for pair in itertools.pairwise(block))
            adjacent = any(all(isinstance(s, Variable) for s in pair) for pair in neighbours)
            if (
                sum(map(len, left)) <= c.source_symbols
                and (c.adjacent_variables or not adjacent)
                and (c.unlinked_rules or inner)
            ):
                lhs, *children = (
                    Category("X", "X", len(blocks(a)), len(blocks(b))) for a, b in [(f, e), *holes]
                )
                yield Rule(lhs, tuple(children), left, right), tuple(sorted(inner))


def lexical_weight(words, given, links, joint):
    def probability(word, other):
        return joint[word, other] / sum(n for (_, o), n in joint.items() if o == other)

    partners = ([given[j] for i, j in links if i == n] or [None] for n in range(len(words)))
    means = (
        np.mean([probability(w, o) for o in os]) for w, os in zip(words, partners, strict=True)
    )
    return sum(map(math.log, means))


def best_partners(words, given, joint):
    totals = {o: sum(n for (_, p), n in joint.items() if p == o) or 1 for o in [*given, None]}
    return sum(math.log(max(joint[w, o] / n for o, n in totals.items())) for w in words)


def is_plain(rule):
    return {rule.lhs, *rule.children} == {Category()}


def brute_force(corpus, constraints):
    """For each rule: its count, its links and its features."""
    seen, joint = defaultdict(Counter), Counter()
    for source, target, links in corpus:
        for rule, inner in hierarchical_rules(source, target, links, constraints):
            seen[rule][inner] += 1
        if links:
            left, right = map(set, zip(*links, strict=True))
            joint.update((source[i], target[j]) for i, j in links)
            joint.update((f, None) for i, f in enumerate(source) if i not in left)
            joint.update((None, e) for j, e in enumerate(target) if j not in right)
    flipped = Counter({(e, f): n for (f, e), n in joint.items()})
    with_source, with_target = defaultdict(list), defaultdict(list)
    for rule, ways in seen.items():
        with_source[rule.source, False].append(ways.total())
        if is_plain(rule):
            with_source[rule.source, True].append(ways.total())
        with_target[rule.target].append(ways.total())
    of_count = Counter(ways.total() for ways in seen.values())
    discount = of_count[1] and of_count[1] / (of_count[1] + 2 * of_count[2])

    def smooth(count, given, other):
        weight = discount * len(given) / sum(given)
        return math.log((count - discount) / sum(given) + weight * len(other) / len(seen))

    expected = {}
    for rule, ways in seen.items():
        count, links = ways.total(), max(sorted(ways), key=ways.get)
        f, e = terminals(rule.source), terminals(rule.target)
        source, target = with_source[rule.source, is_plain(rule)], with_target[rule.target]
        order = [s.child for block in rule.target for s in block if not isinstance(s, str)]
        expected[attrs.evolve(rule, links=links)] = {
            "TargetGivenSource": math.log(count / sum(source)),
            "SourceGivenTarget": math.log(count / sum(target)),
            "LexTargetGivenSource": lexical_weight(e, f, [(j, i) for i, j in links], flipped),
            "LexSourceGivenTarget": lexical_weight(f, e, links, joint),
            "SmoothTargetGivenSource": smooth(count, source, target),
            "SmoothSourceGivenTarget": smooth(count, target, source),
            "LogCount": math.log(count),
            "SingletonRule": count == 1,
            "SingletonSource": sum(source) == 1,
            "SingletonTarget": sum(target) == 1,
            "LogAlternatives": math.log(len(source)),
            "OneChild": len(rule.children) == 1,
            "MoreChildren": len(rule.children) > 1,
            "Inverted": order != sorted(order),
            "MaxLexTargetGivenSource": best_partners(e, f, flipped),
            "MaxLexSourceGivenTarget": best_partners(f, e, joint),
            "UnlinkedSource": len(f) - len({i for i, _ in links}),
            "UnlinkedTarget": len(e) - len({j for _, j in links}),
            "Links": len(links),
            "LogSource": math.log(1 + sum(source)),
            "Rarity": 1 / count,
        }
    return expected


@pytest.mark.parametrize("seed", range(60))
def test_rules_links_and_features_equal_brute_force(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(runs, "_SMALL_PART", 5000)
    rng = random.Random(seed)
    constraints = random_constraints(rng) if seed % 6 else Constraints()
    corpus = [random_pair(rng, 6 if constraints.unaligned_edges else 7) for _ in range(12)]
    expected = brute_force(corpus, constraints)
    grammar = run(corpus, tmp_path, constraints)
    check_grammar(grammar)
    found = [attrs.evolve(rule, features={}) for rule in grammar]
    assert Counter(found) == Counter(list(expected))
    values = [[expected[rule][name] for name in grammar.feature_names] for rule in found]
    np.testing.assert_allclose(grammar.features, values, atol=1e-5)


def test_a_pair_has_gaps_just_when_an_scfg_of_rank_2_cannot_derive_it():
    rng, verdicts = random.Random(0), Counter()
    limits = extraction.limits_of(Constraints(8, 8, source_symbols=8, rank=0), 8)
    for _ in range(1500):
        source, target, links = random_pair(rng, 8)
        rows = ragged([[0] * len(source)]), ragged([[0] * len(target)])
        (found,) = rules.occurrences(rules.Shard(*rows, ragged([sum(links, ())], np.int16)), limits)
        is_complex = bool(links) and not derivable(frozenset(links))
        assert found.signature.values.any() == is_complex, links
        verdicts[is_complex] += 1
    assert min(verdicts.values()) > 100


def test_thesis_example_5_3_gives_its_seven_rules(tmp_path):
    links = [(0, 0), (1, 2), (1, 6), (2, 1), (2, 3), (3, 2), (3, 6), (4, 4), (4, 5)]
    french = ["je", "ne", "veux", "plus", "jouer"]
    pair = french, ["I", "do", "not", "want", "to", "play", "anymore"], links
    y1, z2, y2 = Variable(0), Variable(0, 1), Variable(1)
    expected = [
        ((("jouer",),), (("to", "play"),)),
        ((("veux",),), (("do",), ("want",))),
        ((("ne", "veux", "plus"),), (("do", "not", "want"), ("anymore",))),
        ((("ne", "veux", "plus", "jouer"),), (("do", "not", "want", "to", "play", "anymore"),)),
        ((("ne", y1, "plus"),), ((y1, "not", z2), ("anymore",))),
        ((("ne", "veux", "plus", y1),), (("do", "not", "want", y1, "anymore"),)),
        ((("ne", y1, "plus", y2),), ((y1, "not", z2, y2, "anymore"),)),
    ]
    assert sides(run([pair], tmp_path)) >= set(expected)
    hiero = sides(run([pair], tmp_path, Constraints(1, 1)))
    assert [n for n, rule in enumerate(expected, 1) if rule in hiero] == [1, 4, 6]


@pytest.mark.parametrize(
    ("source", "target", "is_complex"),
    [
        pytest.param("abcd", "bdac", True, id="inside-out"),
        pytest.param("abab", "ab", True, id="cross-serial"),
        pytest.param("aba", "bab", True, id="bonbon"),
        pytest.param("xabc", "bxacx", True, id="inside-out unit"),
        pytest.param("xaxbxcx", "xabc", True, id="three gaps"),
        pytest.param("xaxbx", "bxa", False, id="two gaps"),
        pytest.param("aba", "ba", False, id="one gap"),
        pytest.param("abcd", "cdba", False, id="inversions"),
        pytest.param("a-a-a-a", "a", False, id="unaligned gaps"),
    ],
)
def test_gaps_need_a_configuration_of_thesis_3_1(source, target, is_complex, tmp_path):
    assert has_gaps(run([by_letter(source, target)], tmp_path)) == is_complex
    assert has_gaps(run([by_letter(target, source)], tmp_path)) == is_complex


def test_a_complex_configuration_allows_no_gap_elsewhere_in_the_sentence(tmp_path):
    found = sides(run([by_letter("abcdxyz", "bdacxyz")], tmp_path))
    assert ((("a", "b"),), (("b",), ("a",))) in found
    assert ((("x",), ("z",)), (("x",), ("z",))) not in found


def test_a_bundle_is_in_order_of_falling_count_and_then_of_words(tmp_path):
    grammar = run([(["a"], [word], [(0, 0)]) for word in "zyxzwy"], tmp_path)
    assert [terminals(rule.target)[0] for rule in grammar] == list("yzwx")


def test_files_are_the_same_for_any_threads_shards_and_parts(tmp_path, monkeypatch):
    rng = random.Random(0)
    corpus = [random_pair(rng, 9) for _ in range(300)]
    run(corpus, tmp_path / "one", jobs=1)
    monkeypatch.setattr(collection, "_SHARD", 7)
    monkeypatch.setattr(collection, "_TASKS", 10)
    monkeypatch.setattr(collection, "_BYTES_PER_SIZE", 20_000)
    run(corpus, tmp_path / "three", jobs=3)
    one, three = (
        {path.name: path.read_bytes() for path in tmp_path.glob(f"{name}/grammar/*")}
        for name in ("one", "three")
    )
    assert one
    assert one == three


def test_more_words_than_two_bytes_can_number_keep_their_order(tmp_path):
    words = [f"{n:05}" for n in range(70_000)]
    grammar = run([([word], [word], [(0, 0)]) for word in words], tmp_path)
    assert grammar.sources.values.tolist() == grammar.targets.values.tolist() == list(range(70_000))


@pytest.mark.parametrize("corpus", [[], [([], ["x"], []), (["a"], ["x"], [])]])
def test_a_corpus_without_links_gives_an_empty_grammar(corpus, tmp_path):
    grammar = run(corpus, tmp_path)
    check_grammar(grammar)
    assert len(grammar) == 0


def test_long_pairs_that_are_scrambled_or_densely_linked_give_few_rules(tmp_path):
    words = [str(n) for n in range(200)]
    scrambled = list(enumerate(random.Random(0).sample(range(200), 200)))
    dense = list(itertools.product(range(200), repeat=2))
    assert 200 <= len(run([(words, words, scrambled)], tmp_path)) < 10_000
    assert len(run([(words, words, dense)], tmp_path)) == 0


def test_a_pair_with_more_rules_than_a_batch_holds_gives_them_all():
    words, links = ragged([range(80)]), ragged([np.repeat(range(80), 2)], np.int16)
    constraints = Constraints(2, 2, 6, source_symbols=6, rank=1, gaps_anywhere=True)
    limits = extraction.limits_of(constraints, 80)
    batches = list(rules.occurrences(rules.Shard(words, words, links), limits))
    phrases = [
        {*range(start, start + left), *range(start + left + gap, start + left + gap + right)}
        for start, left, gap, right in itertools.product(
            range(80), range(1, 7), range(11), range(6)
        )
        if bool(gap) == bool(right) and left + right <= 6 and start + left + gap + right <= 80
    ]
    starting = {n: [p for p in phrases if min(p) == n] for n in range(80)}
    holes = sum(hole < base for base in phrases for n in base for hole in starting[n])
    assert len(batches) > 1
    assert sum(len(batch.source.starts) - 1 for batch in batches) == len(phrases) + holes


def test_real_alignments_give_a_sound_grammar_whose_probabilities_sum_to_one(data, tmp_path):
    bitext = Bitext(*(Text.read(data / "gold" / f"graca-en-es.{end}") for end in ("src", "tgt")))
    grammar = extract(bitext, read_links(data / "gold" / "graca-en-es.align", bitext), tmp_path)
    check_grammar(grammar)
    assert has_gaps(grammar)
    sources = np.repeat(distinct_rows(grammar.sources)[1], np.diff(grammar.first_rule))
    targets = distinct_rows(grammar.targets)[1]
    forward, backward = np.exp(grammar.features[:, :2]).T
    np.testing.assert_allclose(np.bincount(targets, backward), 1, rtol=1e-5)
    plain = np.array([is_plain(rule) for rule in grammar])  # these compete among themselves
    rivals = plain | (np.bincount(sources, plain)[sources] == 0)
    np.testing.assert_allclose(np.bincount(sources, forward * rivals), 1, rtol=1e-5)


def test_any_folder_name_will_do_and_nothing_is_left_beside_it(tmp_path):
    parent = tmp_path / "it's [a]*" / "source=b"
    assert len(run([by_letter("a", "a")], parent)) == 1
    assert [path.name for path in parent.iterdir()] == ["grammar"]


def test_too_little_memory_is_an_error_that_keeps_the_last_grammar(tmp_path):
    run([by_letter("a", "a")], tmp_path)
    before = (tmp_path / "grammar" / "source_words.json").read_bytes()
    with pytest.raises(LimitError, match="more memory"):
        run([by_letter("bc", "bc")], tmp_path, memory=1000)
    assert (tmp_path / "grammar" / "source_words.json").read_bytes() == before
    assert [path.name for path in tmp_path.iterdir()] == ["grammar"]


@pytest.mark.parametrize("links", [[(0, 2)], [(2, 0)], [(-1, 0)], [(0, 0), (0, 0)]])
def test_a_bad_link_is_an_error_with_its_line(links, tmp_path):
    with pytest.raises(InputError, match="line 2: link"):
        run([by_letter("abc", "abc"), (["a", "b"], ["x", "y"], links)], tmp_path)


def test_constraints_survive_json():
    constraints = Constraints(3, 1, rank=4, gaps_anywhere=True)
    assert Constraints(**json.loads(json.dumps(attrs.asdict(constraints)))) == constraints


def test_a_limit_beyond_every_sentence_is_no_limit(tmp_path):
    corpus = [by_letter("abcde", "bdaec")]
    assert list(run(corpus, tmp_path, Constraints(*[10**30] * 6))) == list(
        run(corpus, tmp_path, Constraints(*[5] * 6))
    )


@pytest.mark.parametrize("options", [{"source_fanout": 0}, {"rank": "2"}, {"gaps_anywhere": 1}])
def test_a_bad_constraint_is_an_error_that_names_it(options):
    with pytest.raises(InputError, match=next(iter(options))):
        Constraints(**options)
