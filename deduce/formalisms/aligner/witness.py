"""A derivation of a whole pair, as the proof that it is reachable."""

from collections.abc import Sequence

import attrs

from deduce.formalisms.aligner.pair import AlignedPair, Positions
from deduce.formalisms.aligner.reduction import Step
from deduce.hypergraph.derivation import quoted


@attrs.frozen(eq=False)
class Witness:
    """A hierarchical alignment. Each step is one rule of an all-accepting grammar."""

    pair: AlignedPair
    root: Step

    @classmethod
    def of(cls, pair: AlignedPair, root: Step) -> "Witness":
        """Return the witness, given a derivation that may lack unaligned words.

        Each of these joins the first constituent that it touches, which gains no block by that.
        """
        steps = root.bottom_up()
        missing = set(pair.units()) - {step.unit for step in steps}
        complete: dict[Step, Step] = {}
        for step in steps:
            grown = Step(step.unit, tuple(complete[child] for child in step.children))
            edges = [step.unit] if step.unit and missing else []
            for unit in edges:
                for word in _beside(unit):
                    if word in missing:
                        missing.remove(word)
                        edges.append(word)
                        grown = Step(None, (grown, Step(word)))
            complete[step] = grown
        return cls(pair, complete[root])

    def __str__(self) -> str:
        """Return `(A unit child ...)`, with a unit as `(M 0=ne 2=pas | 1=not)`."""
        parts, waiting = [], list[Step | None]([self.root])
        while waiting:
            if step := waiting.pop():
                parts.append(f" (A{self._unit(step.unit) if step.unit else ''}")
                waiting += [None, *reversed(step.children)]
            else:
                parts.append(")")
        return "".join(parts)[1:]

    def _unit(self, unit: Positions) -> str:
        source, target = (
            _spelt(unit.source, self.pair.source),
            _spelt(unit.target, self.pair.target),
        )
        return f" (M {' '.join([*source, '|', *target])})"


def _beside(unit: Positions) -> list[Positions]:
    source = [Positions((i + way,), ()) for i in unit.source for way in (-1, 1)]
    return source + [Positions((), (j + way,)) for j in unit.target for way in (-1, 1)]


def _spelt(positions: Sequence[int], words: Sequence[str]) -> list[str]:
    return [quoted(f"{position}={words[position]}") for position in positions]
