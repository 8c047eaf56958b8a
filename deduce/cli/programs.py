"""deduce run, deduce why and deduce explain."""

import logging
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from deduce.cli.options import Derivations, Encoding, Json, SemiringName
from deduce.io.errors import InputError

if TYPE_CHECKING:
    from deduce import System

log = logging.getLogger(__name__)

Program = Annotated[str, typer.Argument(help="A file of rules and facts.", show_default=False)]
Functions = Annotated[
    Path | None,
    typer.Option(
        "--functions",
        help="A Python file, which is run. Rules may call its functions; heuristic_R guides"
        " --best-first for the relation R.",
    ),
]
Facts = Annotated[
    list[str] | None,
    typer.Argument(help="Files of facts: in the notation, RELATION.tsv, or RELATION=FILE."),
]
Header = Annotated[
    bool | None, typer.Option(help="Whether tables start with a header.  [default: guessed]")
]
Transform = Annotated[
    bool, typer.Option(help="Whether the rules may be folded, indexed and led by the query.")
]


def run(
    program: Program,
    facts: Facts = None,
    semiring: SemiringName = "viterbi",
    query: Annotated[str, typer.Option(help='A pattern such as phrase("S", 0, _).')] = "goal",
    k: Derivations = None,
    as_json: Json = False,
    functions: Functions = None,
    best_first: Annotated[
        bool, typer.Option("--best-first", help="Take the best item first; stop at the goal.")
    ] = False,
    beam: Annotated[int | None, typer.Option(min=1, help="Keep so many items a cell.")] = None,
    cell: Annotated[
        list[str] | None, typer.Option(help="The beam's cells, such as phrase(_, I, K).")
    ] = None,
    sweep: Annotated[
        bool, typer.Option("--sweep", help="Fill dense arrays wherever the rules admit that.")
    ] = False,
    stats: Annotated[bool, typer.Option("--stats", help="Report items and edges by rule.")] = False,
    save: Annotated[Path | None, typer.Option(help="Store the forest; as JSON if *.json.")] = None,
    encoding: Encoding = None,
    header: Header = None,
    transform: Transform = True,
) -> None:
    """Run a program, and print the value of each item that matches the query."""
    from deduce import BestFirst, hypergraph
    from deduce.cli.answers import answers, no_answer, print_answer
    from deduce.engine.system import ground_item
    from deduce.notation.functions import load_functions
    from deduce.notation.reader import read_pattern
    from deduce.semirings import by_name

    chosen, strategy = by_name(semiring), None
    own, heuristics = load_functions(functions) if functions else ({}, {})
    if best_first or beam or cell:
        strategy = BestFirst(chosen, heuristic=heuristics, beam=beam, cells=cell or ())
    system = read_system(program, facts, own, header, transform)
    if sweep and (strategy or stats):
        raise InputError("--sweep has no agenda, so it does not go with a search or --stats")
    found = system.sweep(query=query) if sweep else system.run(query=query, strategy=strategy)
    if stats:
        print(found.work, file=sys.stderr)
    if save:
        hypergraph.save(found.forest_for().graph, save)
    results = answers(found, chosen, k)
    if not results and (item := ground_item(read_pattern(query))):
        results[item] = no_answer(chosen)
    for item, answer in results.items():
        print_answer("item", str(item), answer, as_json)
    if not results:
        print(f"no item matches {query}", file=sys.stderr)


def why(
    program: Program,
    facts: Facts = None,
    query: Annotated[str, typer.Option(help='An item such as phrase("S", 0, 3).')] = "goal",
    semiring: SemiringName = "viterbi",
    as_json: Json = False,
    functions: Functions = None,
    encoding: Encoding = None,
    header: Header = None,
) -> None:
    """Print an item's best derivation or, if it has none, what each rule lacks to derive it."""
    from deduce.cli.console import print_json
    from deduce.notation.functions import load_functions

    own = load_functions(functions)[0] if functions else {}
    found = read_system(program, facts, own, header).sweep(query=query).why(query, semiring)
    if as_json:
        tree = found.derivation and found.derivation.tree()
        print_json({"item": query, "derived": bool(tree), "tree": tree, "why": str(found)})
    else:
        print(found)


def explain(
    program: Program,
    facts: Facts = None,
    semiring: SemiringName = "viterbi",
    query: Annotated[str | None, typer.Option(help="The pattern to plan for.")] = None,
    functions: Functions = None,
    source: Annotated[bool, typer.Option(help="Also print the generated numba source.")] = True,
    encoding: Encoding = None,
    header: Header = None,
    transform: Transform = True,
) -> None:
    """Print each rule's cost, how the rules would run on the facts and why, and their source."""
    from deduce.notation.functions import load_functions

    own = load_functions(functions)[0] if functions else {}
    system = read_system(program, facts, own, header, transform)
    print(system.explain(query=query, semiring=semiring))
    if source:
        print(f"\n# The generated source\n{system.source(query=query, semiring=semiring)}", end="")


def read_system(
    program: str,
    facts: list[str] | None,
    functions: dict[str, Any],
    header: bool | None,
    transform: bool = True,
) -> "System":
    """Return the system that a command's arguments name, with its facts."""
    from deduce import System
    from deduce.io.tables import Table

    system = System.read(program, functions, transform=transform)
    for remark in system.program.likely_typos():
        log.warning("%s", remark)
    for argument in facts or ():
        relation, _, path = argument.partition("=")
        is_named = re.fullmatch(r"\w+(/\d+)?", relation) and path and not Path(argument).exists()
        table = Table(path if is_named else argument, header)
        system = system.with_file(table, relation if is_named else None)
    return system
