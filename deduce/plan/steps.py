"""The steps of a join. Each goes on once for every way in which it succeeds."""

import enum
from typing import NamedTuple

import attrs

from deduce.notation.syntax import Call, Comparison, Compound, Negation, Term, Variable


class Access(enum.StrEnum):
    """How the rows that have a key are found."""

    ITEMS = "among the agenda's items"
    HASHED = "by hashing"
    HASHED_BY_INPUT = "by hashing, as the keys lie far apart"
    SORTED = "in rows sorted by the key"
    SEQUENCE = "at their position"
    SINGLE = "as the only one"
    TABLE = "in an array"


class Lookup(NamedTuple):
    """A relation's rows by some columns. An array has all columns, in the order of its axes."""

    relation: str
    columns: tuple[int, ...]
    access: Access


@attrs.frozen
class Match:
    """For each row that has `key` in the lookup's columns, bind the other columns."""

    place: int  # of the atom in its rule
    lookup: Lookup
    key: tuple[Variable, ...]
    binds: tuple[tuple[int, Variable], ...]
    skips_trigger: bool = False


@attrs.frozen
class Trigger:
    """Bind the arguments of the item that the agenda has just taken."""

    place: int
    arguments: tuple[Variable, ...]


@attrs.frozen
class Absent:
    """Go on if no fact has `key` in the lookup's columns."""

    lookup: Lookup
    key: tuple[Term, ...]


@attrs.frozen
class Read:
    """Read one derived item from its array."""

    place: int
    arguments: tuple[Variable, ...]


@attrs.frozen
class Count:
    """A step that loops over each value that a column of an array can have."""

    variable: Variable
    relation: str
    column: int


@attrs.frozen
class Scan:
    """Keep those values of a variable for which an atom's item exists; then go through them."""

    place: int
    arguments: tuple[Variable, ...]
    variable: Variable
    is_last: bool


@attrs.frozen
class Range:
    """A step that loops over each integer between two bounds."""

    variable: Variable
    least: Term
    greatest: Term


@attrs.frozen
class Let:
    """Bind a variable to a term's value."""

    variable: Variable
    term: Term


@attrs.frozen
class Unpack:
    """Go on if a term has a pattern's functor, and bind variables to its parts."""

    term: Term
    pattern: Compound
    parts: tuple[Variable, ...]


@attrs.frozen
class Weigh:
    """Work out a computed weight."""

    place: int


Test = Comparison | Call | Negation
Step = Match | Trigger | Absent | Read | Count | Scan | Range | Let | Unpack | Weigh | Test
