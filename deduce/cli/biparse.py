"""deduce biparse."""

import logging
from typing import Annotated, Any, Literal

import typer

from deduce.cli.options import Derivations, Encoding, Jobs, Json, SemiringName
from deduce.cli.parse import print_parses
from deduce.io.errors import DeduceError, InputError
from deduce.io.text import check_in_step, display_name, read_batch

log = logging.getLogger(__name__)

Format = Annotated[
    Literal["words", "plf", "plf-log"],
    typer.Option(help="plf reads lattices with probabilities, and plf-log with logarithms."),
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
    if source_format == "words":
        _warn_of_lattices(sources, source, "--source-format")
    if target_format == "words":
        _warn_of_lattices(targets, target, "--target-format")

    def parse(index: int) -> Any:
        sides = (sources, source, source_format), (targets, target, target_format)
        return parser.parse(tuple(_sentence(*side, index) for side in sides))

    def show(tree: Any) -> Any:
        linked = " ".join(f"{i}-{j}" for i, j in getattr(tree, "links", ()))
        if as_json:
            return {"tree": parser.show(tree), "links": linked}
        return linked if links else parser.show(tree)

    print_parses(parse, range(len(sources)), display_name(source), show, semiring, k, as_json, jobs)


def _warn_of_lattices(lines: list[str | InputError], path: str, flag: str) -> None:
    """Name the option for lattices if the first line that is not blank is one."""
    from deduce.formalisms.lattice import parse_plf

    first = next((line for line in lines if isinstance(line, str) and line.strip()), "")
    try:
        lattice = parse_plf(first)
    except DeduceError:
        return
    if lattice.words:
        advice = f"give {flag} plf, or plf-log if the arcs have logarithms"
        log.warning("%s looks like lattices, but is read as words; %s", display_name(path), advice)


def _sentence(lines: list[str | InputError], path: str, side_format: str, index: int) -> Any:
    from deduce.formalisms.sentence import READERS

    if isinstance(line := lines[index], InputError):
        raise line
    try:
        return READERS[side_format](line)
    except InputError as error:
        raise error.at(display_name(path), index + 1) from None
