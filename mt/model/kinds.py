"""The kinds of model. The settings, the commands and their help all read this one table."""

from typing import Literal, NamedTuple


class ModelKind(NamedTuple):
    """What tells a kind of model from the others."""

    fanout: tuple[int, int]  # by default; a side that has 1 here can have no gaps
    trees: Literal["never", "optional", "always"]  # whether it learns from target trees
    has_fragments: bool = False  # a target side is a sequence of continuous nodes
    has_complement: bool = False  # it adds the rules that Wei and Xu make of phrases with gaps


KINDS = {
    "slcfrs": ModelKind((2, 2), "optional"),
    "hiero": ModelKind((1, 1), "never"),
    "mbot": ModelKind((1, 3), "always", has_fragments=True),
    "wei-xu": ModelKind((1, 1), "never", has_complement=True),
}
DEFAULT_KIND = "slcfrs"
