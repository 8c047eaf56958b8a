"""What is parsed: words, tagged words, or a lattice."""

import math
from collections.abc import Callable, Iterable
from decimal import Decimal

import attrs

from deduce.formalisms.lattice import Lattice, parse_plf
from deduce.io.errors import InputError
from deduce.io.text import split_words

_LARGEST_LOG = 1e6  # so that a product of two weights stays a Decimal


@attrs.frozen(eq=False)
class Sentence:
    """A lattice, often of one path. Each arc may have a weight, and a tag that it must take."""

    lattice: Lattice
    tags: tuple[str | None, ...]
    weights: tuple[Decimal | None, ...]

    @classmethod
    def of(cls, given: "Sentence | Lattice | str | Iterable[str | tuple[str, str]]") -> "Sentence":
        """Return the sentence of a line, of words, or of pairs of a word and its tag.

        An arc of a lattice weighs e to the sum of its features.
        """
        if isinstance(given, Sentence):
            return given
        if isinstance(given, Lattice):
            weights = (_exp(sum(f.values())) if f else None for f in given.features)
            return cls(given, (None,) * len(given.words), tuple(weights))
        tokens = split_words(given) if isinstance(given, str) else given
        pairs = [(token, None) if isinstance(token, str) else token for token in tokens]
        lattice = Lattice.of(word for word, _ in pairs)
        return cls(lattice, tuple(tag for _, tag in pairs), (None,) * len(pairs))


def _exp(log: float) -> Decimal:
    if not log < _LARGEST_LOG:
        raise InputError(f"an arc's weight, e to the {log:g}, is too large")
    return Decimal(log).exp()


def _read_tagged(line: str) -> Sentence:
    pairs = []
    for token in split_words(line):
        word, _, tag = token.rpartition("/")
        if not (word and tag):
            raise InputError(f"expected a word and its tag, as in time/NN, found {token!r}")
        pairs.append((word, tag))
    return Sentence.of(pairs)


def _log(probability: float) -> float:
    if probability < 0:
        raise InputError(f"{probability:g} is no probability; for logs, use the format plf-log")
    return math.log(probability) if probability else -math.inf


def _plf_reader(score: Callable[[float], float]) -> Callable[[str], Sentence]:
    return lambda line: Sentence.of(parse_plf(line, score) if line.strip() else line)


READERS: dict[str, Callable[[str], Sentence]] = {
    "words": Sentence.of,
    "tagged": _read_tagged,
    "plf": _plf_reader(_log),
    "plf-log": _plf_reader(float),
}
"""For each format of input, what reads one line."""
