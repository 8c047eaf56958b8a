"""Indented source text, and the names that generated code uses."""

import contextlib
from collections.abc import Iterable, Iterator

from deduce.engine.plan import Lookup


class Listing:
    """Lines of Python, written top to bottom."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self._closers: list[str | None] = []

    def __str__(self) -> str:
        return "\n".join(self.lines) + "\n"

    @property
    def depth(self) -> int:
        """The number of open blocks."""
        return len(self._closers)

    def add(self, *lines: str) -> None:
        """Write lines in the innermost open block."""
        self.lines += ["    " * self.depth + line if line else "" for line in lines]

    def open(self, header: str, last_line: str | None = None) -> None:
        """Start a block that lasts until the enclosing `block` ends, with `last_line` if given."""
        self.add(f"{header}:")
        self._closers.append(last_line)

    def end_with(self, last_line: str) -> None:
        """Give the innermost open block its last line."""
        self._closers[-1] = last_line

    @contextlib.contextmanager
    def block(self, header: str) -> Iterator[None]:
        """Start a block, and afterwards end it and all that were opened inside."""
        depth = self.depth
        self.open(header)
        yield
        while self.depth > depth:
            if last_line := self._closers[-1]:
                self.add(last_line)
            self._closers.pop()


def items_name(relation: str) -> str:
    """Return the name of a relation's items. That of a number, such as 0.5, is made safe."""
    return f"{relation}_items" if relation.isidentifier() else f"number_{relation.encode().hex()}_"


def index_name(lookup: Lookup) -> str:
    """Return the name of an index, such as `phrase_by_0_1`."""
    return f"{lookup.relation}_by_{'_'.join(map(str, lookup.columns)) or 'nothing'}"


def function_name(function: str) -> str:
    """Return the name of a user's function."""
    return f"{function}_function"


def key_text(members: Iterable[str]) -> str:
    """Return a key as a tuple. One with no columns is `(0,)`."""
    listed = list(members) or ["0"]
    return f"({', '.join(listed)}{',' * (len(listed) == 1)})"


def argument_text(items: str, arity: int, row: str, column: int) -> str:
    """Return the expression for one argument of an item."""
    start = row if arity == 1 else f"{arity} * {row}"
    return f"{items}.rows.table.keys[{start}{f' + {column}' * bool(column)}]"
