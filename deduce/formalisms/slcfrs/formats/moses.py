"""Moses's hierarchical rule tables: `ne [X][V] pas [X] ||| not [X][V] [VP] ||| 0.5 ||| 1-1`."""

import re

import numpy as np

from deduce.formalisms.slcfrs.formats.dialect import WORDS, Dialect, Shape
from deduce.formalisms.slcfrs.rule import Block, Category, Rule, Variable
from deduce.io.errors import InputError

_LOWEST_SCORE = -100.0
_NON_TERMINAL = re.compile(r"\[([^\[\]]+)\](?:\[([^\[\]]+)\])?")
_ESCAPES = {
    "&amp;": "&",
    "&apos;": "'",
    "&quot;": '"',
    "&lt;": "<",
    "&gt;": ">",
    "&#91;": "[",
    "&#93;": "]",
    "&#124;": "|",
}
_ESCAPE = re.compile("|".join(_ESCAPES))


def _parse(shape: Shape) -> Rule:
    source_label, source_children = _labels("source", shape.source)
    target_label, target_children = _labels("target", shape.target)
    links = sorted(set(shape.links), key=lambda link: link[1])
    order = [child for child, _ in links]
    places = list(range(len(source_children)))
    if not (
        sorted(order) == places == [place for _, place in links]
        and len(target_children) == len(places)
    ):
        raise InputError("the links must pair each non-terminal with one of the other side")
    if target_children != [source_children[child] for child in order]:
        raise InputError("linked non-terminals must have the same labels")
    return Rule(
        Category(source_label, target_label),
        tuple(source_children),
        (_block(shape.source, places),),
        (_block(shape.target, order),),
    )


def _labels(name: str, tokens: tuple[str, ...]) -> tuple[str, list[Category]]:
    """Return the label of a side's left-hand side, and the categories of its children."""
    lhs = _NON_TERMINAL.fullmatch(tokens[-1]) if tokens else None
    if not lhs or lhs[2]:
        raise InputError(f"the {name} side must end with its left-hand side, such as [X]")
    children = []
    for found in filter(None, map(_NON_TERMINAL.fullmatch, tokens[:-1])):
        if not found[2]:
            raise InputError(f"{found[0]} needs a source and a target label, as in [X][NP]")
        children.append(Category(_unescape(found[1]), _unescape(found[2])))
    return _unescape(lhs[1]), children


def _block(tokens: tuple[str, ...], children: list[int]) -> Block:
    variables = map(Variable, children)
    return tuple(WORDS if token == WORDS else next(variables) for token in tokens[:-1])


def _unescape(token: str) -> str:
    return _ESCAPE.sub(lambda found: _ESCAPES[found[0]], token) if "&" in token else token


def _floored_logs(probabilities: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):  # the reader refuses the NaN of a negative
        return np.maximum(np.log(probabilities), _LOWEST_SCORE)


MOSES = Dialect(
    "source [X] ||| target [X] ||| probabilities ||| links",
    _parse,
    _NON_TERMINAL,
    _NON_TERMINAL,
    bare_name="TranslationModel0_{}".format,
    unescape=_unescape,
    convert=_floored_logs,
)
