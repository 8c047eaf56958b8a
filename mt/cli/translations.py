"""How translations are printed: in order, as they are ready, and one answer for each input line."""

import contextlib
import functools
import logging
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from deduce.cli.batch import Failure, answer_each
from deduce.cli.console import json_line, progress_bars
from deduce.formalisms.slcfrs.formats import format_rule
from deduce.formalisms.slcfrs.rule import Rule
from deduce.io.progress import silent
from deduce.io.text import display_name, read_batch
from mt.decode.cdec.foreign import count_reference_paths
from mt.decode.parsing.problem import Problem
from mt.decode.results.drawing import draw
from mt.decode.results.translation import Node, Translation
from mt.decode.search.derivations import count_paths
from mt.model.model import Origin

log = logging.getLogger(__name__)


class Style(NamedTuple):
    """What to print of a line's translations."""

    k: int | None
    as_json: bool
    draws: bool
    tree: Callable[[Translation], object] | None = None  # to print in place of the words
    origins: Callable[[Rule], list[Origin]] | None = None


def print_translations(
    path: str,
    prepare: Callable[[int, str], Problem],
    search: Callable[[Problem, int], list[Translation]],
    style: Style,
    jobs: int | None,
) -> None:
    """Translate the lines of a file. One that has no translation gets a blank, and a warning."""
    name = display_name(path)

    def answer(line: int, text: str) -> str:
        problem = prepare(line - 1, text)
        found = search(problem, style.k or 1)
        if not found and problem.lattice.size:
            log.warning("%s:%d: no translation: %s", name, line, problem.why_no_parse())
        if problem.reference and not style.as_json:
            paths = count_reference_paths(problem, problem.reference)
            log.info("%s:%d: %s derivations spell the reference", name, line, paths)
        return _formatted(line - 1, problem, found, style)

    # Bars would only get in the way of translations that go to the same terminal.
    with contextlib.nullcontext(silent) if sys.stdout.isatty() else progress_bars() as progress:
        for line, outcome in answer_each(answer, read_batch(path), name, jobs):
            print(_failed(line, outcome, style) if isinstance(outcome, Failure) else outcome)
            progress("translating", line, 0)


def _failed(line: int, failure: Failure, style: Style) -> str:
    if style.as_json:
        return json_line({"line": line, **_record(None, style), "paths": 0, "error": failure.cause})
    return _formatted(line - 1, None, [], style)


def _formatted(index: int, problem: Problem | None, found: list[Translation], style: Style) -> str:
    best = found[0] if found else None
    if style.as_json:
        record = {
            "line": index + 1,
            **_record(best, style),
            "paths": count_paths(problem) if problem else 0,
        }
        if problem and problem.reference:
            record["reference_paths"] = count_reference_paths(problem, problem.reference)
        if style.k:
            own = style._replace(origins=style.origins and functools.cache(style.origins))
            record["translations"] = [_record(translation, own) for translation in found]
        return json_line(record)
    if style.k:
        return "\n".join(_entry(index, t, style) for t in found) or f"{index} |||  |||  ||| 0"
    if style.draws and best and problem and len(problem.lattice.words) == problem.lattice.size:
        return draw(problem.lattice.words, best) + "\n"
    return _text(best, style) if best else ""


def _text(translation: Translation, style: Style) -> str:
    return str(style.tree(translation) if style.tree else translation)


def _entry(index: int, translation: Translation, style: Style) -> str:
    features = " ".join(f"{name}={x:.8g}" for name, x in translation.features.items() if x)
    return f"{index} ||| {_text(translation, style)} ||| {features} ||| {translation.score:.8g}"


def _record(translation: Translation | None, style: Style) -> dict[str, Any]:
    tree = {"tree": _text(translation, style) if translation else ""} if style.tree else {}
    if translation is None:
        return {"translation": "", "score": None, "features": {}, "derivation": [], **tree}
    return {
        "translation": str(translation),
        "score": translation.score,
        "features": translation.features,
        "derivation": [_node(node, style) for node in translation.derivation],
        **({"exact_match": True} if getattr(translation, "is_exact_match", False) else {}),
        **tree,
    }


def _node(node: Node, style: Style) -> dict[str, Any]:
    record = {**node._asdict(), "rule": format_rule(node.rule)}
    if style.origins:
        record["origins"] = [origin._asdict() for origin in style.origins(node.rule)]
    return record
