"""One derivation (thesis definition 2.50), of any depth."""

import functools
import json
import re
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from deduce.hypergraph.drawing import notebook_svg
from deduce.hypergraph.graph import Hypergraph
from deduce.hypergraph.names import Renumbered
from deduce.io.errors import InputError
from deduce.semirings import Semiring

# A word, or an item such as phrase("S", 0, 3): a reader can tell where these end.
_DELIMITED = re.compile(r'[^\s()"]+(\(("([^"\\]|\\.)*"|[^"()\n])*\))?')


@attrs.frozen(eq=False, repr=False)
class Derivation:
    """A tree of edges, which is spelt out only when it is asked for."""

    graph: Hypergraph
    semiring: Semiring
    score: float
    """The value as the semiring keeps it."""
    _expand: Callable[[], np.ndarray]

    def __repr__(self) -> str:
        return f"<Derivation of value {self.value:g}>"

    def _repr_svg_(self) -> str | None:
        return notebook_svg(self)

    @property
    def value(self) -> Any:
        """The value, in the terms that weights are written in."""
        return self.semiring.read(self.score)

    @property
    def log(self) -> float | None:
        """The natural logarithm of the value, if that is a probability."""
        return self.semiring.log(self.score)

    @functools.cached_property
    def edges(self) -> np.ndarray:
        """The edges in preorder, as int64."""
        return self._expand()

    @property
    def nodes(self) -> np.ndarray:
        """The heads of `edges`."""
        return self.graph.heads(self.edges)

    def facts(self, relation: str) -> np.ndarray:
        """Return a row of arguments for each use of a given or derived relation, in preorder.

        The array holds integers if all arguments are such, and otherwise objects.
        """
        names, nodes = self.graph.names, self.nodes
        while isinstance(names, Renumbered):
            nodes = names.old_node[nodes]
            names = names.names
        if not hasattr(names, "arguments"):
            raise InputError("this hypergraph was not made by rules, so it has no relations")
        return names.arguments(relation, nodes)

    def tree(self) -> str:
        """Return `(node label child ...)`, without the label where it has no name.

        A name that is neither a word nor an item is written as a JSON string.
        """
        graph, edges = self.graph, self.edges
        arities = graph.first_tail[edges + 1] - graph.first_tail[edges]
        parts, lacking = [], [1]  # for each open bracket, how many children are still to come
        for node, label, arity in np.c_[self.nodes, graph.labels[edges], arities].tolist():
            names = graph.names.node(node), graph.names.label(label)
            parts.append(" (" + " ".join(quoted(name) for name in names if name is not None))
            lacking[-1] -= 1
            lacking.append(arity)
            while len(lacking) > 1 and not lacking[-1]:
                lacking.pop()
                parts.append(")")
        return "".join(parts)[1:]


def quoted(name: str) -> str:
    """Return a name as trees write it: as a JSON string, unless it is plain where it ends."""
    return name if _DELIMITED.fullmatch(name) else json.dumps(name, ensure_ascii=False)
