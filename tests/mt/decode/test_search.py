"""The decoder against exhaustive search, written here from the definition of a derivation."""

import functools
import itertools
import math
import random

import kenlm
import pytest

from deduce.formalisms.slcfrs.formats import parse_rule
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.rule import Category, Rule, Variable
from deduce.io.errors import InputError
from mt.decode.decoder import Decoder
from mt.decode.search.derivations import count_paths
from mt.lm import estimate, write_arpa
from mt.text.corpus import Text

WEIGHTS = {
    "LanguageModel": 1.3,
    "Cost": -1.0,
    "Glue": -0.3,
    "WordPenalty": -1.5,
    "SourceGaps": 0.75,
    "TargetGaps": 0.5,
}
X = Category()


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    rng = random.Random(0)
    lm = estimate(Text.of(rng.choices("uvwxy", k=rng.randint(1, 8)) for _ in range(40)), 3)
    path = tmp_path_factory.mktemp("lm") / "lm.arpa"
    with path.open("w") as stream:
        write_arpa(lm, stream)
    return lm, kenlm.Model(str(path))


def random_rule(rng):
    def category():
        return Category("X", "X", *rng.choice([(1, 1), (1, 1), (1, 2), (2, 1), (2, 2)]))

    def side(fanouts, words, blocks):
        symbols = [Variable(c, b) for c, n in enumerate(fanouts) for b in range(n)] + words
        rng.shuffle(symbols)
        cuts = [0, *sorted(rng.randint(0, len(symbols)) for _ in range(blocks - 1)), len(symbols)]
        return tuple(tuple(symbols[i:j]) for i, j in itertools.pairwise(cuts))

    lhs, children = category(), tuple(category() for _ in range(rng.choice([0, 0, 1, 1, 2])))
    while True:
        words = rng.choices("ab", k=rng.randint(0 if len(children) == 2 else 1, 2))
        source = side([c.source_fanout for c in children], words, lhs.source_fanout)
        words = rng.choices("uvwxyz", k=rng.randint(0, 2))
        target = side([c.target_fanout for c in children], words, lhs.target_fanout)
        try:
            return Rule(lhs, children, source, target, {"Cost": rng.randint(0, 8) / 4})
        except InputError:  # not monotone, or an empty source block
            continue


def exhaustive(rules, words, max_span):
    """Return each translation's best score without the language model, and the number of paths."""

    def matches(block, start, end):
        if not block:
            yield from [{}] * (start == end)
        elif isinstance(block[0], Variable):
            for middle in range(start + 1, end + 1):
                yield from (
                    {block[0]: (start, middle), **r} for r in matches(block[1:], middle, end)
                )
        elif start < end and words[start] == block[0]:
            yield from matches(block[1:], start + 1, end)

    @functools.cache
    def derive(category, ranges):
        found, paths = {}, 0
        has_room = all(a[1] < b[0] for a, b in itertools.pairwise(ranges))
        if not has_room or ranges[-1][1] - ranges[0][0] > max_span:
            return found, paths
        for rule in (rule for rule in rules if rule.lhs == category):
            own = (
                -rule.features["Cost"]
                + 0.75 * (len(rule.source) - 1)
                + 0.5 * (len(rule.target) - 1)
            )
            per_block = (matches(block, *r) for block, r in zip(rule.source, ranges, strict=True))
            for parts in itertools.product(*per_block):
                binding = {key: value for part in parts for key, value in part.items()}
                children = [
                    derive(child, tuple(binding[c, b] for b in range(child.source_fanout)))
                    for c, child in enumerate(rule.children)
                ]
                paths += math.prod(number for _, number in children)
                for picks in itertools.product(*(yields.items() for yields, _ in children)):
                    spelt = tuple(
                        "".join(
                            s if isinstance(s, str) else picks[s.child][0][s.block] for s in block
                        )
                        for block in rule.target
                    )
                    score = own + sum(score for _, score in picks)
                    found[spelt] = max(found.get(spelt, -math.inf), score)
        return found, paths

    prefixes, paths = [{"": 0.3}], [1]  # the first phrase needs no glue
    for end in range(1, len(words) + 1):
        prefixes.append({})
        paths.append(0)
        for start in range(end):
            phrases, number = derive(X, ((start, end),))
            paths[end] += paths[start] * number
            for (left, a), ((right,), b) in itertools.product(
                prefixes[start].items(), phrases.items()
            ):
                prefixes[end][left + right] = max(prefixes[end].get(left + right, -99), a + b - 0.3)
    return prefixes[-1], paths[-1]


def test_without_a_pop_limit_cube_pruning_equals_exhaustive_search(models):
    lm, oracle = models
    gaps = {"SourceGaps": 0, "TargetGaps": 0}
    for seed in range(150):
        rng = random.Random(seed)
        rules = [random_rule(rng) for _ in range(40)]
        words, max_span = rng.choices("ab", k=rng.randint(3, 5)), rng.choice([3, 4, 9])
        decoder = Decoder(
            [Grammar.of(rules)], WEIGHTS, lm, pop_limit=0, max_span=max_span, pass_through=False
        )
        strings, paths = exhaustive(rules, words, max_span)
        expected = {
            string: score + 1.3 * oracle.score(" ".join(string)) + 1.5 * len(string) / math.log(10)
            for string, score in strings.items()
        }
        problem = decoder.prepare(words)
        found = decoder.search(problem, 25)
        assert count_paths(problem) == paths
        best = sorted(expected.values(), reverse=True)[:25]
        assert [t.score for t in found] == pytest.approx(best, abs=1e-4)
        assert len({t.words for t in found}) == len(found)
        for translation in found:
            features = translation.features
            assert translation.score == pytest.approx(
                expected["".join(translation.words)], abs=1e-4
            )
            assert features["LanguageModel"] == pytest.approx(
                oracle.score(str(translation)), abs=1e-4
            )
            total = sum(WEIGHTS.get(name, 0) * value for name, value in features.items())
            assert translation.score == pytest.approx(total)
            for name in gaps:
                gaps[name] += features[name] > 0
    assert min(gaps.values()) > 100


def decoder_of(*lines, **options):
    return Decoder([Grammar.of(map(parse_rule, lines))], {"PassThrough": -9}, **options)


def test_example_4_7_turns_cross_serial_dependencies_into_nested_ones():
    decoder = decoder_of(
        "{0} {1} {2} {3} [A(0,2)] [B(1,3)] [S] ||| {0} {1} {2} [C(0,2)] [D(1)] [S]",
        "a {0} {,} c {1} [A(0,1)] [A] ||| a {0} {,} {1} c [C(0,1)] [C]",
        "b {0} {,} d {1} [B(0,1)] [B] ||| b {0} d [D(0)] [D]",
        "a {,} c [A] ||| a {,} c [C]",
        "b {,} d [B] ||| b d [D]",
        max_span=0,
        pass_through=False,
    )
    for n, m in itertools.product([1, 2, 3], repeat=2):
        (only,) = decoder.translate(list("a" * n + "b" * m + "c" * n + "d" * m), k=5)
        assert "".join(only.words) == "a" * n + "b" * m + "d" * m + "c" * n
    assert decoder.translate(list("aabcd")) == []
    # The ranges of figure 48.
    nodes = decoder.translate(list("aabccd"))[0].derivation[2:]
    assert [(node.source, node.target) for node in nodes] == [
        (((0, 6),), ((0, 6),)),
        (((0, 2), (3, 5)), ((0, 2), (4, 6))),
        (((1, 2), (4, 5)), ((1, 2), (4, 5))),
        (((2, 3), (5, 6)), ((2, 4),)),
    ]


def test_a_derivation_links_words_by_their_positions():
    decoder = decoder_of("ne {0} pas [X(0)] [X] ||| not {0} [X(0)] [X] ||| ||| 0-0 1-0")
    (best,) = decoder.translate("il ne dort pas")
    assert str(best) == "il not dort"
    assert sorted(link for node in best.derivation for link in node.links) == [
        (0, 0),
        (1, 1),
        (2, 2),
        (3, 1),
    ]


def test_a_word_is_one_word_whether_a_rule_or_pass_through_gives_it():
    assert [str(t) for t in decoder_of("a [X] ||| a [X]").translate("a b", k=5)] == ["a b"]


def test_a_unary_cycle_is_searched_without_a_language_model_and_named_with_one(models):
    cycle = "{0} [X(0)] [X] ||| {0} u [X(0)] [X] ||| PassThrough=1"
    assert [str(t) for t in decoder_of(cycle).translate("a", k=3)] == ["a", "a u", "a u u"]
    with pytest.raises(InputError, match=r"\[X\] form a cycle"):
        decoder_of(cycle, lm=models[0]).translate("a")
