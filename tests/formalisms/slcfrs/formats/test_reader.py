import gzip
import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from deduce.formalisms.slcfrs.formats import format_rule, parse_rule, read_grammar, reader
from deduce.formalisms.slcfrs.rule import Category, Rule, Variable
from deduce.io.errors import InputError

X, V0, V1 = Category(), Variable(0), Variable(1)
THESIS = "ne {0} plus [X(0)] [X] ||| {0} not {1} anymore [X(0,1)] [X] ||| F=1 ||| 0-0 1-1"
HIERO = "[X] ||| [X,1] de [Y,2] ||| [2] of [X,1] ||| 0.5 F=-1e-2 ||| 1-1"
MOSES = "[X][A] de [X][B] [X] ||| [X][B] of [X][A] [S] ||| 1 0.5 ||| 0-2 1-1 2-0 ||| 4 2 2 ||| |||"


def write(tmp_path, text, name="grammar"):
    (tmp_path / name).write_text(text, "utf-8")
    return tmp_path / name


def test_the_lines_of_example_5_4_read():
    gapped = Category(target_fanout=2)
    assert parse_rule("veux [X] ||| do {,} want [X]") == Rule(
        gapped, (), (("veux",),), (("do",), ("want",))
    )
    line = "ne {0} plus {1} [X(0)] [X(1)] [X] ||| {0} not {1} {2} anymore [X(0,1)] [X(2)] [X]"
    target = (V0, "not", Variable(0, 1), V1, "anymore")
    assert parse_rule(line) == Rule(X, (gapped, X), (("ne", V0, "plus", V1),), (target,))
    assert format_rule(parse_rule(line)) == line


def test_children_are_renumbered_as_they_occur_on_the_source_side():
    rule = parse_rule("{7} {3} [B(3)] [A(7)] [S] ||| {0} {1} [D(0)] [C(1)] [T]")
    children = (Category("A", "C"), Category("B", "D"))
    assert rule == Rule(Category("S", "T"), children, ((V0, V1),), ((V1, V0),))


def test_a_bare_number_is_the_weight():
    assert parse_rule("a [X] ||| b [X] ||| 0.25").features == {"Weight": 0.25}


def test_hiero_links_count_non_terminals_and_ours_do_not():
    features = {"PhraseModel_0": 0.5, "F": -0.01}
    sides = ((V0, "de", V1),), ((V1, "of", V0),)
    assert parse_rule(HIERO) == Rule(X, (X, Category("Y", "Y")), *sides, features, ((0, 0),))


def test_hiero_has_unindexed_non_terminals_empty_targets_and_bracketed_words():
    assert parse_rule("[X] ||| [X] [X] ||| [2] [1]").target == ((V1, V0),)
    assert parse_rule("[X] ||| [X,2] [X,1] ||| [X,1] [X,2]").target == ((V1, V0),)
    assert parse_rule("[X] ||| a ||| ||| 1;G=2;3").target == ((),)
    rule = parse_rule(r"[X] ||| [foo [] {0} \[ ||| [foo] [2010] {,} ||")
    assert rule.source == (("[foo", "[]", "{0}", r"\["),)
    assert rule.target == (("[foo]", "[2010]", "{,}", "||"),)


def test_moses_links_its_non_terminals_by_the_alignment():
    rule = parse_rule(MOSES)
    assert (rule.lhs, *rule.children) == tuple(Category("X", label) for label in "SAB")
    assert (rule.source, rule.target) == (((V0, "de", V1),), ((V1, "of", V0),))
    assert rule.links == ((0, 0),)


def test_moses_words_are_unescaped_and_scores_are_floored_logs():
    rule = parse_rule("&#91;a&#93; &amp;lt; [X] ||| &apos;s &#124; [X] ||| 0.5 0 1e-60")
    assert (rule.source, rule.target) == ((("[a]", "&lt;"),), (("'s", "|"),))
    expected = {f"TranslationModel0_{n}": v for n, v in enumerate([math.log(0.5), -100, -100])}
    assert rule.features == pytest.approx(expected)


def test_a_later_line_decides_the_format_when_the_first_fits_two(tmp_path):
    first = "a [X] ||| b [X] ||| 0.5\n"
    later = "[X][X] [X] ||| [X][X] [X] ||| 0.5 ||| 0-0"
    assert read_grammar(write(tmp_path, first)).feature_names == ("Weight",)
    assert read_grammar(write(tmp_path, first + later)).feature_names == ("TranslationModel0_0",)


@given(st.floats(-1e38, 1e38), st.sampled_from(["{!r}", "{:+.25f}", "{:.3E}", "{:.0f}."]))
def test_numbers_read_as_python_reads_them(value, layout):
    text = layout.format(value)
    read = parse_rule(f"[X] ||| a ||| b ||| F={text}").features.get("F", 0)
    assert read == pytest.approx(float(np.float32(float(text))), rel=2e-7, abs=2e-45)


def test_files_in_different_formats_make_one_grammar(tmp_path):
    lines = [THESIS, HIERO, "", MOSES]
    grammar = read_grammar(*(write(tmp_path, line, str(n)) for n, line in enumerate(lines)))
    assert len(grammar) == 3
    assert all(parse_rule(line) in list(grammar) for line in lines if line)
    assert len(read_grammar()) == len(read_grammar(write(tmp_path, "\n# nothing\n"))) == 0


def test_bundles_are_sorted_and_keep_the_order_of_their_rules(tmp_path):
    rules = ["[X] ||| a b ||| 1", "[X] ||| a ||| 2", "[Y] ||| a ||| 3", "[X] ||| a ||| 4"]
    grammar = read_grammar(write(tmp_path, "\n".join(rules)))
    assert [rule.target[0][0] for rule in grammar] == ["2", "4", "3", "1"]
    assert grammar.first_rule.tolist() == [0, 2, 3, 4]


def test_a_line_that_starts_with_a_hash_is_a_rule_if_it_has_fields(tmp_path):
    [rule] = read_grammar(write(tmp_path, "# a comment\n# [X] ||| number [X]\n"))
    assert rule.source == (("#",),)


def test_batches_change_neither_rules_nor_line_numbers(tmp_path, monkeypatch):
    text = "".join(f"[X] ||| {'a' * 999}{n % 7} ||| b ||| F{n // 999}={n}\n" for n in range(3000))
    whole = list(read_grammar(write(tmp_path, text)))
    monkeypatch.setattr(reader, "_BATCH_BYTES", 1)
    assert list(read_grammar(write(tmp_path, text))) == whole
    with pytest.raises(InputError, match="grammar:3001: "):
        read_grammar(write(tmp_path, text + "[X]"))


@pytest.mark.parametrize(
    ("good", "bad", "cause"),
    [
        (THESIS, "a [X]", "too few fields"),
        (THESIS, "a [X]||| b [X]", "spaces around"),
        (THESIS, "a [X] ||| b [X] ||| ||| ||| c", "too many fields"),
        (THESIS, "a ||| b [X]", "source side must end with its left-hand side"),
        (THESIS, "a [foo] b [X] ||| b [X]", "as a word, write"),
        (THESIS, "a {0} [X] ||| b [X]", "in no non-terminal"),
        (THESIS, "a [X(0)] [X] ||| b [X]", "does not use its variable"),
        (THESIS, "{0} [X(0)] [X(0)] [X] ||| b [X]", "twice"),
        (THESIS, "{0} [X(0)] [X] ||| b [X]", "different numbers of non-terminals"),
        (THESIS, "{1} a {0} [X(0,1)] [X] ||| {0} [X(0)] [X]", "in order"),
        (THESIS, "a [X] ||| b {, } c [X]", "no space inside"),
        (THESIS, "a {,} [X] ||| b [X]", "empty"),
        (THESIS, "a [X] ||| b [X] ||| F=1 2", "bare number"),
        (THESIS, "a [X] ||| b [X] ||| ||| 1-0", "link 1-0 is beyond"),
        (HIERO, "X ||| a ||| b", "left-hand side"),
        (HIERO, "[X] ||| a||| b ||| F=1", "space on each side"),
        (HIERO, "[X] ||| ||| b", "empty"),
        (HIERO, "[X] ||| [X,1] ||| b", "exactly once"),
        (HIERO, "[X] ||| [X,1] ||| [Y,1]", "matches no non-terminal"),
        (HIERO, "[X] ||| [X,1] [X,1] ||| [1] [1]", "have the index 1"),
        (HIERO, "[X] ||| a ||| b ||| F=nan", "finite number .* found 'F=nan'"),
        (HIERO, "[X] ||| a ||| b ||| F=0,5", "found 'F=0,5'"),
        (HIERO, "[X] ||| a ||| b ||| F=1e39", "F is out of range"),
        (HIERO, "[X] ||| a ||| b ||| 1 ||| 0:0", "expected a link"),
        (HIERO, "[X] ||| a [X] ||| b [1] ||| 1 ||| 0-1", "joins a word to a non-terminal"),
        (MOSES, "a ||| b ||| 1 1", "left-hand side"),
        (MOSES, "[X] a [X] ||| b [X] ||| 1 1", "a source and a target label"),
        (MOSES, "[X][X] a [X] ||| [X][X] [X] ||| 1 1", "pair each non-terminal"),
        (MOSES, "[X][A] a [X] ||| [X][B] [X] ||| 1 1 ||| 0-0", "same labels"),
        (MOSES, "a [X] ||| b [X] ||| 1 -1", "TranslationModel0_1 is out of range"),
        ("", "# deduce slcfrs grammar, version 2", "version is 2"),
    ],
)
def test_a_malformed_rule_gives_file_line_and_cause(tmp_path, good, bad, cause):
    with pytest.raises(InputError, match=f"grammar:3: .*{cause}"):
        read_grammar(write(tmp_path, f"{good}\n\n{bad}\n{good}\n"))


@pytest.mark.parametrize("line", [THESIS, HIERO, MOSES])
def test_a_damaged_rule_is_refused_or_survives_being_written(line):
    rng, refused = random.Random(0), 0
    pieces = ["", "", "\\", "ä", "²", "#", ";", "\n", "\r", "9" * 30, " ||| ", *line]
    for _ in range(1500):
        damaged = list(line)
        for _ in range(rng.randint(1, 3)):
            damaged[rng.randrange(len(line))] = rng.choice(pieces)
        try:
            rule = parse_rule("".join(damaged))
        except InputError:
            refused += 1
        else:
            assert parse_rule(format_rule(rule)) == rule
    assert 0 < refused < 1500


@pytest.mark.parametrize(
    "name", ["cdec-parity/grammars/grammar.0.gz", "cdec-tests/australia/australia.scfg.gz"]
)
def test_cdecs_grammars_read_as_splitting_their_lines_does(data, name):
    def spelled(side):
        return [s if isinstance(s, str) else f"[X,{s.child + 1}]" for s in side[0]]

    expected = []
    for line in gzip.decompress((data / name).read_bytes()).decode().splitlines():
        _, source, target, features, *_ = map(str.split, line.split("|||"))
        values = [float(feature.split("=")[-1]) for feature in features]
        expected.append((source, target, np.float32(values).tolist()))
    grammar = read_grammar(data / name)
    rules = zip(grammar, grammar.features.tolist(), strict=True)
    read = [(spelled(rule.source), spelled(rule.target), values) for rule, values in rules]
    assert sorted(read) == sorted(expected)
