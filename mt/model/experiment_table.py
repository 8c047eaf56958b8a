"""The results of the experiment, each system against the first."""

from collections.abc import Mapping, Sequence
from statistics import fmean, stdev

import attrs

from mt.evaluate import Comparison, Scorer
from mt.evaluate.significance import by_both_tests
from mt.model.experiment import Outcome, Variant
from mt.model.settings import Settings

_HEADINGS = "fan-out", "gap features", "dev BLEU", "BLEU", "p", "chrF", "p", "gapped rules", "CPU s"


@attrs.frozen
class ResultRow:
    """Means over a system's runs. Comparisons are on the test set, and have each run's score."""

    fanout: tuple[int, int]
    gap_features: tuple[str, ...]
    dev_bleu: float
    bleu: Comparison
    chrf: Comparison
    gapped_rules: float
    seconds: float


def compared(
    results: Mapping[Variant, Sequence[Outcome]],
    references: Sequence[Sequence[str]],
    settings: Settings,
    trials: int = 10_000,
) -> list[ResultRow]:
    """Return a row for each system, tested against the first."""
    bleu, chrf = (
        Scorer(references, metric, tokenized=settings.tokenized, language=settings.target_language)
        for metric in ("bleu", "chrf")
    )
    texts = [[run.translations for run in runs] for runs in results.values()]
    return [
        ResultRow(
            *system,
            fmean(run.dev_bleu for run in runs),
            by_both_tests(bleu, texts[0], own, trials),
            by_both_tests(chrf, texts[0], own, trials),
            fmean(run.gapped_rules for run in runs),
            fmean(run.seconds for run in runs),
        )
        for (system, runs), own in zip(results.items(), texts, strict=True)
    ]


def table(rows: Sequence[ResultRow]) -> str:
    """Return the rows in Markdown, with the standard deviation of the runs."""
    cells = [_HEADINGS, *(_cells(row, is_first=row is rows[0]) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, tuple("-" * width for width in widths))
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in cells)


def _cells(row: ResultRow, is_first: bool) -> tuple[str, ...]:
    cells = [",".join(map(str, row.fanout)), ", ".join(row.gap_features), f"{row.dev_bleu:.2f}"]
    for found in row.bleu, row.chrf:
        spread = f" ± {stdev(found.system):.2f}" if len(found.system) > 1 else ""
        cells += f"{fmean(found.system):.2f}{spread}", "" if is_first else f"{found.p:.4f}"
    return (*cells, f"{row.gapped_rules:.0f}", f"{row.seconds:.1f}")
