"""What the routes answer, in JSON's types. docs/explorer.md describes each key."""

from typing import Any

import attrs

from deduce.formalisms.slcfrs.formats import format_rule
from deduce.io.errors import LimitError
from mt.decode.glue import PREFIX, SENTENCE
from mt.decode.translation import Node, Translation
from mt.explore.query import Limits, Query
from mt.model.model import Model

Record = dict[str, Any]


def describe(model: Model, limits: Limits) -> Record:
    """Return what the page says of a model."""
    grammars = model.decoder.grammars
    categories = [category for grammar in grammars for category in grammar.categories]
    return {
        "name": model.folder.resolve().name,
        "kind": model.manifest.settings.get("kind", "slcfrs"),
        "rules": sum(map(len, grammars)),
        "fanout": [
            max((category.source_fanout for category in categories), default=1),
            max((category.target_fanout for category in categories), default=1),
        ],
        "limits": attrs.asdict(limits) | {"request_bytes": limits.request_bytes},
    }


def answer(model: Model, query: Query, limits: Limits) -> Record:
    """Return the translations of a sentence, best first; none for a blank one."""
    words = model.source_words(query.sentence)
    if len(words) > limits.words:
        raise LimitError(
            f"the sentence has {len(words):,} words, and the limit is {limits.words:,};"
            " --max-words raises it"
        )
    return {
        "words": words,
        "weights": dict(model.decoder.weights),
        "translations": list(map(_translation, model.translate(query.sentence, query.k))),
    }


def _translation(translation: Translation) -> Record:
    return {
        "translation": str(translation),
        "words": translation.words,
        "score": translation.score,
        "features": translation.features,
        "derivation": list(map(_node, translation.derivation)),
    }


def _node(node: Node) -> Record:
    rule = node.rule
    return {
        **node._asdict(),
        "rule": format_rule(rule),
        "glue": rule.lhs.source in (PREFIX.source, SENTENCE.source),
        "labels": {"source": rule.lhs.source, "target": rule.lhs.target},
        "sides": {"source": rule.source, "target": rule.target},
    }
