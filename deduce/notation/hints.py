"""What to tell someone whose program cannot be read."""

import re
from collections.abc import Set

from deduce.io.wording import option

_EXPECTED = {  # by terminal of the grammar, in the order that a message lists them
    "DOT": "'.'",
    "ADDS": "'+='",
    "RPAR": "')'",
    "RSQB": "']'",
    "RBRACE": "'}'",
    "COMMA": "','",
    "FOR": "'for'",
    "NAME": "a relation",
    "VARIABLE": "a variable",
    "INTEGER": "a number",
    "STRING": "a quoted string",
    "COMPARE": "a comparison",
}
ONLY_MULTIPLIED = (
    "an item's weight can only be multiplied, as by (1 / N), and a sum is one rule for each term"
)
_SEMIRING = "write '+=', and say what the sum means with {semiring}"
_HINTS = (  # what the text goes on with, a terminal that could have stood there, and the hint
    (r"max\s*=", "ADDS", f"{_SEMIRING}: viterbi takes the highest product"),
    (r"min\s*=", "ADDS", f"{_SEMIRING}: tropical takes the least sum of costs"),
    (r"\|=", "ADDS", f"{_SEMIRING}: boolean asks whether there is a derivation"),
    (r"-*->|→", "", "a grammar's rules are facts, or go to `deduce parse`"),
    (r"[⊕←⊢]|<-|[*:&]?=", "ADDS", "a rule reads 'consequent += antecedent * antecedent.'"),
    (r"/\*|//|#|--", "", "a comment starts with '%', and ends with its line"),
    (r"\?-|\?", "", "a program holds no queries; ask with {query}"),
    (r"\.(decl|input|output|type)\b", "", "relations need no declarations"),
    (r"[-+] ", "DOT", "for a sum, write one rule for each term; costs add by * in tropical"),
    (r",", "RPAR", "tuples cannot be written; use a term, as pair(X, Y), or a list"),
    (r"(not\s+)?in\b|∈|∉", "COMPARE", "for a range, write 0 <= I < N; for a set, use facts"),
    (r"\.\d", "NAME", "for a range, write 0 <= I < N"),
    (r"[⊗×·]", "", "a product is written '*'"),
    (r"(?<=\bnot )[(A-Z]", "", "'not' takes one item or function; turn a comparison round"),
    (r"[\[⟨]", "NAME", "an item has a name, as in item(X, I, J)"),
    (r"\\\w", "RPAR", "write a category as a term, such as under(X, Y)"),
    (r"\|", "VARIABLE", "the length of a list is len(L), and that of a span size(S)"),
    (r";|or\b", "", "for alternatives, write one rule for each"),
    (r",", "FOR", "antecedents are joined by '*', and conditions follow 'for'"),
    (r"(if|where|when|whenever)\b", "", "conditions follow 'for'"),
    (r"[<>]|[=!]=", "FOR", "a comparison is a condition, so it follows 'for'"),
    (r"=<|<>|\\=|[≤≥≠]", "", "the comparisons are == != < <= > >="),
    (r"and\b|&", "COMMA", "conditions are separated by commas"),
    (r"is\b", "", "an equation is written '=='"),
    (r"\^", "", "a power is written '**'"),
    (r"(?<!\w)!|\\\+|~|¬", "", "negation is 'not'"),
    (r"(?<=\w)'|[^\W\x00-\x7f]", "", "a name has only ASCII letters, digits and '_'"),
    (r"[\"'](?!.*[\"'])", "", "this quote is not closed on its line"),
    (r"[“”‘’]", "", "use straight quotes"),
    (r"[A-Z]\w*\(|(?<=\b[A-Z])\(", "", "a relation's name starts with a small letter"),
)


def advice(text: str, start: int, accepted: Set[str]) -> list[str]:
    """Return what was expected at an offset where reading failed, and perhaps how to mend it."""
    before = text[:start]
    start -= text[max(start - 1, 0) : start + 1] in ("/*", "=<", "<>")  # half of it was accepted
    expected = [description for name, description in _EXPECTED.items() if name in accepted]
    hints = [
        hint.format(semiring=option("--semiring"), query=option("--query"))
        for pattern, terminal, hint in _HINTS
        if re.compile(pattern).match(text, start) and (not terminal or terminal in accepted)
    ]
    if "DOT" in accepted and not before.rpartition("\n")[2].strip():
        hints.append("the statement before this one needs its full stop")
    if re.search(r"[\w)] *% *\w+ *[=!<>),].*\s*$", before):
        hints = ["'%' starts a comment; the remainder is 'mod'"]
    return [f"expected {' or '.join(expected)}"] * bool(expected) + hints[:1]
