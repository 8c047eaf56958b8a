"""One input, parsed. It serves any weights, so tuning parses only once."""

from collections.abc import Sequence

import attrs
import numpy as np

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

    def trimmed(self, part: int) -> "Problem":
        """Return the problem with only those rules of one part that the parse can use."""
        parse, parts = self.parse, list(self.parts)
        labels = np.unique(parse.graph.labels)
        labels = labels[parse.instances.parts[labels] == part]
        used, places = np.unique(parse.instances.bundles[labels], return_inverse=True)
        bundles = parse.instances.bundles.copy()
        bundles[labels] = places
        parts[part] = Part(parts[part].grammar.take(used), parts[part].max_span)
        instances = parse.instances._replace(bundles=bundles)
        return attrs.evolve(self, parts=parts, parse=attrs.evolve(parse, instances=instances))

    def why_no_parse(self) -> str:
        """Return the likely cause, for a problem whose parse has no root."""
        for word in self.lattice.words:
            if not any(word in part.grammar.source_words for part in self.parts):
                return f"no rule has the word {word!r}"
        return "the rules do not cover the input within the span limit"
