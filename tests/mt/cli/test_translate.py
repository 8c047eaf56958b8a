import functools
import json
import subprocess
import sys
from pathlib import Path

import kenlm
import pytest
import sacrebleu

import mt

DEMO = Path(mt.__file__).parent / "demo"
CORPUS = "--source", DEMO / "train.de", "--target", DEMO / "train.en"
TEST, REFERENCES = ((DEMO / name).read_text("utf-8") for name in ("test.de", "test.en"))
HARD_WORDS = ["[foo]", "[X,1]", "[]", "(((", "|", "|||", "{,}", "{0}", "<s>", '"', "\\", "a\u2028b"]


@pytest.fixture(scope="module")
def run(command):
    return functools.partial(command, "deduce-mt")


@pytest.fixture(scope="module")
def model(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    run("train", *CORPUS, "--alignment", DEMO / "train.align", "--tokenized", "--model", folder)
    return folder


def records(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_the_demo_translates_new_sentences_and_draws_a_gap(run):
    printed = run("demo").stdout
    assert all(f"→ {reference}" in printed for reference in REFERENCES.splitlines())
    assert "···" in printed


def test_output_lines_answer_input_lines_and_unknown_words_pass_through(run, model):
    done = run("translate", "--model", model, input=f"\n{TEST} \t\nzzz")
    assert done.stdout == f"\n{REFERENCES}\nzzz\n"
    assert done.stderr == ""


def test_k_best_are_distinct_and_in_order_whatever_the_threads(run, model):
    one, two = (
        run("translate", "--model", model, "-k", 7, "--jobs", n, input=TEST) for n in (1, 2)
    )
    assert one.stdout == two.stdout
    entries = [line.split(" ||| ") for line in one.stdout.splitlines()]
    assert [int(entry[0]) for entry in entries] == sorted(list(range(5)) * 7)
    assert len({entry[1] for entry in entries[:7]}) == 7
    assert entries[:7] == sorted(entries[:7], key=lambda entry: -float(entry[3]))


def test_the_stages_as_commands_decode_like_the_model_and_agree_with_kenlm(run, model, tmp_path):
    grammar, arpa = tmp_path / "grammar", tmp_path / "lm.arpa"
    grammar.write_text(run("extract", *CORPUS, "--alignment", DEMO / "train.align").stdout, "utf-8")
    order = json.loads((model / "manifest.json").read_text())["settings"]["lm_order"]
    arpa.write_text(run("lm", DEMO / "train.en", "--order", order).stdout, "utf-8")
    options = "--grammar", grammar, "--lm", arpa, "--weights", model / "weights.txt"
    decoded = records(run("decode", *options, "--json", input=TEST))
    translated = records(run("translate", "--model", model, "--sample", 0, "--json", input=TEST))
    oracle = kenlm.Model(str(arpa))
    for ours, theirs in zip(translated, decoded, strict=True):
        assert ours.keys() == {"line", "translation", "score", "features", "derivation", "paths"}
        assert (ours["translation"], ours["paths"]) == (theirs["translation"], theirs["paths"])
        expected = oracle.score(ours["translation"])
        assert ours["features"]["LanguageModel"] == pytest.approx(expected, abs=1e-4)
    assert any(record["features"]["TargetGaps"] for record in translated)


def test_words_that_look_like_syntax_are_trained_on_and_translated(run, tmp_path):
    targets = HARD_WORDS[1:] + HARD_WORDS[:1]
    for name, lines in ("f", HARD_WORDS), ("e", targets), ("a", ["0-0"] * len(targets)):
        (tmp_path / name).write_text("\n".join(lines) + "\n\n", "utf-8")
    corpus = "--source", "f", "--target", "e", "--alignment", "a"
    trained = run("train", *corpus, "--tokenized", "--model", "m", cwd=tmp_path)
    assert f"skipped 1 of {len(targets) + 1} pairs" in trained.stderr
    (tmp_path / "g").write_text(run("extract", *corpus, cwd=tmp_path).stdout, "utf-8")
    (tmp_path / "w").write_text("PassThrough -1")
    for arguments in ("translate", "--model", "m"), ("decode", "--grammar", "g", "--weights", "w"):
        done = run(*arguments, "--json", input=" ".join(HARD_WORDS), cwd=tmp_path)
        assert records(done)[0]["translation"] == " ".join(targets)


def test_a_line_of_1000_words_is_translated(run, model):
    done = run("translate", "--model", model, "--json", input=" ".join(TEST.split("\n")[:1] * 143))
    assert records(done)[0]["translation"] == " ".join(REFERENCES.split("\n")[:1] * 143)


def test_a_line_is_answered_before_the_next_is_sent_and_a_closed_pipe_is_quiet(model):
    arguments = [Path(sys.executable).with_name("deduce-mt"), "translate", "--model", model]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(arguments, **pipes, bufsize=0) as process:
        process.stdin.write(b"zzz\n")
        assert process.stdout.readline() == b"zzz\n"
        process.stdout.close()
        process.stdin.write(b"zzz\n")
        assert process.stderr.read() == b""
    assert process.returncode == 0


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ("0-0\n", "f has 2, e has 2, a has 1"),
        ("0-0\n0-7\n", "a:2: "),
    ],
)
def test_bad_links_are_reported_before_any_work(run, tmp_path, links, message):
    for name, text in ("f", "a b\nc\n"), ("e", "x y\nz\n"), ("a", links):
        (tmp_path / name).write_text(text)
    corpus = "--source", "f", "--target", "e", "--alignment", "a"
    done = run("train", *corpus, "--tokenized", "--model", "m", status=2, cwd=tmp_path)
    assert message in done.stderr
    assert not (tmp_path / "m").exists()


def test_texts_of_different_lengths_give_all_three_counts(run, tmp_path):
    for name, text in ("f", "a\nb\nc\n"), ("e", "x\ny\n"), ("a", "0-0\n"):
        (tmp_path / name).write_text(text)
    corpus = "--source", "f", "--target", "e", "--alignment", "a"
    done = run("train", *corpus, "--tokenized", "--model", "m", status=2, cwd=tmp_path)
    assert "f has 3, e has 2, a has 1" in done.stderr


def test_a_line_without_a_parse_is_blank_and_says_why(run, tmp_path):
    (tmp_path / "g").write_text("[X] ||| a ||| b ||| 1\n")
    (tmp_path / "w").write_text("PhraseModel_0 2\n")
    arguments = "decode", "--grammar", "g", "--weights", "w", "--no-pass-through"
    done = run(*arguments, "-k", 2, input="a c\na\n", cwd=tmp_path)
    assert done.stdout == "0 |||  |||  ||| 0\n1 ||| b ||| PhraseModel_0=1 ||| 2\n"
    assert "standard input:1: no translation: no rule has the word 'c'" in done.stderr


def test_multi30k_reaches_its_bleu_with_rules_that_have_gaps(run, data, tmp_path):
    corpus = data / "multi30k"
    texts = "--source", corpus / "train.de", "--target", corpus / "train.en"
    run("train", *texts, "--tokenized", "--fanout", "2,2", "--model", tmp_path)
    entries = run("translate", "--model", tmp_path, corpus / "test.de", "-k", 1).stdout.splitlines()
    references = (corpus / "test.en").read_text("utf-8").splitlines()
    outputs = [entry.split(" ||| ")[1] for entry in entries]
    assert sacrebleu.corpus_bleu(outputs, [references], tokenize="none", force=True).score >= 38.5
    assert any("Gaps=" in entry for entry in entries)
