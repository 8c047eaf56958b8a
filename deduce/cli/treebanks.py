"""deduce grammar and deduce trees."""

import logging
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from deduce.cli.options import Encoding
from deduce.io.errors import InputError

if TYPE_CHECKING:
    from deduce.formalisms.trees.tree import Tree

log = logging.getLogger(__name__)

Treebanks = Annotated[
    list[str],
    typer.Argument(
        metavar="TREEBANK...",
        help="Files or folders in Penn brackets, discbracket, export, TIGER XML or CoNLL-U.",
        show_default=False,
    ),
]
Spelling = Literal["brackets", "discbracket", "text", "svg", "words", "tagged"]
TreeFormat = Annotated[
    Spelling | None,
    typer.Option("--format", help="How trees are printed; text and svg are drawings."),
]
StripFunctions = Annotated[
    bool, typer.Option("--strip-functions", help="Read a label such as NP-SBJ-1 as NP.")
]


def grammar(
    treebanks: Treebanks,
    output: Annotated[str, typer.Option(metavar="PREFIX", help="Write PREFIX.rules, PREFIX.lex.")],
    is_binary: Annotated[
        bool, typer.Option("--binarise", "--binarize", help="Factor rules to the right.")
    ] = False,
    horizontal: Annotated[
        int | None, typer.Option(min=0, help="Binarise, and remember only so many siblings.")
    ] = None,
    vertical: Annotated[int, typer.Option(min=1, help="2 adds the parent to each label.")] = 1,
    strip_functions: StripFunctions = False,
    encoding: Encoding = None,
) -> None:
    """Read a grammar off a treebank, and write its counts in disco-dop's format."""
    from deduce.formalisms.lcfrs.discodop import write_discodop
    from deduce.formalisms.lcfrs.extraction import extract_grammar
    from deduce.formalisms.trees.transforms import binarise, markovise

    read = (markovise(tree, vertical) for tree in _read(treebanks, strip_functions))
    if is_binary or horizontal is not None:
        read = (binarise(tree, horizontal) for tree in read)
    counts = extract_grammar(read, relative=False)
    write_discodop(counts, f"{output}.rules", f"{output}.lex")
    sizes = len(counts.rules), counts.fanout
    log.info("%s.rules, %s.lex: %d rules and entries, fan-out %d", output, output, *sizes)


def trees(
    treebanks: Treebanks,
    tree_format: Annotated[
        Literal[Spelling, "conll"],
        typer.Option("--format", help="How trees are printed; text and svg are drawings."),
    ] = "text",
    strip_functions: StripFunctions = False,
    lifts: Annotated[
        bool, typer.Option("--lift", help="Make dependencies projective, and report on it.")
    ] = False,
    lowers: Annotated[bool, typer.Option("--lower", help="Undo --lift, by its marks.")] = False,
    encoding: Encoding = None,
) -> None:
    """Draw, convert, lift or lower a treebank's trees, or print its sentences."""
    from deduce.formalisms.trees.lifting import Projectivity, lower
    from deduce.formalisms.trees.treebank import read_dependencies

    if not (lifts or lowers or tree_format == "conll"):
        for text in map(tree_writer(tree_format), _read(treebanks, strip_functions)):
            print(text)
        return
    if strip_functions:
        raise InputError("--strip-functions is for the labels of phrases, not for dependencies")
    totals = Projectivity()
    for read in read_dependencies(*treebanks):
        sentence = totals.add(read) if lifts and read.words else read
        sentence = lower(sentence) if lowers else sentence
        if tree_format == "conll":
            print(sentence.conll())
        elif sentence.words:
            print(tree_writer(tree_format)(sentence.tree()))
    if lifts:
        log.info("%s; %s", totals, totals.round_trip())


def tree_writer(tree_format: str) -> Callable[["Tree"], str]:
    """Return what turns a tree into text of this format."""
    from deduce.formalisms.trees.drawing import as_svg, as_text
    from deduce.formalisms.trees.tree import Tree

    writers: dict[str, Callable[[Tree], str]] = {
        "brackets": Tree.brackets,
        "discbracket": Tree.discbracket,
        "text": lambda tree: as_text(tree) + "\n",
        "svg": as_svg,
        "words": lambda tree: " ".join(tree.words()),
        "tagged": lambda tree: " ".join(map("/".join, tree.tagged())),
    }
    return writers[tree_format]


def _read(treebanks: list[str], strip_functions: bool) -> Iterator["Tree"]:
    from deduce.formalisms.trees.transforms import without_functions
    from deduce.formalisms.trees.treebank import read_treebank

    read = read_treebank(*treebanks)
    return map(without_functions, read) if strip_functions else read
