"""The Hiero format of cdec and Joshua: `[X] ||| ne [X,1] pas ||| not [X,1] ||| 0.5 ||| 0-0 2-0`."""

import re

from deduce.formalisms.slcfrs.formats.dialect import WORDS, Dialect, Shape
from deduce.formalisms.slcfrs.rule import Category, Rule, Variable
from deduce.io.errors import InputError

_LABEL = r"(?P<label>[^\[\],]+)"
_INDEX = r"(?P<index>[1-9][0-9]?)"
_HEAD = re.compile(rf"\[{_LABEL}\]")
_SOURCE = re.compile(rf"\[{_LABEL}(?:,{_INDEX})?\]")
_TARGET = re.compile(rf"\[(?:{_LABEL},)?{_INDEX}\]")


def _parse(shape: Shape) -> Rule:
    if len(shape.head) != 1 or not (head := _HEAD.fullmatch(shape.head[0])):
        raise InputError(f"expected a left-hand side such as [X], found {' '.join(shape.head)!r}")
    labels: list[str] = []
    children: dict[int, Variable] = {}

    def source_symbol(token: str) -> str | Variable:
        if not (found := _SOURCE.fullmatch(token)):
            return WORDS
        index = int(found["index"] or len(labels) + 1)
        if index in children:
            raise InputError(f"two non-terminals of the source side have the index {index}")
        children[index] = Variable(len(labels))
        labels.append(found["label"])
        return children[index]

    def target_symbol(token: str) -> str | Variable:
        if not (found := _TARGET.fullmatch(token)):
            return WORDS
        child = children.get(int(found["index"]))
        if child is None or found["label"] not in (None, labels[child.child]):
            raise InputError(f"{token} matches no non-terminal of the source side")
        return child

    source = tuple(map(source_symbol, shape.source))
    target = tuple(map(target_symbol, shape.target))
    lhs, *rhs = (Category(label, label) for label in (head["label"], *labels))
    return Rule(lhs, tuple(rhs), (source,), (target,))


HIERO = Dialect(
    "[X] ||| source ||| target ||| features ||| links",
    _parse,
    _SOURCE,
    _TARGET,
    bare_name="PhraseModel_{}".format,
    has_head=True,
)
