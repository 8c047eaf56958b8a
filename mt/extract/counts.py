"""From occurrences of rules to distinct rules with their counts, in maps over parts.

The first map sums ranges of source sides, the second ranges of target sides, and the last brings
the two together. All sums are of integers and the final order is total, so no result depends on
threads, shards or parts.
"""

import functools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from deduce.io.array_file import ArrayFile
from deduce.io.progress import Progress
from deduce.kernels.ragged import row_count
from deduce.kernels.strings import take_strings
from deduce.pools.threads import ordered_map
from mt.extract import keys
from mt.extract.features import RARE, Counts
from mt.extract.keys import SIGNATURE, SOURCE, TARGET, Codings
from mt.extract.rules import Rules
from mt.extract.runs import Division, Sampled, SortedRun, Tally, divide, spilled, write_runs


class Counted(NamedTuple):
    """Distinct rules in a grammar's order, and all rules of each source side that is among them."""

    rules: Rules
    first_rule: np.ndarray  # of each bundle, and the end
    counts: Counts


class CountedPart(NamedTuple):
    """What a `Counted` is read from."""

    rules: SortedRun  # each has its count, and the place of its target side among the part's
    totals: list[tuple[ArrayFile, int, int]]  # rows with the count and the types of those sides
    spectrum: np.ndarray  # of the whole grammar, and at its end the rules that are more frequent


@attrs.frozen
class Counting:
    """A way to count in a scratch folder, in which no task holds more than a size of `limit`."""

    folder: Path
    limit: int
    codings: Codings
    is_labelled: bool

    def write(self, batches: Iterable[Rules]) -> list[Sampled]:
        """Return the runs of some occurrences."""
        packed = (keys.pack(rules, self.codings) for rules in batches)
        tallies = (Tally(own, np.ones((row_count(own), 1), np.int64)) for own in packed)
        return write_runs(tallies, self.folder, self.limit)

    def count(self, runs: Sequence[Sampled], jobs: int, progress: Progress) -> list[CountedPart]:
        """Return the parts of the grammar, in order. The runs are used up."""
        occurrences, found = divide(runs, self.limit, jobs, keys.source_of), []
        sum_rules = functools.partial(self._sum_rules, occurrences)
        for summed in ordered_map(sum_rules, occurrences.parts, jobs):
            found.append(summed)
            progress("counting rules", len(found), len(occurrences.parts))
        occurrences.remove()

        targets, totals = divide([own for _, own, _ in found], self.limit, jobs), []
        for file in ordered_map(functools.partial(self._sum_targets, targets), targets.parts, jobs):
            totals.append(file)
            progress("counting target sides", len(totals), len(targets.parts))
        targets.remove()

        spectrum = np.sum([own for _, _, own in found], axis=0)
        slices = _slices_by_run(targets, totals)
        return [
            CountedPart(run, own, spectrum) for (run, _, _), own in zip(found, slices, strict=True)
        ]

    def read(self, part: CountedPart) -> Counted:
        """Return a part's rules."""
        strings, numbers = part.rules.read()
        count, places = numbers.T
        totals = np.concatenate([file.read(*rows) for file, *rows in part.totals], dtype=np.int64)
        rules, changes = keys.unpack(strings, self.codings), keys.first_changes(strings)
        source, source_types = source_counts(rules, changes, count, self.is_labelled)
        counts = Counts(
            rule=count,
            source=source,
            target=totals[places, 0],
            source_types=source_types,
            target_types=totals[places, 1],
            types=int(part.spectrum.sum()),
            spectrum=part.spectrum[:-1],
        )
        return Counted(rules, np.append(np.flatnonzero(changes <= SIGNATURE), len(count)), counts)

    def _sum_rules(self, occurrences: Division, part: int) -> tuple[SortedRun, Sampled, np.ndarray]:
        """Return a part's rules, the sums of their target sides, and the spectrum."""
        variants = occurrences.read(part).summed()[0]
        chosen, count = distinct_rules(variants)
        strings = take_strings(variants.keys, chosen)
        sides = keys.columns_of(strings, SIGNATURE if self.is_labelled else TARGET, TARGET)
        targets, places = Tally(sides, np.column_stack([count, np.ones_like(count)])).summed()
        return (
            SortedRun.written(Tally(strings, np.column_stack([count, places])), self.folder),
            Sampled.written(targets, self.folder),
            np.bincount(np.minimum(count, RARE + 1), minlength=RARE + 2),
        )

    def _sum_targets(self, targets: Division, part: int) -> ArrayFile:
        """Return, for each row of the part, the sums of all rows with its key."""
        sums, places = targets.read(part).summed()
        return spilled(sums.numbers[places], self.folder)


def source_counts(
    rules: Rules, changes: np.ndarray, count: np.ndarray, is_labelled: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return for each of the sorted rules the count of its source side, and that side's rules.

    Without labels, a rule that has no gap competes only with others that have none. So it has the
    counts that it has in Hiero, whatever the fan-out.
    """
    source = np.cumsum(changes == SOURCE) - 1
    totals = np.bincount(source, count)[source], np.bincount(source)[source]
    if is_labelled:
        return totals
    is_plain = np.add.reduceat(rules.signature.values, rules.signature.starts[:-1]) == 0
    plain = np.bincount(source, count * is_plain)[source], np.bincount(source, is_plain)[source]
    return np.where(is_plain, plain[0], totals[0]), np.where(is_plain, plain[1], totals[1])


def distinct_rules(variants: Tally) -> tuple[np.ndarray, np.ndarray]:
    """Make one rule of the sorted keys that differ only in links, with the first most frequent.

    Return the place of each rule's key, and its count. A bundle's rules come by falling count.
    """
    changes, n = keys.first_changes(variants.keys), variants.numbers[:, 0]
    first = np.flatnonzero(changes <= TARGET)
    count, most = np.add.reduceat(n, first), np.maximum.reduceat(n, first)
    best = np.flatnonzero(n == most[np.cumsum(changes <= TARGET) - 1])
    bundle = np.cumsum(changes[first] <= SIGNATURE)
    order = np.argsort(bundle * count.max() - count, kind="stable")
    return best[best.searchsorted(first)][order], count[order]


def _slices_by_run(
    division: Division, answers: list[ArrayFile]
) -> Iterator[list[tuple[ArrayFile, int, int]]]:
    """Yield where each run's rows are, in files that have a row for each row of a part."""
    lengths = np.diff(division.cuts, axis=0)
    for own, stops in zip(lengths.T, np.cumsum(lengths, axis=-1).T, strict=True):
        yield [(answers[p], int(stops[p] - own[p]), int(stops[p])) for p in np.flatnonzero(own)]
