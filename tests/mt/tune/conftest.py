import numpy as np
import pytest

from deduce.kernels.ragged import ragged
from mt.tune.bleu import statistics
from mt.tune.pool import Hypotheses, Pool


@pytest.fixture(scope="session")
def random_pool():
    """Make lists of spoilt references. Feature 0 counts the faults; the last is constant."""

    def make(seed, sentences=8, k=10, noise=3):
        random, lists = np.random.default_rng(seed), []
        for _ in range(sentences):
            reference = random.integers(20, size=10)
            is_fault = random.random((random.integers(1, k + 1), 10)) < 0.3
            rows = [row[: random.integers(8, 11)] for row in np.where(is_fault, 99, reference)]
            features = random.integers(-noise, noise + 1, size=(len(rows), 4)).astype(np.float32)
            features[:, 0] = [10 - np.count_nonzero(row != 99) for row in rows]
            features[:, 3] = 2
            lists.append(Hypotheses(features, statistics(ragged(rows), ragged([reference]))))
        return Pool.of(lists)

    return make
