"""Where the decoder gets its rules: from a grammar, or from what makes one for each input."""

import zlib
from typing import Protocol

import numpy as np

from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.rule import Category
from deduce.io.mapped import pieces_of


class RuleSource(Protocol):
    """Rules that are too many to hold as a `Grammar`."""

    @property
    def categories(self) -> tuple[Category, ...]:
        """The categories that its rules may have."""

    @property
    def feature_names(self) -> tuple[str, ...]:
        """The features of each rule."""

    def for_input(self, lattice: Lattice, max_span: int = 0) -> Grammar:
        """Return at least the rules that match the input within the span limit; 0 is none."""

    def estimated_size(self) -> int:
        """Return about how many rules there are."""

    def digest(self) -> object:
        """Return what changes whenever its rules do."""


def checksum(array: np.ndarray) -> int:
    """Return the CRC of an array, which may be mapped and larger than memory."""
    found = 0
    for piece in pieces_of(array):
        found = zlib.crc32(np.ascontiguousarray(piece).data, found)
    return found


def rules_for(source: Grammar | RuleSource, lattice: Lattice, max_span: int) -> Grammar:
    """Return a grammar that has all of the source's rules for an input."""
    return source if isinstance(source, Grammar) else source.for_input(lattice, max_span)
