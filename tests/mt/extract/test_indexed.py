"""The rules that an input gets from an indexed corpus, against the grammar of `extract`."""

import itertools
import random

import pytest

from deduce.formalisms.lattice import Lattice, parse_plf
from deduce.kernels.ragged import ragged
from mt.align import align
from mt.decode.wei_xu.phrases import gapped_phrases
from mt.extract import Constraints
from mt.extract.extraction import hierarchical, longest_side
from mt.extract.indexed import grammar as indexed
from mt.extract.indexed.frequencies import target_frequencies
from mt.extract.indexed.grammar import CorpusGrammar
from mt.extract.indexed.origins import origins
from mt.text.corpus import Bitext, Text
from tests.mt.extract.corpora import as_arrays, random_constraints, random_pair
from tests.mt.extract.on_demand import assert_same_rules, index, matching


@pytest.mark.parametrize("seed", range(80))
def test_without_sampling_rules_and_counts_are_those_of_the_whole_grammar(
    seed, tmp_path, monkeypatch
):
    monkeypatch.setattr(indexed, "_BATCH", 50)
    rng = random.Random(seed)
    constraints = random_constraints(rng) if seed % 6 else Constraints()
    corpus = [random_pair(rng, 7 if constraints.unaligned_edges else 11) for _ in range(8)]
    bitext, links = as_arrays([*corpus, ([], ["x"], []), (["a"], ["x"], [])])
    extractor = (hierarchical if seed % 5 else gapped_phrases)(constraints, longest_side(bitext))
    inputs = [(Lattice.of(corpus[0][0]), 0)]
    inputs += [(Lattice.of(rng.choices("aabbccz", k=6)), span) for span in (0, 3)]
    inputs += [(parse_plf("((('a',0,1),('b',0,2),),(('c',0,1),),(('a',0,1),('b',0,1),),)"), 0)]
    assert assert_same_rules(bitext, links, extractor, inputs, tmp_path) or not seed % 5


@pytest.fixture(scope="module")
def talks(data):
    def head(name):
        with (data / "ted-de-en" / name).open(encoding="utf-8") as lines:
            return Text.of(line.split() for line in itertools.islice(lines, 300))

    bitext = Bitext(head("train.de"), head("train.en"))
    return bitext, align(bitext, jobs=1)


def test_that_holds_for_real_sentences(talks, tmp_path):
    extractor = hierarchical(Constraints(), longest_side(talks[0]))
    inputs = [(Lattice.of(talks[0].source[line][:12]), 10) for line in (3, 40)]
    assert assert_same_rules(*talks, extractor, inputs, tmp_path) > 1000


def test_a_sample_depends_neither_on_earlier_inputs_nor_on_the_fanout(talks, tmp_path):
    corpus, lattices = (
        index(*talks, tmp_path),
        [Lattice.of(talks[0].source[n][:9]) for n in (3, 5, 9)],
    )

    def rules(fanout, order, sample=5):
        extractor = hierarchical(Constraints(fanout, fanout), corpus.longest)
        grammar = CorpusGrammar(corpus, extractor, sample)
        return {n: matching(grammar, lattices[n], 10) for n in order}

    def has_no_gap(rule):
        return all(c.source_fanout + c.target_fanout == 2 for c in (rule.lhs, *rule.children))

    gapped = rules(2, [0, 1, 2])
    assert gapped == rules(2, [2, 1, 0])
    assert len(gapped[0]) < len(rules(2, [0], sample=0)[0])
    assert [own for own in gapped[0] if has_no_gap(own[0])] == rules(1, [0])[0] != gapped[0]


def test_a_run_of_target_words_has_its_count(tmp_path):
    targets = "x y x y z", "y x y", "x x y z x y"
    corpus = index(*as_arrays([(["a"], text.split(), [(0, 0)]) for text in targets]), tmp_path)
    runs = [corpus.target_words.ids(run.split()) for run in ("x", "x y", "x y z", "y x", "z z")]
    assert target_frequencies(corpus, ragged(runs)).tolist() == [6, 5, 2, 2, 1]


def test_a_rule_names_the_pairs_that_give_it(tmp_path):
    monotone, swapped = [(0, 0), (1, 1)], [(0, 1), (1, 0)]
    pairs = [("ab", "xy", monotone), ("ac", "zx", swapped), ("ac", "xz", monotone)]
    corpus = index(*as_arrays([(list(f), list(e), links) for f, e, links in pairs]), tmp_path)
    grammar = CorpusGrammar(corpus, hierarchical(Constraints(), 2))
    found = {
        "".join(s if isinstance(s, str) else "X" for s in (*rule.source[0], *rule.target[0])): [
            pair.number for pair in origins(grammar, rule, 3)
        ]
        for rule in grammar.for_input(Lattice.of(["a"]))
    }
    assert found == {"ax": [0, 1, 2], "aXxX": [0, 2], "aXXx": [1]}
