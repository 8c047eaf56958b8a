"""The stages of training as commands of their own: align, lm and extract."""

import sys
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from deduce.cli.console import progress_bars
from deduce.cli.options import Encoding, Jobs
from deduce.io.errors import InputError
from mt.cli import options
from mt.model.kinds import DEFAULT_KIND, KINDS


def align(
    source: options.Source = None,
    target: options.Target = None,
    corpus: options.Corpus = None,
    gold: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Print the error rate against these links instead."),
    ] = None,
    save: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the aligner.")] = None,
    load: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Apply a saved aligner; train none.")
    ] = None,
    diagonal: Annotated[
        bool, typer.Option("--diagonal", help="Train the diagonal model alone, with no HMM.")
    ] = False,
    jobs: Jobs = None,
    encoding: Encoding = None,
) -> None:
    """Print the word links of tokenised parallel text, as i-j from 0."""
    import mt.align
    from deduce.kernels.ragged import row
    from mt.text.corpus import Bitext
    from mt.text.files import read_parallel

    if load and (save or diagonal):
        raise InputError("--load trains nothing, so it goes with neither --save nor --diagonal")
    if save and (not save.parent.is_dir() or save.is_file() or any(save.glob("*"))):
        raise InputError("give --save a new or empty folder, inside one that exists", save)
    bitext = Bitext.of(
        read_parallel(options.source_files(source, target, corpus), target, links=gold)
    )
    expected = list(mt.align.read_gold(gold, bitext)) if gold else None
    settings = mt.align.AlignmentSettings(**({"hmm_iterations": 0} if diagonal else {}))
    with progress_bars() as progress:
        if load:
            aligner = mt.align.Aligner.load(load)
        else:
            aligner = mt.align.train_aligner(bitext, settings, jobs, progress)
        if save:
            aligner.save(save)
        links = aligner.align(bitext, jobs, progress)
    if expected is not None:
        print(f"AER = {mt.align.alignment_error_rate(links, expected):.2%}")
        return
    for line in range(len(bitext)):
        print(mt.align.format_links(row(links, line)))


def lm(
    text: Annotated[str, typer.Argument(help="Tokenised text, a sentence a line.")] = "-",
    order: Annotated[int, typer.Option(min=1, help="The length of the longest n-grams.")] = 3,
    encoding: Encoding = None,
) -> None:
    """Print a modified Kneser-Ney language model as ARPA."""
    from mt.lm import estimate, write_arpa
    from mt.text.corpus import Text

    write_arpa(estimate(Text.read(text), order), sys.stdout)


def extract(
    source: options.Source = None,
    target: options.Target = None,
    corpus: options.Corpus = None,
    alignment: options.Alignment = None,
    kind: options.Kind = DEFAULT_KIND,
    fanout: options.Fanout = None,
    target_trees: options.TargetTrees = None,
    constraint: options.Constraint = None,
    memory: options.Memory = "2G",
    jobs: Jobs = None,
    encoding: Encoding = None,
) -> None:
    """Print the scored rules of tokenised parallel text, in the thesis's format."""
    import mt.align
    from deduce.formalisms.slcfrs.formats import write_grammar
    from mt.extract.collection import collect
    from mt.extract.trees.targets import TargetTrees
    from mt.model.assembly import check_trees, whole_extractor
    from mt.model.settings import Settings
    from mt.text.corpus import Bitext
    from mt.text.files import read_parallel

    if KINDS[kind].has_complement:
        raise InputError(f"the rules of --kind {kind} are made for each sentence; use train")
    defaults = options.constraints_of_kind(kind, target_trees is not None)
    settings = Settings(kind=kind, constraints=options.constraints_of(fanout, constraint, defaults))
    check_trees(settings, target_trees is not None)
    most = options.bytes_of(memory)
    first = options.source_files(source, target, corpus)
    bitext = Bitext.of(read_parallel(first, target, links=alignment))
    lifts = KINDS[kind].has_fragments
    trees = TargetTrees.read(target_trees, bitext.target, lifts) if target_trees else None
    with tempfile.TemporaryDirectory() as scratch:
        with progress_bars() as progress:
            if alignment:
                links = mt.align.read_links(alignment, bitext)
            else:
                links = mt.align.align(bitext, settings.aligner, jobs, progress)
            folder = Path(scratch, "grammar")
            extractor = whole_extractor(settings, bitext, links, trees, most)
            grammar = collect(
                bitext, links, folder, extractor, jobs=jobs, memory=most, progress=progress
            )
        write_grammar(grammar, sys.stdout)
