import pytest
import sacrebleu

from deduce import InputError
from deduce.io.text import read_lines
from mt.evaluate import Scorer, score


@pytest.mark.parametrize(
    ("metric", "theirs"),
    [("bleu", sacrebleu.BLEU()), ("chrf", sacrebleu.CHRF()), ("ter", sacrebleu.TER())],
)
def test_scores_and_signatures_are_sacrebleus_with_several_references(data, metric, theirs):
    lines, *references = (list(read_lines(data / f"btec-zh-en/dev.en.{n}"))[:99] for n in range(4))
    lines[5] = ""
    ours, expected = score(lines, references, metric), theirs.corpus_score(lines, references)
    assert ours.value == pytest.approx(expected.score)
    assert (ours.metric, ours.signature) == (expected.name, str(theirs.get_signature()))


def test_tokenised_text_is_split_at_spaces_only():
    lines, references = ["a b c d e."], [["a b c d e ."]]
    assert score(lines, references).value == pytest.approx(100)
    expected = sacrebleu.corpus_bleu(lines, references, tokenize="none").score
    assert score(lines, references, tokenized=True).value == pytest.approx(expected)


@pytest.mark.parametrize(
    ("references", "metric", "message"),
    [
        ([["a", "b"]], "bleu", "the translation has 1, the reference has 2"),
        ([["a"], ["a", "b"]], "bleu", "reference 1 has 1, reference 2 has 2"),
        (["a"], "bleu", "a list of references"),
        ([[]], "bleu", "no lines"),
        ([["a"]], "blue", "did you mean bleu"),
    ],
)
def test_what_cannot_be_scored_is_refused(references, metric, message):
    with pytest.raises(InputError, match=message):
        Scorer(references, metric).score(["a"])
