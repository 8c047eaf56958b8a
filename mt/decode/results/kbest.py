"""The best translations of one input, as arrays."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from deduce.kernels.ragged import Ragged, row
from mt.decode.results.translation import Translation
from mt.decode.search.rule_table import RuleTable


@attrs.frozen(eq=False)
class KBest:
    """Each array has a row for each translation. Numbers are those of the rule table."""

    rule_table: RuleTable
    words: Ragged
    scores: np.ndarray
    of_whole: Mapping[str, np.ndarray]  # the values of features that no rule or edge has
    edges: Ragged  # of the parse, in preorder
    rules: Ragged

    def __len__(self) -> int:
        return len(self.scores)

    def rescored(self, name: str, values: np.ndarray, weight: float) -> "KBest":
        """Return the list with one more feature of whole translations, in the same order."""
        of_whole = {**self.of_whole, name: values}
        return attrs.evolve(self, scores=self.scores + weight * values, of_whole=of_whole)

    def translation(self, number: int) -> Translation:
        """Return one of the translations."""
        return Translation(
            tuple(map(self.rule_table.word, row(self.words, number).tolist())),
            float(self.scores[number]),
            {name: float(own[number]) for name, own in self.of_whole.items()},
            self.rule_table,
            row(self.edges, number),
            row(self.rules, number),
        )

    def features(self, names: Sequence[str]) -> np.ndarray:
        """Return a row for each translation, with a column for each of the named features."""
        totals = {name: np.zeros(len(self)) + self.of_whole.get(name, 0) for name in names}
        rule_table = self.rule_table
        for own, steps in (
            (rule_table.rule_features, self.rules),
            (rule_table.edge_features, self.edges),
        ):
            sums = np.add.reduceat(own.values[:, steps.values], steps.starts[:-1], axis=1)
            for name, column in zip(own.names, sums, strict=True):
                if name in totals:
                    totals[name] += column
        return np.stack(list(totals.values()), axis=1)
