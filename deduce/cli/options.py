"""Arguments and options that several sub-commands take."""

import re
from typing import Annotated

import typer

from deduce.io.decoding import assume_encoding
from deduce.io.errors import InputError


def _assume(context: typer.Context, encoding: str | None) -> None:
    context.with_resource(assume_encoding(encoding))


Input = Annotated[
    str,
    typer.Argument(
        metavar="[INPUT]", help="One input a line.  [default: standard input]", show_default=False
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        callback=_assume, help="The encoding of files with no byte-order mark.  [default: UTF-8]"
    ),
]
"""Takes effect by itself, for all files that the sub-command reads."""

Json = Annotated[bool, typer.Option("--json", help="Print JSON Lines.")]
Jobs = Annotated[
    int | None,
    typer.Option(
        min=1,
        help="How many threads to work in. On Linux, parse, biparse, translate and decode change to"
        " as many forked processes after 16 lines. Never changes a result.  [default: all cores]",
    ),
]
_SEMIRINGS = "viterbi, inside, count, boolean, tropical, real, minmax, entropy, 5-best, ..."
SemiringName = Annotated[str, typer.Option("--semiring", help=_SEMIRINGS)]
OptionalSemiring = Annotated[
    str | None, typer.Option("--semiring", help=f"{_SEMIRINGS}  [default: viterbi]")
]
"""For a sub-command that must know whether the user named the semiring."""
Derivations = Annotated[
    int | None, typer.Option("-k", min=0, help="Also print the k best derivations.")
]


def parse_fanout(text: str) -> tuple[int, int]:
    """Return the two numbers of --fanout S,T."""
    if not (found := re.fullmatch(r"\s*([1-9]\d{0,5})\s*,\s*([1-9]\d{0,5})\s*", text, re.ASCII)):
        raise InputError(f"--fanout takes two numbers from 1, such as 2,2, not {text!r}")
    return int(found[1]), int(found[2])
