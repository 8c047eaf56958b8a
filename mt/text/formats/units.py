"""What all readers share: the pairs that they return, and the count of those they cannot read."""

import logging
from typing import NamedTuple

import attrs

from deduce.io.errors import InputError
from mt.text.languages import Languages

log = logging.getLogger(__name__)


class Pairs(NamedTuple):
    """Sources with their targets, and the languages of both as far as the file says."""

    rows: list[tuple[str, str]]
    languages: Languages = (None, None)

    def reversed(self) -> "Pairs":
        """Return the pairs in the other direction."""
        return Pairs([(target, source) for source, target in self.rows], self.languages[::-1])


@attrs.define
class Faults:
    """The units of a file that cannot be read. Each is skipped, unless most are."""

    name: str
    units: int = 0
    count: int = 0
    first: InputError | None = None

    def add(self, cause: str, line: int) -> None:
        """Note a bad unit."""
        self.count += 1
        self.first = self.first or InputError(cause, self.name, line)

    def report(self) -> None:
        """Warn of the bad units; raise the first one's error if they are half of all."""
        if self.first and 2 * self.count >= self.units:
            raise self.first
        if self.first:
            log.warning("%s; skipped %d of %d units", self.first, self.count, self.units)


def line_by_line(source: str, target: str) -> list[tuple[str, str]]:
    """Return a message as pairs of lines if both sides have equally many, and else as one pair."""
    sources, targets = ([*filter(str.strip, side.split("\n"))] for side in (source, target))
    if len(sources) != len(targets):
        sources, targets = ([" ".join(map(str.strip, side))] for side in (sources, targets))
    return [(s.strip(), t.strip()) for s, t in zip(sources, targets, strict=True)]
