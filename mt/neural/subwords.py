"""Words as frequent pieces, by byte-pair encoding (Sennrich, Haddow and Birch 2016)."""

import io
from collections import Counter
from collections.abc import Sequence

import numpy as np
import sentencepiece

from deduce.kernels.ragged import Ragged, ragged, take_rows
from mt.text.corpus import Text

END = 1
"""The piece that ends a sentence, and that also stands before its first. Piece 0 is unknown."""

_LONGEST = 100  # characters of a word that are looked at


class Subwords:
    """The pieces of one language. `data` is a model of sentencepiece."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self._processor = sentencepiece.SentencePieceProcessor(model_proto=data)

    @classmethod
    def learn(cls, text: Text, most: int) -> "Subwords":
        """Return about `most` pieces: fewer for a small text, more for a large alphabet."""
        counts = np.bincount(text.sentences.values, minlength=len(text.words)).tolist()
        words = Counter[str]()
        for word, count in zip(text.words, counts, strict=True):
            words[_plain(word)] += count
        data = io.BytesIO()
        sentencepiece.SentencePieceTrainer.train(
            sentence_iterator=(f"{word}\t{n}" for word, n in words.items() if word and n),
            input_format="tsv",
            model_writer=data,
            model_type="bpe",
            vocab_size=most + len(set().union(*words)),
            hard_vocab_limit=False,
            character_coverage=0.9999,
            normalization_rule_name="identity",
            split_by_unicode_script=False,
            bos_id=-1,
            eos_id=END,
            eos_piece="<the end>",  # with a space, so that no word is taken for either
            unk_piece="<not known>",
            num_threads=1,
            minloglevel=2,
        )
        return cls(data.getvalue())

    def __len__(self) -> int:
        return len(self._processor)

    def of_word(self, word: str) -> list[int]:
        """Return a word's pieces: at least one."""
        return self._processor.encode(_plain(word).encode("utf-8", "replace")) or [0]

    def of_sentences(self, words: Sequence[str], sentences: Ragged) -> Ragged:
        """Return the pieces of sentences of word ids, each followed by `END`."""
        pieces = ragged([*map(self.of_word, words), [END]])
        ended = take_rows(pieces, np.insert(sentences.values, sentences.starts[1:], len(words)))
        return Ragged(
            ended.starts[sentences.starts + np.arange(len(sentences.starts))], ended.values
        )

    def words(self, pieces: Sequence[int]) -> list[str]:
        """Return the words that some pieces spell."""
        return self._processor.decode(list(pieces)).split()


def _plain(word: str) -> str:
    return " ".join(word[:_LONGEST].split())
