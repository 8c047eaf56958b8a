"""What a client may ask for."""

import json
from typing import Any

import attrs

from deduce.io.errors import InputError, suggest
from deduce.io.wording import option

_EXAMPLE = '{"sentence": "ein haus", "k": 5}'


@attrs.frozen
class Limits:
    """The most words in a sentence, as the decoder counts them, and translations of it."""

    words: int = 200
    k: int = 50

    @property
    def request_bytes(self) -> int:
        """The largest body of a request, which leaves room for long words in JSON's escapes."""
        return max(1 << 16, 256 * self.words)


@attrs.frozen
class Query:
    """A request for the k best translations of a sentence."""

    sentence: str
    k: int = 1


def parse_query(body: bytes, limits: Limits) -> Query:
    """Return the query in the body of a request."""
    fields = parse_object(body, _EXAMPLE)
    known = attrs.fields_dict(Query)
    for name in fields:
        if name not in known:
            raise InputError(f"a request has no key {name[:60]!r}{suggest(name, known)}")
    sentence, k = fields.get("sentence"), fields.get("k", 1)
    if not isinstance(sentence, str):
        raise InputError(f"the request needs a sentence, as a string: {_EXAMPLE}")
    check_text(sentence)
    if type(k) is not int or not 1 <= k <= limits.k:
        remedy = option("--max-k", "limits.k")
        raise InputError(
            f"k must be a whole number from 1 to {limits.k}; {remedy} raises the limit"
        )
    return Query(sentence, k)


def parse_object(body: bytes, example: str) -> dict[str, Any]:
    """Return the JSON object in the body of a request."""
    try:
        fields = json.loads(body)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise InputError(f"the request must be a JSON object in UTF-8, such as {example}")
    return fields


def check_text(text: str) -> str:
    """Return a string from JSON, unless it is not text."""
    if any("\ud800" <= letter <= "\udfff" for letter in text):
        raise InputError("the sentence has half of a surrogate pair, which is not text")
    return text
