"""cdec's own grammars, language model and weights give cdec's results."""

import csv
import gzip

import attrs
import kenlm
import pytest

import mt.lm
from deduce.formalisms.slcfrs.formats import read_grammar
from mt.decode.decoder import Decoder
from mt.decode.search.derivations import count_paths
from mt.decode.weights import read_weights


@pytest.fixture(scope="module")
def folder(data):
    return data / "cdec-parity"


@pytest.fixture(scope="module")
def decoder(folder):
    return Decoder([], read_weights(folder / "weights"), mt.lm.load(folder / "lm3.arpa.gz"))


@pytest.fixture(scope="module")
def problems(folder):
    return [
        Decoder([read_grammar(folder / "grammars" / f"grammar.{number}.gz")], {}).prepare(line)
        for number, line in enumerate((folder / "input.de").read_text("utf-8").splitlines())
    ]


def test_path_counts_and_viterbi_scores_without_the_language_model(folder, decoder, problems):
    with_penalty = attrs.evolve(decoder, lm=None)
    without = attrs.evolve(with_penalty, weights={**decoder.weights, "WordPenalty": 0})
    rows = list(csv.DictReader((folder / "nolm.tsv").read_text().splitlines(), delimiter="\t"))
    for problem, row in zip(problems, rows, strict=True):
        assert count_paths(problem) == pytest.approx(float(row["paths"]), rel=1e-5)
        for own, column in (without, "viterbi"), (with_penalty, "viterbi_with_word_penalty"):
            assert own.search(problem)[0].score == pytest.approx(float(row[column]), abs=2e-4)


def test_at_pop_limit_2000_the_best_score_is_at_least_cdecs(folder, decoder, problems):
    lines = (folder / "best.p2000.txt").read_text("utf-8").splitlines()
    thorough = attrs.evolve(decoder, pop_limit=2000)
    margins = [
        thorough.search(problem)[0].score - float(line.split("|||")[-1])
        for problem, line in zip(problems, lines, strict=True)
    ]
    assert sum(margin >= -0.001 for margin in margins) >= 99
    assert sum(abs(margin) <= 0.001 for margin in margins) >= 95  # the same model, not a kinder one


def test_the_language_model_feature_is_kenlms_score(folder, decoder, problems, tmp_path):
    (tmp_path / "arpa").write_bytes(gzip.decompress((folder / "lm3.arpa.gz").read_bytes()))
    oracle = kenlm.Model(str(tmp_path / "arpa"))
    for problem in problems:
        for translation in decoder.search(problem, 10):
            expected = oracle.score(str(translation))
            assert translation.features["LanguageModel"] == pytest.approx(expected, abs=1e-4)
