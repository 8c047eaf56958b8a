"""How values and derivations are printed, by every sub-command that has them."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from deduce.cli.console import plain, print_json
from deduce.engine.forest import Answers
from deduce.hypergraph import Derivation, Hypergraph, kbest
from deduce.notation.syntax import Item
from deduce.semirings import BOOLEAN, DERIVATIONS, VITERBI, Semiring

Answer = dict[str, Any]
TreeText = Callable[[Derivation], str | Answer]
"""Gives a derivation's text, or the keys that stand in its place."""


def answers(
    found: Answers, semiring: Semiring, k: int | None, tree: TreeText = Derivation.tree
) -> dict[Item, Answer]:
    """Return `value`, `log` and, with k, `derivations` for each item that answers the query."""
    if k is None and semiring is not DERIVATIONS:
        return {item: _valued(score, semiring) for item, score in found.scores(semiring).items()}
    graph = found.forest_for(None if semiring is DERIVATIONS else k, _ranking(semiring)).graph
    scores = found.scores(semiring)
    return dict(zip(scores, graph_answers(graph, scores.values(), semiring, k, tree), strict=True))


def graph_answers(
    graph: Hypergraph,
    scores: Iterable[Any],
    semiring: Semiring,
    k: int | None,
    tree: TreeText = Derivation.tree,
) -> Iterator[Answer]:
    """Yield `value`, `log` and, with k, `derivations` for each root, given the roots' values."""
    for root, score in zip(graph.roots.tolist(), scores, strict=True):
        answer = _valued(score, semiring)
        if semiring is DERIVATIONS:  # whose members are lists of edges
            answer["value"] = [
                _as_keys(tree(_derivation(graph, e)))["tree"] for e in answer["value"]
            ]
        if k is not None:
            answer["derivations"] = [
                {"value": best.value, "log": best.log, **_as_keys(tree(best))}
                for best in kbest(graph, k, root, _ranking(semiring))
            ]
        yield answer


def _valued(score: Any, semiring: Semiring) -> Answer:
    return {"value": semiring.read(score), "log": semiring.log(score)}


def _derivation(graph: Hypergraph, edges: Sequence[int]) -> Derivation:
    return Derivation(graph, BOOLEAN, True, lambda: np.array(edges, np.int64))


def _ranking(semiring: Semiring) -> Semiring:
    return semiring if semiring.selective and semiring is not BOOLEAN else VITERBI


def _as_keys(tree: str | Answer) -> Answer:
    return tree if isinstance(tree, dict) else {"tree": tree}


def no_answer(semiring: Semiring) -> Answer:
    """Return the answer for what has no derivation."""
    return {"value": semiring.read(semiring.zero), "log": None, "derivations": []}


def print_answer(subject: str, name: object, answer: Answer, as_json: bool) -> None:
    """Print an answer; `subject` is the JSON key that says what it answers."""
    if as_json:
        print_json({subject: name, **answer})
        return
    print(f"{name}\t{show_number(answer)}")
    for derivation in answer.get("derivations", ()):
        print(f"  {show_number(derivation)}\t{derivation['tree']}")


def show_number(answer: Answer) -> str:
    """Return a value for people; a probability beyond a float's range is spelt from its log."""
    value, log = answer["value"], answer["log"]
    if log is not None and 700 < abs(log) < math.inf:
        exponent, fraction = divmod(round(log / math.log(10), 10), 1)
        return f"{10**fraction:.6g}e{int(exponent):+d}"
    return (
        f"{value:.12g}"
        if isinstance(value, float)
        else json.dumps(plain(value), ensure_ascii=False)
    )
