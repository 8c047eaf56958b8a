"""Pictures of hypergraphs and derivations, laid out by Graphviz."""

import math
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol, runtime_checkable

import numpy as np

from deduce.hypergraph.names import Names
from deduce.io.atomic import replacing
from deduce.io.errors import DeduceError, FilePath, InputError, LimitError
from deduce.semirings import Weights

_FORMATS = ("svg", "png", "pdf", "dot", "gv")
_MOST_EDGES = 2_000  # beyond this, a layout takes minutes and shows nothing
_MOST_SHOWN = 200
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": "\\n"})
_BOLD = ', color="#c0392b", penwidth=2'


class Graph(Protocol):
    """What a drawing needs of a `Hypergraph`, which in turn draws itself in a notebook."""

    @property
    def node_count(self) -> int: ...
    @property
    def edge_count(self) -> int: ...
    @property
    def roots(self) -> np.ndarray: ...
    @property
    def labels(self) -> np.ndarray: ...
    @property
    def weights(self) -> Weights: ...
    @property
    def names(self) -> Names: ...
    def heads(self) -> np.ndarray: ...
    def tails_of(self, edge: int) -> np.ndarray: ...


@runtime_checkable
class Drawable(Protocol):
    """What a drawing needs of a `Derivation`."""

    @property
    def graph(self) -> Graph: ...
    @property
    def edges(self) -> np.ndarray: ...
    @property
    def nodes(self) -> np.ndarray: ...


def to_dot(subject: Graph | Drawable, highlight: Drawable | None = None) -> str:
    """Return DOT for a derivation's tree, or for a graph, in which one derivation may stand out."""
    body = _tree(subject) if isinstance(subject, Drawable) else _forest(subject, highlight)
    defaults = "node [shape=box, style=rounded, height=0.3]", "edge [dir=back, arrowsize=0.6]"
    statements = ("ordering=out", "ranksep=0.3", *defaults, *body)
    return "digraph {\n" + "".join(f"  {statement};\n" for statement in statements) + "}\n"


def draw(subject: Graph | Drawable, path: FilePath, highlight: Drawable | None = None) -> None:
    """Write `to_dot` in the format that the name ends in. Only DOT itself needs no Graphviz."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InputError(f"a drawing's name must end in .{', .'.join(_FORMATS)}", path)
    is_source = kind in ("dot", "gv")
    if not is_source and _size(subject) > _MOST_EDGES:
        raise LimitError(f"cannot lay out more than {_MOST_EDGES:,} edges; prune, or write .dot")
    source = to_dot(subject, highlight)
    content = source.encode() if is_source else _render(source, kind)
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def notebook_svg(subject: Graph | Drawable) -> str | None:
    """Return a picture for Jupyter, or None if it would be large or Graphviz is missing."""
    if _size(subject) > _MOST_SHOWN or not shutil.which("dot"):
        return None
    return _render(to_dot(subject), "svg").decode()


def _size(subject: Graph | Drawable) -> int:
    return len(subject.edges) if isinstance(subject, Drawable) else subject.edge_count


def _render(source: str, kind: str) -> bytes:
    if not (dot := shutil.which("dot")):
        raise DeduceError("drawing needs the dot command of Graphviz; install it, or write .dot")
    done = subprocess.run([dot, f"-T{kind}"], input=source.encode(), capture_output=True)
    if done.returncode:
        raise DeduceError(f"Graphviz failed: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout


def _forest(graph: Graph, highlight: Drawable | None) -> Iterator[str]:
    """An edge is a junction below its head, with a line to each tail, numbered if several."""
    marked, roots = set(() if highlight is None else highlight.edges), set(graph.roots)
    for node in range(graph.node_count):
        yield f"n{node} [label={_text(graph.names.node(node))}, peripheries={1 + (node in roots)}]"
    for edge, head in enumerate(graph.heads()):
        bold, tails = _BOLD if edge in marked else "", graph.tails_of(edge)
        caption = _caption(graph, edge)
        look = f"shape=plain, label={_text(caption)}" if caption else "shape=point, height=0.05"
        yield f"e{edge} [{look}, fontsize=11]"
        yield f"n{head} -> e{edge} [dir=back{bold}]"
        for position, tail in enumerate(tails, 1):
            number = f", label={position}, fontsize=8" if len(tails) > 1 else ""
            yield f"e{edge} -> n{tail} [dir=none{number}{bold}]"


def _tree(derivation: Drawable) -> Iterator[str]:
    graph, parents = derivation.graph, list[int]()  # one for each child that is still to come
    for index, (edge, node) in enumerate(zip(derivation.edges, derivation.nodes, strict=True)):
        lines = filter(None, (graph.names.node(int(node)), _caption(graph, edge)))
        yield f"n{index} [label={_text(*lines)}]"
        if parents:
            yield f"n{parents.pop()} -> n{index}"
        parents += [index] * len(graph.tails_of(edge))


def _caption(graph: Graph, edge: int) -> str:
    label = int(graph.labels[edge])
    value, log = graph.weights.values[label], graph.weights.logs[label]
    weight = f"exp({log:.4g})" if value == 0 and math.isfinite(log) else f"{value:.4g}"
    return " ".join(filter(None, (graph.names.label(label), "" if math.isnan(value) else weight)))


def _text(*lines: str) -> str:
    return '"' + "\n".join(lines).translate(_ESCAPES) + '"'
