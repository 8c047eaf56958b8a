"""The names in a kernel. They are made from names in the rules, never from users' strings."""

import re
from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

from deduce.loops.tree import Block, Expression, Let, Name
from deduce.plan.steps import Lookup


class Member(NamedTuple):
    """What the engine must put in the frame: a field of a lookup, of an array, or of the run."""

    source: Hashable
    field: Hashable


class ItemSource(NamedTuple):
    """The source of a `Member` that belongs to the agenda's items of one derived relation."""

    relation: str


class ChartSource(NamedTuple):
    """The source of a `Member` that belongs to the dense chart.

    Such a member's field is a relation or a loop, with a word for the part that is meant.
    """


RUN = "run"
"""As a source, the state of a run."""


class Namer:
    """Gives out distinct names, and notes which of them are members of the frame."""

    def __init__(self) -> None:
        self.members: dict[Member, Name] = {}
        self.fixed: dict[Expression, Let] = {}
        self._counts: Counter[str] = Counter()

    def local(self, hint: str) -> Name:
        """Return a new name. It ends in a number, which none that a kernel imports does."""
        stem = re.sub(r"[\W_]+", "_", hint).strip("_")
        stem = stem if stem[:1].isalpha() else f"v{stem}"
        self._counts[stem] += 1
        return Name(f"{stem}_{self._counts[stem]}")

    def member(self, source: Hashable, *field: Hashable) -> Name:
        """Return the name of a member of the frame."""
        if (member := Member(source, field)) not in self.members:
            words = [source.relation] if isinstance(source, Lookup | ItemSource) else []
            self.members[member] = self.local("_".join(map(str, [*words, *field])))
        return self.members[member]

    def once(self, hint: str, value: Expression) -> Name:
        """Return the name of a value that can be read once for each input, before any loop."""
        if value not in self.fixed:
            self.fixed[value] = Let(self.local(hint), value)
        return self.fixed[value].name

    def twin(self, name: Name, *field: Hashable) -> Name | None:
        """Return another field beside a member that holds values; None if the name is no such."""
        for (source, own), known in self.members.items():
            if known == name and isinstance(own, tuple) and own[-1] == "values":
                return self.member(source, *own[:-1], *field)
        return None


class Kernel(NamedTuple):
    """The body of a function of the frame, and the names in it."""

    body: Block
    names: Namer
