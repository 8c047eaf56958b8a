"""deduce run, and deduce explain."""

import logging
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


def run(
    program: Program,
    facts: Annotated[
        list[str] | None,
        typer.Argument(help="Files of facts: in the notation, RELATION.tsv, or RELATION=FILE."),
    ] = None,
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
        bool, typer.Option("--sweep", help="Fill dense charts in order, where the rules admit one.")
    ] = False,
    stats: Annotated[bool, typer.Option("--stats", help="Report items and edges by rule.")] = False,
    save: Annotated[Path | None, typer.Option(help="Store the forest; as JSON if *.json.")] = None,
    encoding: Encoding = None,
    header: Annotated[
        bool | None, typer.Option(help="Whether tables start with a header.  [default: guessed]")
    ] = None,
) -> None:
    """Run a program, and print the value of each item that matches the query."""
    from deduce import BestFirst, hypergraph
    from deduce.cli.answers import answers, no_answer, print_answer
    from deduce.engine.system import ground_item
    from deduce.io.tables import Table
    from deduce.notation.functions import load_functions
    from deduce.notation.reader import read_pattern
    from deduce.semirings import by_name

    chosen, strategy = by_name(semiring), None
    own, heuristics = load_functions(functions) if functions else ({}, {})
    if best_first or beam or cell:
        strategy = BestFirst(chosen, heuristic=heuristics, beam=beam, cells=cell or ())
    system = _read(program, own)
    for argument in facts or ():
        relation, _, path = argument.partition("=")
        is_named = bool(path) and relation.isidentifier() and not Path(argument).exists()
        table = Table(path if is_named else argument, header)
        system = system.with_file(table, relation if is_named else None)
    if sweep and (strategy or stats):
        raise InputError("--sweep has no agenda, so it does not go with a search or --stats")
    found = system.sweep(query=query) if sweep else system.run(query=query, strategy=strategy)
    if stats:
        print(f"{'items':>12} {'edges':>12}  rule", file=sys.stderr)
        for rule, items, edges in found.forest_for(1, chosen).work:
            print(f"{items:12,} {edges:12,}  {rule}", file=sys.stderr)
    if save:
        hypergraph.save(found.forest_for().graph, save)
    results = answers(found, chosen, k)
    if not results and (item := ground_item(read_pattern(query))):
        results[item] = no_answer(chosen)
    for item, answer in results.items():
        print_answer("item", str(item), answer, as_json)
    if not results:
        print(f"no item matches {query}", file=sys.stderr)


def explain(
    program: Program,
    functions: Functions = None,
    source: Annotated[bool, typer.Option(help="Also print the generated numba source.")] = True,
    encoding: Encoding = None,
) -> None:
    """Print each rule's cost, join orders and indexes, and the source that it compiles to."""
    from deduce.notation.functions import load_functions

    system = _read(program, load_functions(functions)[0] if functions else {})
    print(system.explain())
    if source:
        print(f"\n# The generated source\n{system.source()}", end="")


def _read(program: str, functions: dict[str, Any]) -> "System":
    from deduce import System

    system = System.read(program, functions)
    for remark in system.program.likely_typos():
        log.warning("%s", remark)
    return system
