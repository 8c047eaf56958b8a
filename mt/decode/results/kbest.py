"""The best translations of one input, as arrays."""

from collections.abc import Sequence

import attrs
import numpy as np

from deduce.kernels.ragged import Ragged, row
from mt.decode.features import LANGUAGE_MODEL, RISK
from mt.decode.results.translation import Translation
from mt.decode.search.choices import Choices


@attrs.frozen(eq=False)
class KBest:
    """Each array has a row for each translation. Numbers are those of the choices."""

    choices: Choices
    words: Ragged
    scores: np.ndarray
    lm_scores: np.ndarray | None
    edges: Ragged  # of the parse, in preorder
    rules: Ragged
    risks: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.scores)

    def translation(self, number: int) -> Translation:
        """Return one of the translations."""
        whole = {LANGUAGE_MODEL: self.lm_scores, RISK: self.risks}
        return Translation(
            tuple(map(self.choices.word, row(self.words, number).tolist())),
            float(self.scores[number]),
            {name: float(own[number]) for name, own in whole.items() if own is not None},
            self.choices,
            row(self.edges, number),
            row(self.rules, number),
        )

    def features(self, names: Sequence[str]) -> np.ndarray:
        """Return a row for each translation, with a column for each of the named features."""
        totals = {name: np.zeros(len(self)) for name in names}
        if self.lm_scores is not None and LANGUAGE_MODEL in totals:
            totals[LANGUAGE_MODEL] += self.lm_scores
        choices = self.choices
        for own, steps in (choices.rule_features, self.rules), (choices.edge_features, self.edges):
            sums = np.add.reduceat(own.values[:, steps.values], steps.starts[:-1], axis=1)
            for name, column in zip(own.names, sums, strict=True):
                if name in totals:
                    totals[name] += column
        return np.stack(list(totals.values()), axis=1)
