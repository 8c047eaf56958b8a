"""deduce parse."""

import logging
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from deduce.cli.options import Derivations, Encoding, Input, Jobs, Json, OptionalSemiring
from deduce.cli.treebanks import TreeFormat, tree_writer
from deduce.io.errors import InputError
from deduce.io.text import STANDARD_INPUT, display_name, read_batch

if TYPE_CHECKING:
    from deduce.cli.answers import Answer
    from deduce.formalisms.plugin import Parse

log = logging.getLogger(__name__)


def parse(
    grammar: Annotated[
        str, typer.Argument(help="NLTK's, bitpar's or disco-dop's format, .gr, .lt or LCFRS.")
    ],
    sentences: Input = STANDARD_INPUT,
    lexicon: Annotated[
        str | None,
        typer.Option(
            help="The lexicon of a grammar of counts.  [default: NAME.lex for NAME.rules]"
        ),
    ] = None,
    start: Annotated[str | None, typer.Option(help="The start symbol.")] = None,
    semiring: OptionalSemiring = None,
    k: Derivations = None,
    as_json: Json = False,
    input_format: Annotated[
        Literal["words", "tagged", "plf", "plf-log"],
        typer.Option(help="tagged is word/TAG; a lattice's arcs have probabilities, or logs."),
    ] = "words",
    tree_format: TreeFormat = None,
    guess_unknown: Annotated[
        bool, typer.Option("--guess-unknown", help="Tag unknown words like words that look alike.")
    ] = False,
    keep_binarised: Annotated[
        bool, typer.Option("--keep-binarised", help="Keep a treebank grammar's labels in trees.")
    ] = False,
    formalism: Annotated[
        str | None, typer.Option(help="cfg, lcfrs or a plugin.  [default: told by the content]")
    ] = None,
    prefix: Annotated[
        bool,
        typer.Option(
            "--prefix",
            help="Print each word with its prefix probability and its surprisal in bits."
            " --json adds the words that may come next, or with -k the likeliest.",
        ),
    ] = False,
    jobs: Jobs = None,
    encoding: Encoding = None,
) -> None:
    """Parse each line. Print its best tree or, in a semiring other than viterbi, its value."""
    from deduce.formalisms.plugin import load_parser
    from deduce.formalisms.sentence import READERS

    parser = load_parser(
        grammar,
        formalism,
        sides=1,
        lexicon=lexicon,
        start=start,
        guess_unknown=guess_unknown or None,
        keep_binarised=keep_binarised or None,
    )
    if prefix:
        from deduce.cli.prefixes import print_prefixes

        if semiring not in (None, "inside"):
            raise InputError(f"--prefix sums probabilities, so it takes no --semiring {semiring}")
        if tree_format or input_format.startswith("plf"):
            raise InputError("--prefix takes no --format and no lattices")
        print_prefixes(parser, READERS[input_format], sentences, k, as_json, jobs)
        return
    print_parses(
        lambda line: parser.parse(READERS[input_format](line)),
        read_batch(sentences),
        display_name(sentences),
        tree_writer(tree_format) if tree_format else parser.show,
        "viterbi" if semiring is None else semiring,
        k,
        as_json,
        jobs,
    )


def print_parses(
    parse_one: Callable[[Any], "Parse[Any]"],
    inputs: Iterable[Any],
    name: str,
    show: Callable[[Any], str],
    semiring: str,
    k: int | None,
    as_json: bool,
    jobs: int | None,
) -> None:
    """Print an answer for each input as soon as it is ready. One that fails stops no other."""
    from deduce.cli.answers import answers, no_answer, print_answer, show_number
    from deduce.cli.batch import Failure, answer_each
    from deduce.cli.console import print_json
    from deduce.semirings import VITERBI, by_name

    chosen, is_brief = by_name(semiring), k is None and not as_json
    wants_tree = is_brief and chosen is VITERBI

    def answer(line: int, given: Any) -> "tuple[Answer, str]":
        found = parse_one(given)
        if wants_tree and (trees := found.trees()):
            return {"tree": show(trees[0])}, ""
        for result in answers(found.answers, chosen, k, lambda d: show(found.tree(d))).values():
            return result, "every parse weighs zero" * wants_tree
        return no_answer(chosen), f"no parse{': ' * bool(found.cause)}{found.cause}"

    for line, outcome in answer_each(answer, inputs, name, jobs):
        if isinstance(outcome, Failure):
            if as_json:
                print_json(
                    {"line": line, **no_answer(chosen), "value": None, "error": outcome.cause}
                )
            else:
                print("" if is_brief else line)
            continue
        result, remark = outcome
        if remark:
            log.warning("%s:%d: %s", name, line, remark)
        if is_brief:
            print(result.get("tree", "") if wants_tree else show_number(result))
        else:
            print_answer("line", line, result, as_json)
