import itertools
import json
import math
import random
from collections import Counter

import pytest

from deduce import InputError
from deduce.formalisms.lattice import parse_plf
from deduce.formalisms.plugin import load_parser
from deduce.io.text import read_lines

KEPT = 4


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    monkeypatch.setenv("DEDUCE_COMPILE", "never")


def beginnings(rules):
    """The weight of all sentences by their first letters: rewrite until nothing changes."""
    found = {"a": {"a": 1.0}, "b": {"b": 1.0}}
    for _ in range(150):
        new = {lhs: Counter() for lhs, _ in rules}
        for (lhs, rhs), weight in rules.items():
            starts = {"": weight}
            for symbol in rhs:
                pairs = itertools.product(starts.items(), found.get(symbol, {}).items())
                starts = Counter()
                for (left, x), (right, y) in pairs:
                    starts[(left + right)[:KEPT]] += x * y
            new[lhs].update(starts)
        found |= new
    return found["S"]


@pytest.mark.parametrize("seed", range(6))
def test_prefixes_and_next_words_are_those_of_all_sentences(seed, parser_of):
    """With left recursion, unary cycles, empty rules, a dead symbol, and no normalisation."""
    rng = random.Random(seed)
    written = ["S Sa", "S A", "A S", "A b", "S a", "S D", "B a"]
    written += rng.sample(["A ", "B ", "S BS", "S SS", "A BAb", "B AaB", "A A", "B S", "S bAB"], 5)
    rules = {tuple(rule.split(" ")): round(rng.uniform(0.05, 0.2), 3) for rule in written}
    rules["D", "D"] = 1.0
    parser = parser_of(
        "\n".join(
            f"{lhs} -> {' '.join(repr(s) if s.islower() else s for s in rhs)} [{weight}]"
            for (lhs, rhs), weight in rules.items()
        )
    )
    sentences = beginnings(rules)

    def weight(prefix):
        return sum(own for start, own in sentences.items() if start.startswith(prefix))

    for words in ["", "b", *map("".join, rng.sample(list(itertools.product("ab", repeat=3)), 4))]:
        found = parser.prefixes(list(words))
        expected = [weight(words[:n]) for n in range(len(words) + 1)]
        assert list(map(math.exp, found.logs)) == pytest.approx(expected, rel=1e-8, abs=0)
        assert math.exp(found.sentence_log) == pytest.approx(sentences[words], rel=1e-8, abs=0)
        following = {w: weight(words + w) for w in "ab"} | {None: sentences[words]}
        shares = {word: own / expected[-1] for word, own in following.items() if own}
        assert found.next_words() == pytest.approx(shares, rel=1e-8)


@pytest.mark.parametrize("p", [0.9, 0.6, 0.5, 0.3])
def test_a_branching_grammar_loses_each_finished_sentence_from_its_prefixes(p, parser_of):
    """Stolcke's example. It is critical at one half, and inconsistent below."""
    found = parser_of(f"S -> 'a' [{p}] | S S [{1 - p:.1f}]").prefixes("a a a")
    total = min(1, p / (1 - p))
    expected = [total, total - p, total - p - p * p * (1 - p)]
    assert found.probabilities == pytest.approx(expected, rel=1e-6)


def test_left_recursion_that_is_nearly_certain_is_summed_and_long_lines_do_not_underflow(parser_of):
    found = parser_of("S -> S 'a' [0.999] | 'b' [0.001]").prefixes("b a a")
    assert found.probabilities == pytest.approx([1, 0.999, 0.999**2])
    found = parser_of("S -> 'a' S [1e-100] | 'b' [1]").prefixes("a " * 9)
    assert found.surprisals == pytest.approx([100 * math.log2(10)] * 9)


def test_nothing_follows_a_word_that_no_sentence_has(parser_of):
    found = parser_of("S -> 'a' 'b' [0.5] | 'b' [0.5]").prefixes("a zebra b")
    assert found.surprisals.tolist() == [1, math.inf, math.inf]
    assert found.next_words() == {}


def test_tags_narrow_a_prefix_and_are_the_words_of_a_grammar_without_any(parser_of):
    parser = parser_of("S -> N [0.25] | V [0.75]\nN -> 'fish' [1]\nV -> 'fish' [1]")
    assert parser.prefixes([("fish", "N")]).surprisals == pytest.approx([2])
    found = parser_of("S -> N V [0.5] | V [0.5]").prefixes([("fish", "N")])
    assert (found.surprisals, found.next_words()) == (pytest.approx([1]), pytest.approx({"V": 1}))


def test_lattices_and_grammars_without_a_finite_sum_are_refused(parser_of):
    with pytest.raises(InputError, match=r"g\.rules: .*give the rules probabilities"):
        parser_of("S -> 'a' | S S").prefixes("a")
    with pytest.raises(InputError, match="lattice"):
        parser_of("S -> 'a'").prefixes(parse_plf("((('a',0,1),('b',0,1),),)"))


def test_a_treebank_grammar_ends_in_the_inside_probabilities_of_another_parser(data, monkeypatch):
    monkeypatch.delenv("DEDUCE_COMPILE")
    folder = data / "discodop" / "pcfg"
    parser = load_parser(folder / "grammar.rules")
    cases = zip(
        read_lines(folder / "sentences.txt"), read_lines(folder / "expected.jsonl"), strict=True
    )
    for sentence, expected in itertools.islice(cases, 10):
        found = parser.prefixes(sentence)
        assert found.sentence_log == pytest.approx(json.loads(expected)["inside_logprob"])
        assert sum(found.next_words().values()) == pytest.approx(1)


def test_the_command_answers_each_line_in_its_place(command, tmp_path):
    (tmp_path / "g.cfg").write_text("S -> 'a' S [0.5] | 'a' [0.125] | 'b' [0.375]")
    arguments = "deduce", "parse", tmp_path / "g.cfg", "--prefix"
    done = command(*arguments, input="a b\n\nb a\n")
    lines = ["a 0.625 0.678072\tb 0.1875 1.736966", "", "b 0.375 1.415037\ta 0 inf"]
    assert done.stdout.splitlines() == lines
    assert "input:3: no sentence starts with the words up to number 2, 'a'" in done.stderr
    record = json.loads(command(*arguments, "--json", "-k", 1, input="a\n").stdout)
    assert (record["value"], record["end"]) == pytest.approx((0.125, 0.2))
    assert record["next"] == pytest.approx({"a": 0.5})
    assert "no lattices" in command(*arguments, "--input-format", "plf", status=2).stderr


def test_the_command_refuses_every_named_semiring_but_inside(command, tmp_path):
    (tmp_path / "g.cfg").write_text("S -> 'a' [0.5] | 'b' [0.5]")
    arguments = "deduce", "parse", tmp_path / "g.cfg", "--prefix", "--semiring"
    assert command(*arguments, "inside", input="a\n").stdout == "a 0.5 1.000000\n"
    for name in "viterbi", "count":
        assert f"no --semiring {name}" in command(*arguments, name, input="a\n", status=2).stderr
