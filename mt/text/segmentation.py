"""Finding words in scripts that are written without spaces, by a unigram model (Kudo 2018).

The model is learnt from the corpus, so it needs no dictionary and fits the corpus's own terms.
"""

import io
import math
from collections import Counter
from collections.abc import Iterable, Mapping

import attrs
import regex

UNSPACED = r"\p{Han}\p{Hiragana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}"
"""Those scripts, as the inside of a character class. A run of Katakana is a word as it stands."""

_RUN = regex.compile(rf"(?:(?=[{UNSPACED}])\X)++")
_CLUSTER = regex.compile(  # graphemes that no word boundary divides
    r"\p{P}|(?:[เ-ไເ-ໄ](?=\p{L}))?\X(?:(?<=[\u17d2\u1039])\X|.\u1037?\u103a\p{M}*|[ะาๅະາ]\p{M}*)*"
)
_LONGEST = 6  # clusters in a word
_MOST_CLUSTERS = 3_000_000  # that are learnt from
_PRIVATE = 0xF0000  # sentencepiece sees each cluster as one private character from here on
_PRIVATE_COUNT = 0xFFFD
_UNSEEN = -30.0


@attrs.frozen(eq=False)
class Segmenter:
    """The natural log probability of each known word."""

    scores: Mapping[str, float]

    @classmethod
    def learn(cls, lines: Iterable[str]) -> "Segmenter":
        """Return the model of the runs of such scripts in some lines; there may be none."""
        runs, total = [], 0
        for line in lines:
            if not line.isascii() and total < _MOST_CLUSTERS:
                runs += (own := [_CLUSTER.findall(run) for run in _RUN.findall(line)])
                total += sum(map(len, own))
        counts = Counter(cluster for run in runs for cluster in run)
        clusters = [cluster for cluster, _ in counts.most_common(_PRIVATE_COUNT)]
        if len(clusters) < 2:
            return cls({})
        codes = {cluster: chr(_PRIVATE + number) for number, cluster in enumerate(clusters)}
        coded = ["".join(codes.get(cluster, " ") for cluster in run[:500]) for run in runs]
        pieces = _pieces(coded, len(clusters) + math.ceil(total**0.6) + 1)
        return cls({"".join(clusters[ord(c) - _PRIVATE] for c in p): s for p, s in pieces.items()})

    def split(self, run: str) -> list[str]:
        """Return the most probable words of a run."""
        clusters = _CLUSTER.findall(run)
        best, starts = [0.0], [0]  # of the words that end before each cluster
        for stop in range(1, len(clusters) + 1):
            word = clusters[stop - 1]
            highest, start = best[-1] + self.scores.get(word, _UNSEEN), stop - 1
            for first in range(stop - 2, max(stop - _LONGEST, 0) - 1, -1):
                word = clusters[first] + word
                if word in self.scores and best[first] + self.scores[word] > highest:
                    highest, start = best[first] + self.scores[word], first
            best.append(highest)
            starts.append(start)
        words, stop = [], len(clusters)
        while stop:
            words.append("".join(clusters[starts[stop] : stop]))
            stop = starts[stop]
        return words[::-1]


def _pieces(runs: list[str], size: int) -> dict[str, float]:
    import sentencepiece

    model = io.BytesIO()
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=iter(runs),
        model_writer=model,
        vocab_size=size + 1,
        hard_vocab_limit=False,
        character_coverage=1.0,
        max_sentencepiece_length=_LONGEST,
        normalization_rule_name="identity",
        add_dummy_prefix=False,
        split_by_unicode_script=False,
        bos_id=-1,
        eos_id=-1,
        num_threads=1,
        minloglevel=2,
    )
    learnt = sentencepiece.SentencePieceProcessor(model_proto=model.getvalue())
    found = {learnt.id_to_piece(n): round(learnt.get_score(n), 3) for n in range(len(learnt))}
    return {piece: score for piece, score in found.items() if min(piece) >= chr(_PRIVATE)}
