"""How a system uses discontinuous rules on a corpus: the thesis's Table 12 and Figure 69."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import attrs

from deduce.formalisms.aligner.configurations import PATTERNS
from mt.decode.parsing.glue import PREFIX, SENTENCE
from mt.decode.results.drawing import draw
from mt.decode.results.translation import Node, Translation
from mt.evaluate.discontinuity import Findings, SideFindings


@attrs.frozen
class Example:
    """A line of the input, from 1, and the drawing of its derivation."""

    line: int
    drawing: str


@attrs.define
class SideCounts:
    """Discontinuous constituents, sentences with one, and gaps by size and by depth."""

    constituents: int = 0
    sentences: int = 0
    ill_nested: int = 0
    gap_sizes: Counter[int] = attrs.Factory(Counter)
    gap_depths: Counter[int] = attrs.Factory(Counter)

    def add(self, found: SideFindings) -> None:
        """Count one sentence."""
        self.constituents += found.constituents
        self.sentences += found.constituents > 0
        self.ill_nested += found.ill_nested
        self.gap_sizes.update(gap.size for gap in found.gaps)
        self.gap_depths.update(gap.depth for gap in found.gaps)


@attrs.define
class RuleUse:
    """The rules used, glue apart, by their number of target fragments or blocks.

    A structural rule has a non-terminal, a lexical one none (Seemann et al. 2015, Table 4).
    """

    lexical: Counter[int] = attrs.Factory(Counter)
    structural: Counter[int] = attrs.Factory(Counter)

    def add(self, derivation: Sequence[Node]) -> None:
        """Count one sentence."""
        for node in derivation:
            if node.rule.lhs not in (PREFIX, SENTENCE):
                (self.structural if node.children else self.lexical)[len(node.target)] += 1

    def rows(self) -> list[tuple[str, int, int, int]]:
        """Return the table: a name, and the lexical rules, the structural ones and all."""
        several = sorted((self.lexical | self.structural).keys() - {1})
        groups = [("contiguous", [1]), ("discontiguous", several)]
        groups += [(f"  {n} fragments", [n]) for n in several]
        sums = (
            (name, sum(self.lexical[n] for n in sizes), sum(self.structural[n] for n in sizes))
            for name, sizes in groups
        )
        return [(name, one, other, one + other) for name, one, other in sums]


@attrs.define
class Analysis:
    """Running totals over translations, with the shortest examples of each phenomenon."""

    most_examples: int = 1
    sentences: int = 0
    discontinuous_sentences: int = 0
    source: SideCounts = attrs.Factory(SideCounts)
    target: SideCounts = attrs.Factory(SideCounts)
    configurations: Counter[str] = attrs.Factory(lambda: Counter(dict.fromkeys(PATTERNS, 0)))
    complex_sentences: int = 0
    units: int = 0
    complex_units: int = 0
    rules: RuleUse = attrs.Factory(RuleUse)
    examples: dict[str, list[Example]] = attrs.Factory(dict)

    def add(self, line: int, source: Sequence[str], translation: Translation) -> None:
        """Count the translation of a line, whose words are `source`."""
        derivation = translation.derivation
        found = Findings.of(derivation)
        self.rules.add(derivation)
        self.sentences += 1
        self.discontinuous_sentences += bool(found.source.gaps or found.target.gaps)
        self.source.add(found.source)
        self.target.add(found.target)
        self.configurations.update(each.kind for each in found.configurations)
        self.complex_sentences += bool(found.configurations)
        self.units += found.units
        self.complex_units += found.complex_units
        for phenomenon in _phenomena(found):
            known = [*self.examples.get(phenomenon, ()), Example(line, draw(source, translation))]
            known.sort(key=lambda example: example.drawing.index("\n"))  # the two sentences
            self.examples[phenomenon] = known[: self.most_examples]

    def record(self) -> dict[str, Any]:
        """Return the totals and the examples as plain data."""

        def plain(_owner: object, _field: object, value: Any) -> Any:
            return dict(sorted(value.items())) if isinstance(value, dict) else value

        without = attrs.filters.exclude("most_examples")
        return attrs.asdict(self, filter=without, value_serializer=plain)

    def __str__(self) -> str:
        sides, total = (self.source, self.target), self.sentences
        rows = [
            ("sentences translated", total),
            ("  with a discontinuous constituent", _share(self.discontinuous_sentences, total)),
            ("  with a complex configuration", _share(self.complex_sentences, total)),
            ("translation units", self.units),
            ("  in a complex configuration", _share(self.complex_units, self.units)),
            ("complex configurations", self.configurations.total()),
            *((f"  {kind}", count) for kind, count in self.configurations.items()),
            ("",),
            ("", "source", "target"),
            ("discontinuous constituents", *(side.constituents for side in sides)),
            ("sentences with one", *(_share(side.sentences, total) for side in sides)),
            ("ill-nested pairs", *(side.ill_nested for side in sides)),
            *_histogram("gaps of size", self.source.gap_sizes, self.target.gap_sizes),
            *_histogram("gaps of depth", self.source.gap_depths, self.target.gap_depths),
            ("",),
            ("rules used", "lexical", "structural", "total"),
            *self.rules.rows(),
        ]
        lines = [f"{name:36}" + "".join(f"{cell:>16}" for cell in cells) for name, *cells in rows]
        shown: dict[Example, list[str]] = {}
        for phenomenon, examples in sorted(self.examples.items()):
            for example in examples:
                shown.setdefault(example, []).append(phenomenon)
        lines += [f"\nline {e.line}: {', '.join(names)}\n{e.drawing}" for e, names in shown.items()]
        return "\n".join(line.rstrip() for line in lines)


def _phenomena(found: Findings) -> set[str]:
    names = {each.kind for each in found.configurations}
    for name, side in ("source", found.source), ("target", found.target):
        names |= {f"{name} gap"} if side.gaps else set()
        names |= {f"{name} gap deeper than 1"} if any(g.depth > 1 for g in side.gaps) else set()
        names |= {f"ill-nested {name}"} if side.ill_nested else set()
    return names


def _share(part: int, whole: int) -> str:
    return f"{part} ({part / (whole or 1):.2%})"


def _histogram(name: str, source: Counter[int], target: Counter[int]) -> list[tuple[str, int, int]]:
    return [(f"{name} {n}", source[n], target[n]) for n in sorted(source | target)]
