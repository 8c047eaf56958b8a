"""What sets one format of `|||` fields apart from the others."""

import re
from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np

from deduce.formalisms.slcfrs.rule import Rule

WORDS = ""
"""In a shape, the token that stands for a run of words."""


class Shape(NamedTuple):
    """A rule's tokens without its words. Many rules share one, so it is parsed only once."""

    head: tuple[str, ...]
    source: tuple[str, ...]
    target: tuple[str, ...]
    links: tuple[tuple[int, int], ...]  # between tokens that are not words, counting only those


@attrs.frozen(eq=False)
class Dialect:
    """A format.

    `parse` makes a rule of a shape. In it, a side's variables and gaps come from that side's first
    tokens of syntax, one each; any further ones only name non-terminals.
    """

    layout: str  # for messages
    parse: Callable[[Shape], Rule]
    source_syntax: re.Pattern[str]  # the tokens that are not words
    target_syntax: re.Pattern[str]
    bare_name: Callable[[int], str]  # of a feature that has only its place
    unescape: Callable[[str], str] = str
    convert: Callable[[np.ndarray], np.ndarray] = np.asarray  # written numbers to feature values
    has_head: bool = False  # a field for the left-hand side comes first
    foreign: bool = True  # links count non-terminals too, and fields after them are ignored
