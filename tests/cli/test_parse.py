import json
import math
import subprocess
import sys

import pytest

GRAMMAR = "S -> S S [0.5] | 'a' [0.25] | 'b' [1e-400]\n"
COMMAND = [sys.executable, "-c", "from deduce.cli import main; main()"]


@pytest.fixture
def deduce(tmp_path):
    (tmp_path / "g").write_text(GRAMMAR)

    def run(*arguments, text=""):
        options = {"capture_output": True, "encoding": "utf-8", "cwd": tmp_path}
        return subprocess.run([*COMMAND, *arguments], input=text, **options)

    return run


def test_each_line_gets_its_best_tree_or_stays_blank(deduce):
    done = deduce("parse", "g", "--jobs", "2", text="a a\n\na z\nb\n")
    assert (done.returncode, done.stdout) == (0, "(S (S a) (S a))\n\n\n(S b)\n")
    assert "standard input:3: no parse: the grammar lacks the word 'z'" in done.stderr


def test_json_has_values_logs_and_derivations(deduce):
    done = deduce("parse", "g", "--semiring", "inside", "-k", "5", "--json", text="a a a\nb\nz\n")
    three, tiny, none = map(json.loads, done.stdout.splitlines())
    assert three["value"] == pytest.approx(2 / 256)
    assert [best["value"] for best in three["derivations"]] == pytest.approx([1 / 256] * 2)
    assert tiny["log"] == pytest.approx(-400 * math.log(10))
    assert tiny["derivations"][0]["tree"] == "(S b)"
    assert none == {"line": 3, "value": 0, "log": None, "derivations": []}


def test_a_line_that_fails_does_not_lose_the_others(deduce):
    text = "a/S a/S a/S\n" + "a/S " * 30 + "\na\nb/S\n"
    options = "--semiring", "count", "--max-items", "99", "--input-format", "tagged"
    done = deduce("parse", "g", *options, text=text)
    assert (done.returncode, done.stdout) == (2, "2\n\n\n1\n")
    assert "standard input:2: " in done.stderr and "--max-items" in done.stderr
    assert "standard input:3: expected a word and its tag" in done.stderr


def test_an_answer_comes_before_the_next_line_is_sent(deduce, tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, "parse", tmp_path / "g"], **pipes) as process:
        print("a", file=process.stdin, flush=True)
        assert process.stdout.readline() == "(S a)\n"


def test_a_treebank_s_grammar_parses_its_sentences_back(deduce, tmp_path):
    bank = "(S (VP (V 0=is) (R 2=very) (A 3=rich)) (N 1=John))\n(S (N 0=John) (V 1=is))\n"
    (tmp_path / "bank").write_text(bank)
    deduce("grammar", "bank", "--output", "out", "--horizontal", "1", "--vertical", "2")
    assert "VP^<S>_2\tV\tVP|<R>^<S>\t0,1\t1\n" in (tmp_path / "out.rules").read_text()
    sentences = deduce("trees", "bank", "--format", "words").stdout
    assert deduce("parse", "out.rules", "--lexicon", "out.lex", text=sentences).stdout == bank
    scores = deduce("evaluate", "bank", "-", "--json", text=bank.splitlines()[0] + "\n\n").stdout
    assert json.loads(scores) == pytest.approx(
        {"precision": 100, "recall": 200 / 3, "f1": 80, "exact": 50}
    )
    (tmp_path / "conll").write_text("1\tja\t_\tX\t_\t_\t0\troot\t_\t_\n")
    assert json.loads(deduce("evaluate", "conll", "conll", "--json").stdout)["exact"] == 100
