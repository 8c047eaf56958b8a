"""deduce-mt translate, and deduce-mt decode."""

import enum
import functools
import logging
import sys
from pathlib import Path
from typing import Annotated

import typer

from deduce.cli.console import progress_bars
from deduce.cli.options import Encoding, Input, Jobs, Json
from deduce.io.errors import InputError
from mt.cli import options

log = logging.getLogger(__name__)

_BY_ENDING = {".po": "po", ".pot": "po", ".xlf": "xliff", ".xliff": "xliff"}

Draw = Annotated[bool, typer.Option("--draw", help="Draw each best derivation.")]


class InputFormat(enum.StrEnum):
    """How input lines are read."""

    TEXT = "text"
    CDEC = "cdec"


class FileFormat(enum.StrEnum):
    """What the input of `translate` is."""

    TEXT = "text"
    PO = "po"
    XLIFF = "xliff"


def translate(
    model: options.ModelFolder,
    path: Input = "-",
    input_format: Annotated[
        FileFormat, typer.Option(help="po and xliff print the file with its empty entries filled.")
    ] = FileFormat.TEXT,
    glossary: options.Glossary = None,
    exact_matches: options.ExactMatches = True,
    k: options.KBest = None,
    pop_limit: options.ModelPopLimit = None,
    max_span: options.ModelSpan = None,
    gap_ratio: options.GapRatio = 1.0,
    sample: options.Sample = None,
    mbr: Annotated[
        int,
        typer.Option(
            min=0, help="How many translations minimum Bayes risk ranks again; 0 for none."
        ),
    ] = 100,
    rescore: options.Rescore = 100,
    fair_blocks: Annotated[
        bool, typer.Option("--fair-blocks", help="Credit target blocks that lack their context.")
    ] = False,
    weights: options.OtherWeights = None,
    as_json: Json = False,
    draw: Draw = False,
    tree: Annotated[
        bool, typer.Option("--tree", help="Print target trees; with --json, as the key tree.")
    ] = False,
    lower: Annotated[
        bool, typer.Option(help="In printed trees, undo the lifting of crossing arcs.")
    ] = True,
    jobs: Jobs = None,
    encoding: Encoding = None,
) -> None:
    """Translate each line with a trained model."""
    from mt.cli.translations import Style, print_translations
    from mt.decode.syntax import target_tree
    from mt.model.model import Model

    if tree and draw:
        raise InputError("give either --tree or --draw")
    if input_format is not FileFormat.TEXT and (k or as_json or draw or tree):
        raise InputError("-k, --json, --draw and --tree are for --input-format text")
    if input_format is FileFormat.TEXT and (known := _BY_ENDING.get(Path(path).suffix.lower())):
        log.warning("%s: is read line by line; to fill it, give --input-format %s", path, known)
    limits = {"pop_limit": pop_limit, "max_span": max_span, "gap_ratio": gap_ratio}
    loaded = Model.load(
        model,
        weights,
        sample=sample,
        glossary=glossary,
        exact_matches=exact_matches,
        mbr=mbr,
        rescore=rescore,
        fair_blocks=fair_blocks,
        **limits,
    )
    if input_format is not FileFormat.TEXT:
        with progress_bars() as progress:
            filled = loaded.translate_file(path, input_format.value, jobs=jobs, progress=progress)
        sys.stdout.buffer.write(filled)
        return
    as_tree = functools.partial(target_tree, lowers=lower) if tree else None
    style = Style(k, as_json, draw, as_tree, loaded.origins)
    print_translations(path, lambda _, line: loaded.prepare(line), loaded.search, style, jobs)


def decode(
    weights: Annotated[Path, typer.Option(metavar="FILE", help="Lines of: name value.")],
    grammar: Annotated[
        list[Path] | None,
        typer.Option(help="Hiero, Moses or thesis rules; or a folder of grammar.N[.gz], from 0."),
    ] = None,
    path: Input = "-",
    lm: options.LanguageModel = None,
    k: options.KBest = None,
    pop_limit: options.PopLimit = 200,
    max_span: options.MaxSpan = 10,
    gap_ratio: options.GapRatio = 1.0,
    pass_through: Annotated[bool, typer.Option(help="Let any word translate as itself.")] = True,
    input_format: Annotated[
        InputFormat, typer.Option(help="cdec reads lattices, <seg> and ||| reference.")
    ] = InputFormat.TEXT,
    as_json: Json = False,
    draw: Draw = False,
    jobs: Jobs = None,
    encoding: Encoding = None,
) -> None:
    """Translate each line with another toolkit's grammars and weights."""
    import mt.lm
    from deduce.formalisms.slcfrs.formats import read_grammar
    from mt.cli.translations import Style, print_translations
    from mt.decode.cdec.foreign import ForeignDecoder
    from mt.decode.decoder import Decoder
    from mt.decode.weights import read_weights

    is_cdec, given = input_format is InputFormat.CDEC, grammar or []
    if not given and not is_cdec:
        raise InputError("give --grammar; only lines in --input-format cdec can name their own")
    values = read_weights(weights)
    decoder = Decoder(
        [read_grammar(file) for file in given if not file.is_dir()],
        values,
        mt.lm.load(lm) if lm else None,
        pop_limit=pop_limit,
        max_span=max_span,
        gap_ratio=gap_ratio,
        pass_through=pass_through,
    )
    folders = tuple(folder for folder in given if folder.is_dir())
    foreign = ForeignDecoder(decoder, folders, (Path(path).parent,), is_cdec)
    print_translations(path, foreign.prepare, decoder.search, Style(k, as_json, draw), jobs)
