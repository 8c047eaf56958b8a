"""What the routes answer, in JSON's types. docs/explorer.md describes each key."""

import functools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from deduce.formalisms.slcfrs.formats import format_rule
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.rule import Rule
from deduce.io.errors import LimitError
from deduce.io.wording import option
from mt.decode.features import PASS_THROUGH
from mt.decode.parsing.glue import PREFIX, SENTENCE
from mt.decode.results.translation import Node, Translation
from mt.explore.explanations import EXPLANATIONS
from mt.explore.query import Limits, Query
from mt.extract.indexed.grammar import CorpusGrammar
from mt.extract.source import RuleSource
from mt.model.lines import TextTranslation
from mt.model.model import Model, Origin
from mt.text.languages import language_name

_SEARCHED = 5000  # pairs, for an example

Record = dict[str, Any]


def describe(model: Model, limits: Limits) -> Record:
    """Return what the page says of a model."""
    grammars = model.decoder.grammars
    categories = [category for grammar in grammars for category in grammar.categories]
    return {
        "name": model.folder.resolve().name,
        "kind": model.manifest.settings["kind"],
        "rules": sum(map(_size, grammars)),
        "pairs": len(grammars[0].corpus) if isinstance(grammars[0], CorpusGrammar) else None,
        "fanout": [
            max((category.source_fanout for category in categories), default=1),
            max((category.target_fanout for category in categories), default=1),
        ],
        "languages": [tag and {"code": tag, "name": language_name(tag)} for tag in model.languages],
        "example": _example(model),
        "features": {
            name: EXPLANATIONS[name] for name in model.decoder.weights if name in EXPLANATIONS
        },
        "limits": attrs.asdict(limits) | {"request_bytes": limits.request_bytes},
    }


def _size(grammar: Grammar | RuleSource) -> int:
    return len(grammar) if isinstance(grammar, Grammar) else grammar.estimated_size()


def check_length(model: Model, line: str, limits: Limits) -> None:
    """Raise an error if a line has too many words."""
    if (count := len(model.source_words(line))) > limits.words:
        raise LimitError(
            f"the sentence has {count:,} words, and the limit is {limits.words:,};"
            f" {option('--max-words', 'limits.words')} raises it"
        )


def answer(model: Model, query: Query, limits: Limits) -> Record:
    """Return the translations of a sentence, best first; none for a blank one."""
    check_length(model, query.sentence, limits)
    problem, origins = model.prepare(query.sentence), functools.cache(model.origins)
    return {
        "words": [word.rstrip(" ") for word in problem.lattice.words],
        "weights": dict(model.decoder.weights),
        "translations": [_translation(found, origins) for found in model.search(problem, query.k)],
    }


def _translation(translation: Translation, origins: Callable[[Rule], list[Origin]]) -> Record:
    nodes = translation.derivation
    copied = [node.target[0][0] for node in nodes if PASS_THROUGH in node.rule.features]
    return {
        "translation": str(translation),
        "words": translation.words,
        "score": translation.score,
        "features": translation.features,
        "derivation": [_node(node, origins(node.rule)) for node in nodes],
        "exact_match": isinstance(translation, TextTranslation) and translation.is_exact_match,
        "untranslated": [
            place for place in sorted(copied) if translation.words[place][0].isalpha()
        ],
    }


def _example(model: Model) -> str | None:
    """Return a short sentence of the corpus that is all ordinary words, if there is one."""
    grammar = model.decoder.grammars[0]
    if not isinstance(grammar, CorpusGrammar):
        return None
    segment = grammar.corpus.segments[0]
    lengths = np.diff(segment.source.sentences.starts[:_SEARCHED])
    pairs = [
        grammar.corpus.pair(segment, line)
        for line in np.argsort(abs(lengths - 9), kind="stable")[:20]
    ]
    pair = min(pairs, key=lambda own: sum(not word.isalpha() for word in own.source))
    return model.origin(pair).source


def _node(node: Node, origins: list[Origin]) -> Record:
    rule = node.rule
    return {
        **node._asdict(),
        "rule": format_rule(rule),
        "glue": rule.lhs.source in (PREFIX.source, SENTENCE.source),
        "labels": {"source": rule.lhs.source, "target": rule.lhs.target},
        "sides": {"source": rule.source, "target": rule.target},
        "origins": [origin._asdict() for origin in origins],
    }
