import functools
import json

import pytest
import sacrebleu

from mt.cli.options import repeat_flags

TEXTS = {
    "ref.0": ["A dog runs on the grass.", "Two men sit on a bench."],
    "ref.1": ["A dog is running on grass.", "Two men are sitting on a bench."],
    "old.1": ["A dog on the grass runs.", "Two men on a bench."],
    "old.2": ["Dog on the grass.", "Men sit on a bench."],
    "new": ["A dog is running on the grass.", "Two men sit on the bench."],
    "short": ["A dog."],
    "de": ["das haus", "das buch", "ein buch"],
    "en": ["the house", "the book", "a book"],
    "more": ["ein haus ||| a house"],
    "gold": ["0-0 0-1 1?1"],
}


@pytest.fixture
def run(command, tmp_path):
    for name, lines in TEXTS.items():
        (tmp_path / name).write_text("\n".join(lines))
    return functools.partial(command, "deduce-mt", cwd=tmp_path)


def records(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def bleu(name, *references):
    return sacrebleu.corpus_bleu(TEXTS[name], [TEXTS[reference] for reference in references]).score


def test_only_flags_of_lists_take_several_files():
    given, expected = "--reference=a b --jobs 2 c --dev-target d e", "--reference=a --reference b"
    expected += " --jobs 2 c --dev-target d --dev-target e"
    assert repeat_flags(given.split()) == expected.split()


def test_score_prints_three_metrics_with_their_signatures(run):
    printed = run("score", "--reference", "ref.0", "ref.1", input="\n".join(TEXTS["new"])).stdout
    assert f"BLEU = {bleu('new', 'ref.0', 'ref.1'):.2f}" in printed
    assert printed.count("nrefs:2|") == 3


def test_score_names_files_of_different_lengths(run):
    assert (
        "short has 1, ref.0 has 2" in run("score", "short", "--reference", "ref.0", status=2).stderr
    )


def test_score_says_where_the_translations_go(run):
    assert "before --reference" in run("score", "--reference", "ref.0", "new", status=2).stderr


def test_compare_takes_the_mean_of_a_systems_runs(run):
    options = "--reference", "ref.0", "--metric", "bleu", "--trials", 50, "--json"
    old, new, same = records(run("compare", "old.*", "new", "old.1,old.2", *options))
    assert old["runs"] == pytest.approx([bleu("old.1", "ref.0"), bleu("old.2", "ref.0")])
    assert new["difference"] == pytest.approx(bleu("new", "ref.0") - sum(old["runs"]) / 2)
    assert (old["p"], same["p"], same["test"]) == (None, 1, "randomisation")


def test_copies_of_a_run_do_not_make_compare_more_certain(run):
    options = "--reference", "ref.0", "--metric", "bleu", "--trials", 500, "--json"
    copies = ",".join(["old.1"] * 6), ",".join(["new"] * 6)
    once = records(run("compare", "old.1", "new", *options))[1]
    often = records(run("compare", *copies, *options))[1]
    dealt = records(run("compare", *copies, *options, "--test", "randomisation"))[1]
    assert dealt["p"] < often["p"] == pytest.approx(once["p"])
    assert often["test"] == "bootstrap"


def test_a_saved_aligner_links_new_text_and_is_scored_against_gold_links(run):
    train = "align", "--source", "de", "--target", "en", "--diagonal", "--save", "aligner"
    assert run(*train).stdout == "0-0 1-1\n" * 3
    apply = "align", "--corpus", "more", "--load", "aligner"
    assert run(*apply).stdout == "0-0 1-1\n"
    assert run(*apply, "--gold", "gold").stdout == "AER = 25.00%\n"  # 1 - (1 + 2) / (2 + 2)
    assert "new or empty folder" in run(*train, status=2).stderr
