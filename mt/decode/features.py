"""The features that the decoder computes itself. Each is in use if the weights name it.

Rules bring their own features besides, and so do the arcs of a lattice.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from deduce.formalisms.slcfrs.parser import Parse
from deduce.hypergraph.templates import GAP
from deduce.kernels.ragged import Ragged

LANGUAGE_MODEL = "LanguageModel"
"""The log10 probability of the translation, with both sentence markers."""

GLUE, PASS_THROUGH = "Glue", "PassThrough"
_A_WORD = -1 / math.log(10)  # cdec's unit, so that its weights carry over


class Shapes(NamedTuple):
    """What features see of some rules: their target sides, with the language model's word ids."""

    targets: Ragged
    unknown: int
    is_glue: np.ndarray


def _count(rows: Ragged, is_counted: np.ndarray) -> np.ndarray:
    return np.diff(np.concatenate([[0], np.cumsum(is_counted)])[rows.starts])


def _of_heads(parse: Parse, by_node: np.ndarray) -> np.ndarray:
    return by_node[parse.graph.heads()]


def _source_words(parse: Parse) -> np.ndarray:
    sides = parse.instances.sides
    return _count(sides, sides.values >= 0)[parse.graph.labels]


OF_RULES: dict[str, Callable[[Shapes], np.ndarray]] = {
    "RuleCount": lambda rules: ~rules.is_glue,
    "WordPenalty": lambda rules: _A_WORD * _count(rules.targets, rules.targets.values >= 0),
    "TargetGaps": lambda rules: _count(rules.targets, rules.targets.values == GAP),
    "LanguageModel_OOV": lambda rules: _count(rules.targets, rules.targets.values == rules.unknown),
}
"""Features with a value for each rule."""

OF_EDGES: dict[str, Callable[[Parse], np.ndarray]] = {
    "SourceGaps": lambda parse: _of_heads(parse, np.diff(parse.spans.starts) // 2 - 1),
    "SourceWordPenalty": lambda parse: _A_WORD * _source_words(parse),
}
"""Features with a value for each edge of the parse."""

DECODER_FEATURES = frozenset({LANGUAGE_MODEL, GLUE, PASS_THROUGH, *OF_RULES, *OF_EDGES})
