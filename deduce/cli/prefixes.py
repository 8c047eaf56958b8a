"""What deduce parse --prefix prints."""

import itertools
import logging
import math
from collections.abc import Callable
from typing import Any

from deduce.cli.answers import Answer, show_number
from deduce.cli.batch import Failure, answer_each
from deduce.cli.console import print_json
from deduce.formalisms.cfg.parser import CfgParser
from deduce.formalisms.plugin import Parser
from deduce.formalisms.sentence import Sentence
from deduce.io.errors import InputError
from deduce.io.text import display_name, read_batch
from deduce.semirings import INSIDE

log = logging.getLogger(__name__)


def print_prefixes(
    parser: Parser[Any],
    read: Callable[[str], Sentence],
    path: str,
    k: int | None,
    as_json: bool,
    jobs: int | None,
) -> None:
    """Print a line for each sentence of a file. With `as_json`, k limits the next words."""
    if not isinstance(parser, CfgParser):
        raise InputError("--prefix needs a context-free grammar")
    prefix_parser, name = parser.prefix_parser, display_name(path)

    def answer(line: int, text: str) -> Answer:
        found = prefix_parser.prefixes(read(text), None)
        each = zip(found.words, found.logs[1:].tolist(), found.surprisals.tolist(), strict=True)
        words = [{"word": word, **_valued(own), "surprisal": bits} for word, own, bits in each]
        following = found.next_words() if as_json else {}
        end = following.pop(None, 0.0)
        likeliest = dict(itertools.islice(following.items(), k))
        return {**_valued(found.sentence_log), "prefixes": words, "end": end, "next": likeliest}

    for line, result in answer_each(answer, read_batch(path), name, jobs):
        if isinstance(result, Failure):
            result = {"value": None, "log": None, "prefixes": [], "error": result.cause}
        words = result["prefixes"]
        for place, own in enumerate(words, 1):
            if own["log"] is None:
                cause = f"no sentence starts with the words up to number {place}, {own['word']!r}"
                log.warning("%s:%d: %s", name, line, cause)
                break
        if as_json:
            print_json({"line": line, **result})
        else:
            print("\t".join(f"{w['word']} {show_number(w)} {w['surprisal']:.6f}" for w in words))


def _valued(own: float) -> Answer:
    return {"value": INSIDE.read(own), "log": own if own > -math.inf else None}
