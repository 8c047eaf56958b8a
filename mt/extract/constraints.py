"""The limits on extracted rules."""

from typing import Any, NamedTuple

import attrs

from deduce.io.errors import InputError


def _count(default: int, least: int) -> Any:
    def check(_: object, field: "attrs.Attribute[int]", value: object) -> None:
        if type(value) is not int or value < least:
            raise InputError(f"{field.name} must be an integer of at least {least}, not {value!r}")

    return attrs.field(default=default, validator=check)


def switch(default: bool, kw_only: bool = False) -> Any:
    """Return a field that takes only true or false."""

    def check(_: object, field: "attrs.Attribute[bool]", value: object) -> None:
        if type(value) is not bool:
            raise InputError(f"{field.name} must be true or false, not {value!r}")

    return attrs.field(default=default, validator=check, kw_only=kw_only)


@attrs.frozen
class Constraints:
    """Which rules to extract. The defaults are those of Kaeshammer (2018, 5.2.2 and 6.1).

    A switch allows what it names.
    """

    source_fanout: int = _count(2, least=1)
    target_fanout: int = _count(2, least=1)
    phrase_length: int = _count(10, least=1)  # words on either side, gaps not counted
    gap_size: int = _count(10, least=0)  # words in any one gap
    source_symbols: int = _count(5, least=1)  # words and variables
    rank: int = _count(2, least=0)
    unaligned_edges: bool = switch(False)  # of any block
    unaligned_blocks: bool = switch(False)
    adjacent_variables: bool = switch(False)  # on the source side
    unlinked_rules: bool = switch(False)  # with no link between their words
    gaps_anywhere: bool = switch(False)  # and not only around a complex configuration
    loose_gaps: bool = switch(True, kw_only=True)  # unaligned edges in pairs that have a gap too


class PhraseLimits(NamedTuple):
    """`Constraints` as kernels take them."""

    source_fanout: int
    target_fanout: int
    phrase_length: int
    gap_size: int
    source_symbols: int
    rank: int
    unaligned_edges: int
    unaligned_blocks: int
    adjacent_variables: int
    unlinked_rules: int
    gaps_anywhere: int
    loose_gaps: int


def limits_of(constraints: Constraints, longest: int) -> PhraseLimits:
    """Return the constraints, lowered to what sentences of `longest` words can reach."""
    values = {name: min(int(value), longest) for name, value in attrs.asdict(constraints).items()}
    for name in ("source_fanout", "target_fanout", "rank"):
        values[name] = min(values[name], values["phrase_length"])
    return PhraseLimits(**values)
