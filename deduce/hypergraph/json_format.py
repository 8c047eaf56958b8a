"""The JSON form: a list of edges between named nodes, each with its own weight."""

import decimal
import json
import math
import re
import sys
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any

from deduce.hypergraph.build import Edge, from_edges
from deduce.hypergraph.graph import Hypergraph
from deduce.io.decoding import first_undecoded
from deduce.io.errors import InputError, suggest

HEADER: dict[str, Any] = {"format": "deduce-hypergraph", "version": 1}
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_WIDE = decimal.Context(prec=17, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)


def lines(graph: Hypergraph) -> Iterator[str]:
    """Yield the text, an edge a line. Nodes that share a name get their numbers added to it."""
    names = [graph.names.node(node) for node in range(graph.node_count)]
    if len(set(names)) < len(names):
        names = [f"{name}#{node}" for node, name in enumerate(names)]
    names = [_dumps(name) for name in names]

    def listed(nodes: Any) -> str:
        return f"[{', '.join(names[node] for node in nodes)}]"

    yield f'{_dumps(HEADER)[:-1]},\n "roots": {listed(graph.roots)},\n'
    yield f' "nodes": {listed(range(graph.node_count))},\n "edges": ['
    for edge, (head, label) in enumerate(zip(graph.heads(), graph.labels.tolist(), strict=True)):
        fields = f'"head": {names[head]}, "tails": {listed(graph.tails_of(edge))}'
        if not math.isnan(value := float(graph.weights.values[label])):
            fields += f', "weight": {_number(value, float(graph.weights.logs[label]))}'
        if (name := graph.names.label(label)) is not None:
            fields += f', "label": {_dumps(name)}'
        yield f"{',' if edge else ''}\n  {{{fields}}}"
    yield "\n ]}\n"


def _dumps(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False)
    # Readers normalise text, which could merge two names; escapes come back as they were.
    is_safe = unicodedata.is_normalized("NFC", text) and text.isprintable()
    return text if is_safe else json.dumps(value)


def _number(value: float, log: float) -> str:
    if math.isfinite(log) and not sys.float_info.min <= value < math.inf:
        return str(decimal.Decimal(log).exp(_WIDE))
    return f'"{value}"' if math.isinf(value) else repr(value)


def parse(text: str) -> Hypergraph:
    """Return the hypergraph of a JSON text, checked."""
    try:
        document = json.loads(text, parse_float=decimal.Decimal)
    except json.JSONDecodeError as error:
        raise InputError(f"not JSON: {error.msg}", None, error.lineno, error.colno) from None
    except (ValueError, ArithmeticError, RecursionError):
        raise InputError("a number is too long, or the JSON is nested too deeply") from None
    check_header(document)
    _check_keys(document, [*HEADER, "roots", "nodes", "edges"])
    if not isinstance(document.get("edges"), list):
        raise InputError('expected a list of "edges"')
    edges = []
    for number, fields in enumerate(document["edges"], 1):
        try:
            edges.append(_edge(fields))
        except InputError as error:
            raise InputError(f"edge {number}: {error}") from None
    if _SURROGATE.search(text) and first_undecoded(
        json.dumps(document, ensure_ascii=False, default=str)
    ):
        raise InputError("a name has half of a surrogate pair, which is no character")
    roots = _nodes(document, "roots") if "roots" in document else None
    return from_edges(edges, roots, _nodes(document, "nodes"))


def check_header(document: Any) -> None:
    """Raise `InputError` unless this is a hypergraph of a version that can be read."""
    if not isinstance(document, dict) or document.get("format") != HEADER["format"]:
        raise InputError(f"not a hypergraph: expected an object with {_dumps(HEADER)[1:-1]}")
    if (version := document.get("version")) != HEADER["version"]:
        raise InputError(f"the version is {version!r}, but this deduce reads {HEADER['version']}")


def _edge(fields: Any) -> Edge:
    if not isinstance(fields, dict):
        raise InputError("expected an object")
    _check_keys(fields, Edge._fields)
    head, weight, label = map(fields.get, ("head", "weight", "label"))
    if type(head) not in (str, int):
        raise InputError('expected a "head" that is a name or an integer')
    if type(weight) in (int, decimal.Decimal) or weight in ("inf", "-inf", math.inf, -math.inf):
        weight = decimal.Decimal(weight)  # type: ignore[arg-type]
    elif weight is not None:
        raise InputError(f"the weight {weight!r} is not a number")
    if not isinstance(label, str | None):
        raise InputError("the label must be a string")
    return Edge(str(head), _nodes(fields, "tails"), weight, label)


def _nodes(fields: dict[str, Any], key: str) -> list[str]:
    nodes = fields.get(key, [])
    if not (isinstance(nodes, list) and all(type(node) in (str, int) for node in nodes)):
        raise InputError(f'"{key}" must be a list of names or integers')
    return [str(node) for node in nodes]


def _check_keys(fields: dict[str, Any], known: Sequence[str]) -> None:
    for key in fields:
        if key not in known:
            raise InputError(f'unknown key "{key}"{suggest(key, known)}')
