"""The features that the decoder computes itself. Each is in use if the weights name it.

Rules bring their own features besides, and so do the arcs of a lattice.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from deduce.formalisms.slcfrs.parser import Parse
from deduce.hypergraph.templates import GAP, block_of, child_of, is_variable, variable
from deduce.kernels.ragged import Ragged

LANGUAGE_MODEL = "LanguageModel"
"""The log10 probability of the translation, with both sentence markers."""

UNKNOWN_WORDS = "LanguageModel_OOV"

CLASS_MODEL = "ClassModel"
"""The log10 probability of the classes of the translation's words."""

CONTEXT = "Context"
"""How well the words of the translation suit the sentence around their source words."""

RISK, CHARACTER_RISK = "Risk", "CharacterRisk"
"""How much less a translation agrees with its rivals than the one that agrees most.

The first goes by BLEU, and the second by chrF.
"""

NEURAL, NEURAL_LENGTH = RESCORING_FEATURES = "Neural", "NeuralLength"
"""A rescorer's natural log probability of the translation, and the number of its words."""

GLUE, PASS_THROUGH, DISCONTINUOUS = "Glue", "PassThrough", "Discontinuous"
UNKNOWN_LABEL, STAND_IN = "UnknownLabel", "StandIn"
_A_WORD = -1 / math.log(10)  # cdec's unit, so that its weights carry over
_A_FRAGMENT = -math.log(100)  # the gap penalty of MBOT is 100 ** (1 - fragments)


class TargetSides(NamedTuple):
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


def _source_gap_sizes(parse: Parse) -> np.ndarray:
    starts, ends = parse.spans.values[0::2], parse.spans.values[1::2]
    first = parse.spans.starts // 2
    covered = np.add.reduceat(ends - starts, first[:-1])
    return _of_heads(parse, ends[first[1:] - 1] - starts[first[:-1]] - covered)


def _target_gaps(rules: TargetSides) -> np.ndarray:
    return _count(rules.targets, rules.targets.values == GAP)


def _target_gap_sizes(rules: TargetSides) -> np.ndarray:
    """The symbols that a rule puts between the blocks of its children."""
    starts, symbols = rules.targets
    sizes = np.zeros(len(starts) - 1)
    for later in np.unique(symbols[is_variable(symbols) & (block_of(symbols) > 0)]):
        after = np.flatnonzero(symbols == later)
        before = np.flatnonzero(symbols == variable(child_of(later), block_of(later) - 1))
        owners = np.searchsorted(starts, after, "right") - 1
        sizes[owners] += abs(after - before[np.searchsorted(before, starts[owners])]) - 1
    return sizes


OF_RULES: dict[str, Callable[[TargetSides], np.ndarray]] = {
    "RuleCount": lambda rules: ~rules.is_glue,
    "WordPenalty": lambda rules: _A_WORD * _count(rules.targets, rules.targets.values >= 0),
    "TargetGaps": _target_gaps,
    "GapPenalty": lambda rules: _A_FRAGMENT * _target_gaps(rules),
    "TargetGapSize": _target_gap_sizes,
    UNKNOWN_WORDS: lambda rules: _count(rules.targets, rules.targets.values == rules.unknown),
}
"""Features with a value for each rule."""

OF_EDGES: dict[str, Callable[[Parse], np.ndarray]] = {
    "SourceGaps": lambda parse: _of_heads(parse, np.diff(parse.spans.starts) // 2 - 1),
    "SourceGapSize": _source_gap_sizes,
    "SourceWordPenalty": lambda parse: _A_WORD * _source_words(parse),
}
"""Features with a value for each edge of the parse."""

DECODER_FEATURES = frozenset(
    {LANGUAGE_MODEL, RISK, CHARACTER_RISK, GLUE, PASS_THROUGH, DISCONTINUOUS, UNKNOWN_LABEL}
    | {*OF_RULES, *OF_EDGES}
)
