"""Small random corpora, as lists of (source words, target words, links)."""

import attrs
import numpy as np

from deduce.kernels.ragged import ragged
from mt.extract import Constraints
from mt.text.corpus import Bitext, Text


def as_arrays(corpus):
    bitext = Bitext(Text.of(f for f, _, _ in corpus), Text.of(e for _, e, _ in corpus))
    return bitext, ragged([np.ravel(sorted(links)) for _, _, links in corpus], np.int16)


def random_pair(rng, longest):
    source, target = (rng.choices(words, k=rng.randint(2, longest)) for words in ("abc", "xy"))
    order = rng.sample(range(len(target)), len(target))
    links = {link for link in zip(range(len(source)), order, strict=False) if rng.random() < 0.85}
    links |= {(rng.randrange(len(source)), rng.choice(order)) for _ in range(rng.randrange(3))}
    return source, target, sorted(links)


def random_constraints(rng):
    switches = [field.name for field in attrs.fields(Constraints) if field.type is bool]
    return Constraints(
        source_fanout=rng.randint(1, 3),
        target_fanout=rng.randint(1, 3),
        phrase_length=rng.randint(3, 6),
        gap_size=rng.randint(1, 3),
        source_symbols=rng.randint(2, 6),
        rank=rng.randint(0, 3),
        **{name: rng.random() < 0.4 for name in switches},
    )
