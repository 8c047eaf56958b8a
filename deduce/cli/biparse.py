"""deduce biparse."""

from typing import Annotated, Any, Literal

import typer

from deduce.cli.options import Derivations, Encoding, Jobs, Json, SemiringName
from deduce.cli.parse import print_parses
from deduce.io.errors import InputError
from deduce.io.text import check_in_step, display_name, read_batch

Format = Annotated[
    Literal["words", "plf", "plf-log"],
    typer.Option(help="A lattice's arcs have probabilities, or logs."),
]


def biparse(
    grammar: Annotated[str, typer.Argument(help="Rules in the thesis's, Hiero or Moses format.")],
    source: Annotated[str, typer.Argument(help="Tokenised sentences, one a line.")],
    target: Annotated[str, typer.Argument(help="Their translations.")],
    semiring: SemiringName = "viterbi",
    k: Derivations = None,
    as_json: Json = False,
    links: Annotated[
        bool, typer.Option("--links", help="Print word links for trees; JSON has both.")
    ] = False,
    start: Annotated[
        str | None, typer.Option(help="The start symbol.  [default: S, or else any, with glue]")
    ] = None,
    glue: Annotated[
        bool | None, typer.Option(help="Join any number of phrase pairs in order.")
    ] = None,
    max_span: Annotated[
        int | None, typer.Option(min=0, help="Limit a rule's extent in the source; glue is exempt.")
    ] = None,
    source_format: Format = "words",
    target_format: Format = "words",
    formalism: Annotated[
        str | None, typer.Option(help="scfg, slcfrs or a plugin.  [default: told by the content]")
    ] = None,
    jobs: Jobs = None,
    encoding: Encoding = None,
) -> None:
    """Parse each sentence pair. Print its best tree or, in another semiring, its value."""
    from deduce.formalisms.plugin import load_parser

    sources, targets = list(read_batch(source)), list(read_batch(target))
    check_in_step([(display_name(source), len(sources)), (display_name(target), len(targets))])
    parser = load_parser(grammar, formalism, sides=2, start=start, glue=glue, max_span=max_span)

    def parse(index: int) -> Any:
        sides = (sources, source, source_format), (targets, target, target_format)
        return parser.parse(tuple(_sentence(*side, index) for side in sides))

    def show(tree: Any) -> Any:
        linked = " ".join(f"{i}-{j}" for i, j in getattr(tree, "links", ()))
        if as_json:
            return {"tree": parser.show(tree), "links": linked}
        return linked if links else parser.show(tree)

    print_parses(parse, range(len(sources)), display_name(source), show, semiring, k, as_json, jobs)


def _sentence(lines: list[str | InputError], path: str, side_format: str, index: int) -> Any:
    from deduce.formalisms.sentence import READERS

    if isinstance(line := lines[index], InputError):
        raise line
    try:
        return READERS[side_format](line)
    except InputError as error:
        raise error.at(display_name(path), index + 1) from None
