"""Warnings about what a grammar's author is unlikely to have meant."""

import logging
from collections.abc import Sequence

from deduce.formalisms.phrase_structure.grammar import GrammarRule
from deduce.io.errors import InputError

log = logging.getLogger(__name__)

_MOST_NAMED = 5


def warn_of_undefined(rules: Sequence[GrammarRule], path: str) -> None:
    """Name the non-terminals that have no rules."""
    defined = {rule.lhs for rule in rules}
    lines: dict[str, int | None] = {}
    for rule in rules:
        for label in (label for label in rule.children if label not in defined):
            lines.setdefault(label, rule.line)
    if names := list(lines):
        more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        cause = f"no rules for {', '.join(names[:_MOST_NAMED])}{more}"
        log.warning("%s", InputError(cause, path, lines[names[0]]))


def warn_of_repeats(rules: Sequence[GrammarRule], path: str) -> None:
    """Name the rules of one file that repeat an earlier one, whatever their weights."""
    seen: dict[object, GrammarRule] = {}
    repeats = []
    for rule in rules:
        first = seen.setdefault((rule.lhs, rule.blocks, rule.children), rule)
        if first is not rule:
            where = "on this line" if first.line == rule.line else f"first on line {first.line}"
            cause = f"a rule for {rule.lhs} is written twice ({where}), and counts twice"
            repeats.append(InputError(cause, path, rule.line))
    _warn(repeats, "rules are written twice")


def warn_of_missing_weights(rules: Sequence[GrammarRule], path: str) -> None:
    """Name the rules that have no weight, if others have one."""
    if any(rule.weight is not None for rule in rules):
        cause = "a rule for {} has no weight, though others have; it weighs one"
        bare = [InputError(cause.format(r.lhs), path, r.line) for r in rules if r.weight is None]
        _warn(bare, "rules have no weight")


def _warn(doubts: list[InputError], summary: str) -> None:
    for doubt in doubts[:_MOST_NAMED]:
        log.warning("%s", doubt)
    if len(doubts) > _MOST_NAMED:
        log.warning("%s: %d more %s", doubts[0].path, len(doubts) - _MOST_NAMED, summary)
