"""The derivation of a sentence pair, with its word links."""

import itertools
from typing import NamedTuple

import attrs

from deduce.formalisms.slcfrs.rule import Rule, terminals
from deduce.hypergraph.derivation import quoted
from deduce.io.links import Link


class Application(NamedTuple):
    """A rule, and the positions of the words of each of its sides, as they occur in it."""

    rule: Rule
    source: tuple[int, ...]
    target: tuple[int, ...]


@attrs.frozen
class Bitree:
    """Rules in preorder. In a lattice, positions count the words of the path that is spelt."""

    applications: tuple[Application, ...]
    has_links: bool  # whether the grammar has any

    def __str__(self) -> str:
        """Return `(label 0=source ... | 0=target ... child ...)`; two labels read `A/C`."""
        parts, lacking = [], [1]  # for each open bracket, how many children are still to come
        for rule, source, target in self.applications:
            label = "/".join(dict.fromkeys((rule.lhs.source, rule.lhs.target)))
            words = [
                *map("{}={}".format, source, terminals(rule.source)),
                *["|"] * bool(source or target),
                *map("{}={}".format, target, terminals(rule.target)),
            ]
            parts.append(" (" + " ".join(map(quoted, [label, *words])))
            lacking[-1] -= 1
            lacking.append(len(rule.children))
            while len(lacking) > 1 and not lacking[-1]:
                lacking.pop()
                parts.append(")")
        return "".join(parts)[1:]

    @property
    def links(self) -> list[Link]:
        """The rules' links. In a grammar with none, a rule links all its words (thesis 3.1.1)."""
        links: list[Link] = []
        for rule, source, target in self.applications:
            own = ((source[i], target[j]) for i, j in rule.links)
            links += own if self.has_links else itertools.product(source, target)
        return sorted(links)
