"""Splitting German compounds by the frequency of their parts (Koehn and Knight 2003)."""

import functools
import math
from collections import Counter
from collections.abc import Mapping

_FILLERS = "", "s", "es", "n", "en", "-", "s-"
_SHORTEST, _LONGEST = 3, 80  # letters of a part, and of a compound
_FREQUENT = 5  # from this count a word is learnt well enough whole, and may be a part


class Splitter:
    """Splits a rare word where the geometric mean of its parts' counts exceeds its own count."""

    def __init__(self, counts: Mapping[str, int]) -> None:
        self._counts: Counter[str] = Counter()
        for form, count in counts.items():
            self._counts[form.lower()] += count
        self.split = functools.lru_cache(1 << 16)(self._split)

    def _split(self, word: str) -> tuple[str, ...]:
        """Return the parts in lower case and without fillers, or the word alone as it is."""
        letters = word.lower()
        if self._counts[letters] >= _FREQUENT or len(letters) > _LONGEST:
            return (word,)
        # For each position and number of parts, the parts before it whose product is greatest.
        best: list[dict[int, tuple[int, tuple[str, ...]]]] = [{} for _ in range(len(letters) + 1)]
        best[0][0] = 1, ()
        for start, reached in enumerate(best):
            for filler in _FILLERS if start else ("",):
                if reached and letters.startswith(filler, start):
                    first = start + len(filler)
                    for end in range(first + _SHORTEST, len(letters) + 1):
                        part = letters[first:end]
                        if (count := self._counts[part]) >= _FREQUENT and part.isalpha():
                            for n, (product, parts) in reached.items():
                                longer = product * count, (*parts, part)
                                best[end][n + 1] = max(best[end].get(n + 1, longer), longer)
        means = [(math.log(product) / n, parts) for n, (product, parts) in best[-1].items()]
        return max(means)[1] if means else (word,)
