"""deduce evaluate."""

from typing import Annotated

import typer

from deduce.cli.console import print_json
from deduce.cli.options import Encoding, Json
from deduce.cli.treebanks import StripFunctions
from deduce.io.errors import InputError
from deduce.io.text import display_name


def evaluate(
    gold: Annotated[str, typer.Argument(help="A treebank: a file, or a folder of files.")],
    parses: Annotated[str, typer.Argument(help="Trees; a blank line or (()) is no parse.")],
    parameters: Annotated[
        str | None,
        typer.Option(
            metavar="collins|FILE",
            help="Print all figures of EVALB, or of disco-dop, under these parameters.",
        ),
    ] = None,
    ignore_tag: Annotated[
        list[str] | None, typer.Option(help="Leave out the words that have this gold tag.")
    ] = None,
    only_discontinuous: Annotated[
        bool, typer.Option("--discontinuous", help="Count only constituents with a gap.")
    ] = False,
    strip_functions: StripFunctions = False,
    as_json: Json = False,
    encoding: Encoding = None,
) -> None:
    """Print labelled precision, recall and F1, and exact matches, in per cent."""
    from deduce.formalisms.trees import scoring
    from deduce.formalisms.trees.pairing import TreePair, read_pairs
    from deduce.formalisms.trees.transforms import without_functions as stripped

    options = ignore_tag or (), only_discontinuous
    if parameters:  # both scorers strip functions anyway
        found = scoring.evaluate(gold, parses, parameters, *options)
        if as_json:
            about = {"convention": found.convention, "cutoff": found.cutoff}
            print_json({**found.all, **about, "short": found.short})
        else:
            print(f"as {found.convention}", "all", f"<={found.cutoff}", sep="\t")
            _print_table(found.all, found.short)
        return
    pairs = read_pairs(gold, parses)
    if strip_functions:
        pairs = [TreePair(stripped(g), p and stripped(p), line) for g, p, line in pairs]
    try:
        figures = scoring.score_pairs(pairs, *options).figures()
    except InputError as error:
        raise error.at(display_name(parses)) from None
    print_json(figures) if as_json else _print_table(figures)


def _print_table(*columns: dict[str, float]) -> None:
    for name in columns[0]:
        row = (column[name] for column in columns)
        print(name, *(f"{n:.2f}" if isinstance(n, float) else n for n in row), sep="\t")
