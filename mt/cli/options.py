"""Options that several sub-commands take."""

import itertools
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from deduce.cli.options import parse_fanout
from deduce.io.errors import InputError, suggest
from mt.model.kinds import KINDS

if TYPE_CHECKING:
    from mt.extract import Constraints

Source = Annotated[str | None, typer.Option(metavar="FILE", help="Source text, a sentence a line.")]
Target = Annotated[str | None, typer.Option(metavar="FILE", help="Its translation, line by line.")]
Corpus = Annotated[
    list[str] | None,
    typer.Option(metavar="FILE...", help="Or both in one: TSV, CSV, TMX, XLIFF, PO or a ||| b."),
]
Glossary = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Terms and their translations, to be obeyed.")
]
ExactMatches = Annotated[
    bool, typer.Option(help="Answer a sentence of a raw corpus with its stored translation.")
]
Tokenized = Annotated[
    bool, typer.Option("--tokenized", help="The text is already split into words, at spaces.")
]
Alignment = Annotated[
    str | None, typer.Option(metavar="FILE", help="Word links to use, as i-j from 0.")
]
TargetTrees = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="A parse of each target line: brackets, export or CoNLL."),
]
ModelFolder = Annotated[Path, typer.Option("--model", metavar="DIR", help="The model's folder.")]
LanguageModel = Annotated[
    Path | None,
    typer.Option("--lm", metavar="FILE", help="A language model: ARPA or KenLM binary."),
]
Kind = Annotated[
    Literal[*KINDS],  # type: ignore[valid-type]
    typer.Option(help="hiero is slcfrs at 1,1; mbot needs trees."),
]
Fanout = Annotated[
    str | None,
    typer.Option(
        metavar="S,T", help="The most source and target blocks.  [default: 2,2; for mbot 1,3]"
    ),
]
Constraint = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE",
        help="A limit on rules: phrase-length, gap-size, source-symbols, rank; or, as true, allow"
        " unaligned-edges, unaligned-blocks, adjacent-variables, unlinked-rules, gaps-anywhere;"
        " with trees also leading-variables, all-nodes.",
    ),
]
Memory = Annotated[str, typer.Option(metavar="SIZE", help="A bound on memory, such as 4G.")]
OtherWeights = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Use these weights in place of the model's own.")
]
_POP_LIMIT = "How many candidates cube pruning takes for each item; 0 for all. Lower it for speed."
_SPAN = "How many source words a phrase may span, gaps included; 0 for any."
PopLimit = Annotated[int, typer.Option(min=0, help=_POP_LIMIT)]
ModelPopLimit = Annotated[
    int | None,
    typer.Option(min=0, help=f"{_POP_LIMIT}  [default: 200, or 100 with loose phrases]"),
]
MaxSpan = Annotated[int, typer.Option(min=0, help=_SPAN)]
ModelSpan = Annotated[
    int | None,
    typer.Option(min=0, help=f"{_SPAN}  [default: 10 or 20, by the corpus]"),
]
GapRatio = Annotated[
    float,
    typer.Option(
        min=0,
        help="How many gapped items the search keeps for each ordinary one; 0 for all."
        " Raise it to try more gaps, at a cost in time.",
    ),
]
Sample = Annotated[
    int | None,
    typer.Option(
        min=0,
        help="How many occurrences of a source phrase its rules are counted in; 0 for all."
        "  [default: 100, or 50 with only confident links]",
    ),
]
LoosePhrases = Annotated[
    bool | None,
    typer.Option(
        "--loose-phrases/--tight-phrases",
        help="Let phrases end with unlinked words, which is slower but better."
        "  [default: as suits the corpus]",
        show_default=False,
    ),
]
Rescore = Annotated[
    int, typer.Option(min=0, help="How many translations a neural model ranks again; 0 for none.")
]
KBest = Annotated[
    int | None,
    typer.Option(
        "-k",
        min=1,
        help="Print the k best distinct translations: id ||| translation ||| features ||| score.",
    ),
]

_LISTS = {"--dev-target", "--test-target", "--reference", "--monolingual", "--corpus"}


def repeat_flags(arguments: list[str]) -> list[str]:
    """Return `--reference a b` as `--reference a --reference b`, which is what typer can read."""
    repeated, flag = [], ""
    for previous, argument in itertools.pairwise(["", *arguments]):
        if argument.startswith("-") and argument != "-":
            flag = argument.partition("=")[0]
        elif flag in _LISTS and previous != flag:
            repeated.append(flag)
        repeated.append(argument)
    return repeated


def source_files(source: str | None, target: str | None, corpus: list[str] | None) -> list[str]:
    """Return the files that hold the source side."""
    if source and target and not corpus:
        return [source]
    if corpus and not source and not target:
        return corpus
    raise InputError("give --source and --target, or one file with both sides as --corpus")


def constraints_of(
    fanout: str | None, assignments: list[str] | None, defaults: "Constraints | None" = None
) -> "Constraints":
    """Return the defaults, with the changes that --fanout and --constraint ask for."""
    import attrs

    from mt.extract import Constraints

    defaults = defaults or Constraints()
    values: dict[str, object] = {}
    if fanout:
        values["source_fanout"], values["target_fanout"] = parse_fanout(fanout)
    known = {name.replace("_", "-"): name for name in attrs.asdict(defaults)}
    for assignment in assignments or ():
        name, _, text = assignment.partition("=")
        if (name := name.replace("_", "-")) not in known:
            raise InputError(f"there is no constraint {name}{suggest(name, known)}")
        switches = {"": True, "true": True, "false": False}
        values[known[name]] = int(text) if text.isdecimal() else switches.get(text.lower(), text)
    return attrs.evolve(defaults, **values)  # type: ignore[arg-type]


def looseness(given: bool | None, assignments: list[str] | None) -> bool | None:
    """Return the setting loose_phrases. The corpus does not overrule a --constraint."""
    names = [own.partition("=")[0].replace("_", "-") for own in assignments or ()]
    return False if given is None and "unaligned-edges" in names else given


def constraints_of_kind(kind: str, has_trees: bool) -> "Constraints":
    """Return the default constraints of a kind of model."""
    from mt.model.settings import Settings

    settings = Settings(kind=kind)
    return settings.tree_constraints() if has_trees else settings.constraints


def bytes_of(size: str) -> int:
    """Return the bytes in a size such as 4G or 500MB."""
    if not (found := re.fullmatch(r"(\d+(?:\.\d+)?) ?([MGT])i?B?", size, re.IGNORECASE)):
        raise InputError(f"--memory takes a size such as 4G or 500M, not {size!r}")
    return int(float(found[1]) * 1024 ** (2 + "MGT".index(found[2].upper())))
