"""deduce-mt analyze."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from deduce.cli.console import print_json, progress_bars
from deduce.cli.options import Encoding, Input, Jobs, Json
from deduce.io.errors import LimitError
from deduce.io.text import display_name, read_lines
from mt.cli import options

log = logging.getLogger(__name__)


def analyze(
    model: options.ModelFolder,
    path: Input = "-",
    examples: Annotated[
        int,
        typer.Option(min=0, help="How many examples of each phenomenon to draw, shortest first."),
    ] = 1,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Gap sizes and depths: PDF, PNG or SVG.")
    ] = None,
    pop_limit: options.ModelPopLimit = None,
    max_span: options.ModelSpan = None,
    gap_ratio: options.GapRatio = 1.0,
    weights: options.OtherWeights = None,
    as_json: Json = False,
    jobs: Jobs = None,
    encoding: Encoding = None,
) -> None:
    """Translate, and report the gaps and complex alignments of the best derivations."""
    from deduce.pools.threads import ordered_map
    from mt import Model
    from mt.decode.results.translation import Translation
    from mt.evaluate.analysis import Analysis
    from mt.evaluate.plots import check_plot, plot_gaps

    if plot:
        check_plot(plot)
    loaded = Model.load(model, weights, pop_limit=pop_limit, max_span=max_span, gap_ratio=gap_ratio)
    sources = [loaded.source_words(line) for line in read_lines(path)]

    def best(index: int) -> list[Translation]:
        try:
            return loaded.decoder.translate(sources[index])
        except LimitError as error:
            log.warning("%s:%d: no translation: %s", display_name(path), index + 1, error)
            return []

    analysis = Analysis(examples)
    with progress_bars() as progress:
        for index, found in enumerate(ordered_map(best, range(len(sources)), jobs)):
            if found:
                analysis.add(index + 1, sources[index], found[0])
            progress("translating", index + 1, len(sources))
    print_json(analysis.record()) if as_json else print(analysis)
    if plot:
        plot_gaps(analysis, plot)
