import json
import math

import pytest

from deduce import InputError
from deduce.formalisms.plugin import load_parser
from deduce.io.text import read_lines

LONGEST = 25  # benchmarks/parsing.py checks the longer sentences too


@pytest.mark.parametrize("name", ["pcfg", "plcfrs"])
def test_values_and_trees_are_those_of_the_references(data, name):
    folder = data / "discodop" / name
    parser = load_parser(folder / "grammar.rules", keep_binarised=True)
    references = map(json.loads, read_lines(folder / "expected.jsonl"))
    for line, expected in zip(read_lines(folder / "sentences.txt"), references, strict=True):
        if len(line.split()) > LONGEST:
            continue
        parse = parser.parse(line)
        logs = [best.log for best in parse.forest.best(10)]
        assert logs == pytest.approx(expected["kbest_logprobs"], abs=1e-6)
        if logs and logs[1:2] != pytest.approx(logs[:1], abs=1e-9):
            assert parse.trees()[0].discbracket() == expected["best_tree"]
        if "inside_logprob" in expected:
            assert math.log(parse.value("inside")) == pytest.approx(
                expected["inside_logprob"], abs=1e-6
            )


def test_trees_lose_the_marks_of_binarisation_markovisation_and_fan_out(parser_of):
    rules = (
        "ROOT\tVP^<ROOT>_2\tN_2\t010\t1/2\nROOT\tN_2\t0\t0x1p-1\n"
        "VP^<ROOT>_2\tV\tVP|<V>^<ROOT>_2\t01,1\t3\nVP|<V>^<ROOT>_2\tV\tV\t0,1\t3\n"
    )
    parser = parser_of(rules, "v\tV 1\nn\tN_2 1\n")
    parse = parser.parse("v v n v")
    assert parser.show(parse.trees()[0]) == "(ROOT (VP (V 0=v) (V 1=v) (V 3=v)) (N_2 2=n))"
    assert parse.value() == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("S\tA\tA\t012\t1", "names child 2 of 2"),
        ("S\tA\tA\t0\t1", "must use each of 2 children"),
        ("S\tA\tA\t0,,1\t1", "no empty block"),
        ("S\tA\tA\t010\t1", "A has fan-out 2 here but 1 elsewhere"),
        ("S\tA\t0\tmany", "expected a count"),
        ("S A 0 1", "between tabs"),
    ],
)
def test_a_malformed_rule_names_file_line_and_cause(parser_of, rule, message):
    with pytest.raises(InputError, match=f"g.rules:2: .*{message}"):
        parser_of(f"ROOT\tS\t0\t1\n{rule}\n", "a\tA 1\n")
