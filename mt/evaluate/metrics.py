"""BLEU, chrF and TER. Every number is sacrebleu's (Post 2018), so its signature applies."""

import logging
from collections.abc import Sequence

import attrs
import numpy as np
import regex

from deduce.io.errors import InputError, suggest
from deduce.io.text import check_in_step
from deduce.io.wording import option
from mt.text.languages import language_code, primary
from mt.text.segmentation import UNSPACED

log = logging.getLogger(__name__)

METRICS = "bleu", "chrf", "ter"
_UNSPACED = "ja", "th", "lo", "km", "my"

Lines = Sequence[str]


@attrs.frozen
class Score:
    """A metric's value on a corpus, from 0 to 100 (TER can exceed that), and how it was taken."""

    metric: str
    value: float
    signature: str
    details: str = ""

    def __str__(self) -> str:
        return f"{self.metric} = {self.value:.2f} {self.details}".rstrip()


class Scorer:
    """One metric with its references, each of which is a whole translation of the corpus.

    BLEU splits `tokenized` text at spaces only. Other text goes through the 13a tokeniser. Chinese
    has its own, and other languages that are written without spaces are split into characters.
    """

    def __init__(
        self,
        references: Sequence[Lines],
        metric: str = "bleu",
        *,
        tokenized: bool = False,
        lowercase: bool = False,
        language: str | None = None,
    ) -> None:
        from sacrebleu.metrics import BLEU, CHRF, TER

        if not references or any(isinstance(lines, str) for lines in references):
            raise InputError("give a list of references, each of them a list of lines")
        check_in_step([(f"reference {n}", len(lines)) for n, lines in enumerate(references, 1)])
        if not references[0]:
            raise InputError("the references have no lines")
        self._lines = len(references[0])
        self._metric: BLEU | CHRF | TER
        match metric.lower():
            case "bleu":
                splitter = "none" if tokenized else _splitter(language, references[0])
                self._metric = BLEU(lowercase, True, splitter, references=references)
            case "chrf":
                self._metric = CHRF(lowercase=lowercase, references=references)
            case "ter":  # which ignores case in any event
                self._metric = TER(references=references)
            case _:
                known = suggest(metric.lower(), METRICS) or f"; there are {', '.join(METRICS)}"
                raise InputError(f"there is no metric {metric}{known}")

    def statistics(self, translations: Lines) -> np.ndarray:
        """Return a row for each line. The sum of any rows decides the score of those lines."""
        check_in_step([("the translation", len(translations)), ("the reference", self._lines)])
        return np.array(self._metric._extract_corpus_statistics(translations, None), np.float64)

    def values(self, totals: np.ndarray) -> np.ndarray:
        """Return the metric's value for each sum of statistics along the last axis."""
        rows = totals.reshape(-1, totals.shape[-1]).tolist()
        values = [self._metric._compute_score_from_stats(row).score for row in rows]
        return np.reshape(values, totals.shape[:-1])

    def score(self, translations: Lines) -> Score:
        """Return the score of a translation of the corpus."""
        totals = self.statistics(translations).sum(axis=0)
        found = self._metric._compute_score_from_stats(totals.tolist())
        return Score(found.name, found.score, self.signature, found._verbose)

    @property
    def signature(self) -> str:
        """The settings and version from which sacrebleu gives the same values."""
        return str(self._metric.get_signature())


def _splitter(language: str | None, reference: Lines) -> str:
    """Return the name of sacrebleu's tokeniser. Without a language, the script decides."""
    if language:
        code = primary(language_code(language))
        return "zh" if code in ("zh", "yue", "cmn") else "char" if code in _UNSPACED else "13a"
    text = "".join(reference[:1000])
    if (
        len(regex.findall(rf"[{UNSPACED}\p{{Katakana}}]", text))
        > 5 * text.count(" ") + len(text) / 5
    ):
        log.warning(
            "the reference has few spaces, so BLEU counts characters; give %s", option("--language")
        )
        return "char"
    return "13a"


def score(
    translations: Lines,
    references: Sequence[Lines],
    metric: str = "bleu",
    *,
    tokenized: bool = False,
) -> Score:
    """Return one score. A `Scorer` reads the references once for many."""
    return Scorer(references, metric, tokenized=tokenized).score(translations)
