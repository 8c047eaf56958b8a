"""What the aligner finds for each pair of a corpus, and the table that sums it up."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence

import attrs

from deduce.engine.running.run import Limits
from deduce.formalisms.aligner.aligner import Aligner, Fanout, least_fanouts
from deduce.formalisms.aligner.configurations import PATTERNS, Configuration, configurations
from deduce.formalisms.aligner.pair import AlignedPair
from deduce.formalisms.aligner.witness import Witness
from deduce.io.errors import LimitError
from deduce.io.progress import Progress, silent
from deduce.pools.threads import ordered_map

log = logging.getLogger(__name__)


@attrs.frozen
class Finding:
    """The answers for one pair. Those not asked for are None, as are all for a skipped pair."""

    reachable: bool | None = None
    witness: Witness | None = None
    least_fanouts: list[Fanout] | None = None
    configurations: list[Configuration] | None = None


@attrs.frozen(kw_only=True)
class Survey:
    """What to ask about each pair. One that is too long, or meets a limit, is skipped."""

    aligner: Aligner = attrs.Factory(Aligner)
    max_length: int | None = None
    least_fanouts: bool = False
    configurations: bool = False
    witness: bool = False
    limits: Limits | None = None

    def run(
        self, pairs: Sequence[AlignedPair], jobs: int | None = None, progress: Progress = silent
    ) -> Iterator[Finding]:
        """Yield a finding for each pair, in order."""
        for line, found in enumerate(ordered_map(self._examine, pairs, jobs), 1):
            if isinstance(found, LimitError):
                log.warning("line %d is skipped: %s", line, found)
            yield Finding() if isinstance(found, LimitError) else found
            progress("aligning", line, len(pairs))

    def _examine(self, pair: AlignedPair) -> Finding | LimitError:
        if self.max_length is not None and pair.length > self.max_length:
            return Finding()
        aligner, limits = self.aligner, self.limits
        try:
            witness = aligner.witness(pair, limits) if self.witness else None
            return Finding(
                bool(witness) if self.witness else aligner.reaches(pair, limits),
                witness,
                least_fanouts(pair, aligner.normal_form, limits) if self.least_fanouts else None,
                configurations(pair.links) if self.configurations else None,
            )
        except LimitError as error:
            return error

    def summary(self, findings: Sequence[Finding]) -> str:
        """Return a table of counts. Percentages are of the pairs that were not skipped."""
        decided = [found for found in findings if found.reachable is not None]
        setting = f"{self.aligner.fanout}{' in normal form' * self.aligner.normal_form}"
        rows = [("", "pairs", "%", "instances" * self.configurations)]
        rows += [("all", str(len(findings)), "", "")]
        rows += [("skipped", str(len(findings) - len(decided)), "", "")]

        def add(name: str, pairs: int, instances: object = "") -> None:
            share = f"{100 * pairs / len(decided):.2f}" if decided else "-"
            rows.append((name, str(pairs), share, str(instances)))

        add(f"reachable at {setting}", sum(bool(found.reachable) for found in decided))
        least = Counter(tuple(found.least_fanouts) for found in decided if found.least_fanouts)
        for fanouts in sorted(least, key=lambda fanouts: (sum(fanouts[0]), fanouts)):
            add(f"least fan-out {' or '.join(map(str, fanouts))}", least[fanouts])
        for kind in PATTERNS if self.configurations else ():
            counts = [sum(c.kind == kind for c in found.configurations or ()) for found in decided]
            add(kind, sum(map(bool, counts)), sum(counts))
        width = max(len(name) for name, *_ in rows)
        return "\n".join(f"{a:{width}} {b:>7} {c:>7} {d:>10}".rstrip() for a, b, c, d in rows)
