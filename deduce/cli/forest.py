"""deduce forest."""

from pathlib import Path
from typing import Annotated

import typer

from deduce.cli.options import Derivations, Encoding, Json, SemiringName


def forest(
    file: Annotated[str, typer.Argument(help="A stored hypergraph, JSON or binary.")],
    semiring: SemiringName = "viterbi",
    k: Derivations = None,
    draw: Annotated[Path | None, typer.Option(help="Draw it: .dot, .svg, .png or .pdf.")] = None,
    as_json: Json = False,
    encoding: Encoding = None,
) -> None:
    """Print the value of each root of a stored hypergraph."""
    from deduce import hypergraph
    from deduce.cli.answers import graph_answers, no_answer, print_answer
    from deduce.semirings import by_name

    chosen, graph = by_name(semiring), hypergraph.load(file)
    if draw:
        hypergraph.draw(graph, draw)
    answers = graph_answers(graph, hypergraph.inside(graph, chosen)[graph.roots], chosen, k)
    for root, answer in zip(graph.roots.tolist(), answers, strict=True):
        print_answer("item", graph.names.node(root), answer, as_json)
    if not len(graph.roots):
        print_answer("item", "goal", no_answer(chosen), as_json)
