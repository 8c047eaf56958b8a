"""The category of a sequence of fragments: its target label is theirs, joined, as in `NP+PP`."""

from collections.abc import Iterable

from deduce.formalisms.slcfrs.rule import Category

_JOINT, _ESCAPE = "+", "#PLUS#"


def joined(labels: Iterable[str]) -> str:
    """Return the target label for nodes with these labels."""
    return _JOINT.join(label.replace(_JOINT, _ESCAPE) for label in labels)


def node_labels(category: Category) -> list[str]:
    """Return the label of each fragment, or else the one label that all target blocks share."""
    labels = category.target.split(_JOINT)
    if len(labels) != category.target_fanout:
        labels = [category.target]
    return [label.replace(_ESCAPE, _JOINT) for label in labels]
