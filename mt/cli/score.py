"""deduce-mt score, and deduce-mt compare."""

import enum
import glob
import statistics
import sys
from pathlib import Path
from typing import Annotated

import typer

from deduce.cli.console import print_json
from deduce.cli.options import Encoding, Input, Json
from deduce.io.errors import InputError, LimitError
from deduce.io.limits import check_length
from deduce.io.text import STANDARD_INPUT, check_in_step, display_name, read_lines
from mt.cli import options
from mt.text.files import read_in_step

References = Annotated[
    list[str],
    typer.Option("--reference", metavar="FILE...", help="One file for each reference."),
]
Metrics = Annotated[
    list[str] | None, typer.Option("--metric", help="bleu, chrf or ter.  [default: all three]")
]
Lowercase = Annotated[bool, typer.Option("--lowercase", help="Ignore case.")]
Language = Annotated[
    str | None, typer.Option(metavar="CODE", help="Such as zh or ja, for BLEU to split them.")
]


class Test(enum.StrEnum):
    """The tests of significance."""

    BOOTSTRAP = "bootstrap"
    RANDOMISATION = "randomisation"


def score(
    reference: References,
    path: Input = "-",
    metric: Metrics = None,
    tokenized: options.Tokenized = False,
    lowercase: Lowercase = False,
    language: Language = None,
    as_json: Json = False,
    encoding: Encoding = None,
) -> None:
    """Print BLEU, chrF and TER, with sacrebleu's signatures."""
    import attrs

    from mt.evaluate import METRICS, Scorer

    is_typed = path == STANDARD_INPUT and sys.stdin.isatty()
    translations = [] if is_typed else list(read_lines(path))
    if path == STANDARD_INPUT and not translations:
        raise InputError("no translations: name their file before --reference, or pipe them in")
    references = read_in_step(reference)
    check_in_step([(display_name(path), len(translations)), (reference[0], len(references[0]))])
    _check_lengths([path, *reference], [translations, *references])
    for name in metric or METRICS:
        scorer = Scorer(
            references, name, tokenized=tokenized, lowercase=lowercase, language=language
        )
        found = scorer.score(translations)
        print_json(attrs.asdict(found)) if as_json else print(f"{found}\n  {found.signature}")


def compare(
    systems: Annotated[
        list[str],
        typer.Argument(
            metavar="BASELINE SYSTEM...",
            help="Each is a file of translations, or several runs: a,b,c or a quoted pattern.",
        ),
    ],
    reference: References,
    metric: Metrics = None,
    test: Annotated[
        Test | None,
        typer.Option(help="[default: bootstrap for single runs, else the one with the larger p]"),
    ] = None,
    trials: Annotated[int, typer.Option(min=1, help="How many trials the test makes.")] = 10_000,
    seed: Annotated[int, typer.Option(min=0, help="The random seed of the trials.")] = 0,
    tokenized: options.Tokenized = False,
    lowercase: Lowercase = False,
    language: Language = None,
    as_json: Json = False,
    encoding: Encoding = None,
) -> None:
    """Test whether each system's scores differ from the baseline's."""
    from mt.evaluate import METRICS, Scorer
    from mt.evaluate.significance import TESTS, most_cautious

    if len(systems) < 2:
        raise InputError("give a baseline and at least one system, before --reference")
    groups = [reference, *map(_runs, systems)]
    paths = [path for group in groups for path in group]
    _check_lengths(paths, files := read_in_step(paths))
    texts = iter(files)
    references, baseline, *others = ([next(texts) for _ in group] for group in groups)
    has_runs = max(map(len, groups[1:])) > 1
    tests: list[str] = [test] if test else list(TESTS) if has_runs else [Test.BOOTSTRAP]
    width = max(map(len, systems))
    for name in metric or METRICS:
        scorer = Scorer(
            references, name, tokenized=tokenized, lowercase=lowercase, language=language
        )
        found = [most_cautious(tests, scorer, baseline, runs, trials, seed) for runs in others]
        first_test, first = found[0]
        rows = [
            (first.baseline, None, None, first_test),
            *((c.system, c.difference, c.p, used) for used, c in found),
        ]
        if not as_json:
            described = " or ".join(dict.fromkeys(used for used, _ in found))
            print(f"{name}  {scorer.signature}  {described}, {trials} trials")
        for system, (runs, difference, p, used) in zip(systems, rows, strict=True):
            mean = statistics.fmean(runs)
            if as_json:
                print_json(
                    {"system": system, "metric": name, "value": mean, "runs": runs}
                    | {"difference": difference, "p": p, "test": used}
                    | {"signature": scorer.signature}
                )
            else:
                spread = f" ± {statistics.stdev(runs):.2f}" if len(runs) > 1 else ""
                verdict = "" if p is None else f"  {difference:+.2f}  p = {p:.4f}"
                print(f"  {system:{width}}  {mean:6.2f}{spread}{verdict}")


def _check_lengths(paths: list[str], texts: list[list[str]]) -> None:
    """A score is of all lines, so one that is too long is an error."""
    for path, lines in zip(paths, texts, strict=True):
        for number, line in enumerate(lines, 1):
            try:
                check_length(len(line.split()))
            except LimitError as error:
                raise InputError(str(error), display_name(path), number) from None


def _runs(system: str) -> list[str]:
    """Return the files of a system. A name that matches nothing stays, for its reader to report."""
    if Path(system).exists():
        return [system]
    return [path for part in system.split(",") for path in sorted(glob.glob(part)) or [part]]  # noqa: PTH207
