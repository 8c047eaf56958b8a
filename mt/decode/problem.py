"""One input, parsed. It serves any weights, so tuning parses only once."""

from collections.abc import Sequence

import attrs

from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.parser import Parse, Part


@attrs.frozen(eq=False)
class Problem:
    """The grammars, the input, and its forest of bundles."""

    parts: Sequence[Part]
    lattice: Lattice
    parse: Parse
    reference: Lattice | None = None  # the translations that the input asks to be counted

    @property
    def has_parse(self) -> bool:
        """Whether there is anything to search."""
        return len(self.parse.graph.roots) > 0

    def why_no_parse(self) -> str:
        """Return the likely cause, for a problem whose parse has no root."""
        for word in self.lattice.words:
            if not any(word in part.grammar.source_words for part in self.parts):
                return f"no rule has the word {word!r}"
        return "the rules do not cover the input within the span limit"
