"""What the routes answer, in JSON's types. docs/explorer.md describes each key."""

import functools
from collections.abc import Callable
from typing import Any

import attrs

from deduce.formalisms.slcfrs.formats import format_rule
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.rule import Rule
from deduce.io.errors import LimitError
from mt.decode.parsing.glue import PREFIX, SENTENCE
from mt.decode.results.translation import Node, Translation
from mt.explore.query import Limits, Query
from mt.extract.indexed.grammar import CorpusGrammar
from mt.extract.source import RuleSource
from mt.model.model import Model, Origin

Record = dict[str, Any]


def describe(model: Model, limits: Limits) -> Record:
    """Return what the page says of a model."""
    grammars = model.decoder.grammars
    categories = [category for grammar in grammars for category in grammar.categories]
    return {
        "name": model.folder.resolve().name,
        "kind": model.manifest.settings.get("kind", "slcfrs"),
        "rules": sum(map(_size, grammars)),
        "pairs": len(grammars[0].corpus) if isinstance(grammars[0], CorpusGrammar) else None,
        "fanout": [
            max((category.source_fanout for category in categories), default=1),
            max((category.target_fanout for category in categories), default=1),
        ],
        "limits": attrs.asdict(limits) | {"request_bytes": limits.request_bytes},
    }


def _size(grammar: Grammar | RuleSource) -> int:
    return len(grammar) if isinstance(grammar, Grammar) else grammar.estimated_size()


def answer(model: Model, query: Query, limits: Limits) -> Record:
    """Return the translations of a sentence, best first; none for a blank one."""
    words = model.source_words(query.sentence)
    if len(words) > limits.words:
        raise LimitError(
            f"the sentence has {len(words):,} words, and the limit is {limits.words:,};"
            " --max-words raises it"
        )
    found, origins = model.translate(query.sentence, query.k), functools.cache(model.origins)
    return {
        "words": words,
        "weights": dict(model.decoder.weights),
        "translations": [_translation(translation, origins) for translation in found],
    }


def _translation(translation: Translation, origins: Callable[[Rule], list[Origin]]) -> Record:
    return {
        "translation": str(translation),
        "words": translation.words,
        "score": translation.score,
        "features": translation.features,
        "derivation": [_node(node, origins(node.rule)) for node in translation.derivation],
    }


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
