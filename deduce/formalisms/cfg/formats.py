"""The files of NLTK's CFG and PCFG, and bitpar's rules."""

import ast
import itertools
import re
import warnings
from collections.abc import Callable, Iterator, Sequence

from deduce.formalisms.phrase_structure.counts import read_count, read_counts
from deduce.formalisms.phrase_structure.grammar import (
    NUMBER,
    Grammar,
    GrammarRule,
    Variable,
    Weight,
)
from deduce.formalisms.phrase_structure.text import (
    ARROW,
    QUOTED,
    read_rules,
    read_statements,
    read_weight,
    unquote,
)
from deduce.io.errors import FilePath, InputError
from deduce.io.text import display_name, split_words

# Induced from the Penn Treebank, labels include '', ADVP|PRT and NP|<''-LRB->.
_LABEL = r"""(?:''|[^\s|\[\]()'"%])[^\s\[\]()]*"""
_LHS = re.compile(rf"\s*({_LABEL}(?=\s+(?:{ARROW}))|{_LABEL}?)\s*(?:{ARROW})")
_TOKEN = re.compile(
    rf"""(?P<word>{QUOTED})|(?P<weight>\[[^\]]*\])|(?P<bar>\|)|(?P<comment>\#.*)
    |(?P<label>(?!['"])(?:(?!{ARROW})[^\s|\[\]()"])+)|(?P<other>\S+)""",
    re.VERBOSE,
)
_UNSPACED = re.compile(r"\s*(\S+)")
_FEATURES = re.compile(r"""[^\s\[\]()'"|]+\[(?!\s*[-+]?[.0-9])""")
_HEADING = re.compile(r"\s*Grammar with [0-9]+ productions \(start state = (\S+)\)")
_REPR = re.compile("|".join(rf"{q}(?:\\.|[^{q}\\])*{q}" for q in "'\""))


def is_nltk(lines: Sequence[str]) -> bool:
    """Return whether the first rule looks like `S -> NP VP`, with or without features."""
    first = next((line.strip() for line in lines if line.lstrip()[0] != "%"), "")
    has_features = _FEATURES.match(first) and re.search(ARROW, first)
    return bool(_LHS.match(first) or _HEADING.match(first) or has_features)


def is_bitpar(lines: Sequence[str]) -> bool:
    """Return whether the first rule looks like `12 S NP VP`."""
    fields = split_words(lines[0]) if lines else []
    is_other = {"->", "→", "-->", "|||"}.intersection(fields)
    return len(fields) > 2 and bool(NUMBER.fullmatch(fields[0])) and not is_other


def read_nltk(path: FilePath, start: str | None = None) -> Grammar:
    """Return a grammar of rules such as `VP -> V NP [0.7] | 'sleeps' [0.3]`.

    The file may also be what NLTK prints for a grammar, where words have Python's escapes.
    """
    statements = read_statements(path)
    if heading := _HEADING.fullmatch(statements[0][1]) if statements else None:
        statements, start = statements[1:], start or heading[1]
    labels = {lhs[1] for _, line in statements if (lhs := _LHS.match(line))}
    spell = _from_repr if heading else unquote
    return read_rules(
        statements, display_name(path), start, lambda line: _alternatives(line, labels, spell)
    )


def read_bitpar(
    path: FilePath, lexicon: FilePath | None = None, start: str | None = None
) -> Grammar:
    """Return a grammar of rules such as `12 S NP VP`; see `read_counts`."""
    return read_counts(path, lexicon, start, _counted_rule)


def _alternatives(
    line: str, labels: set[str], spell: Callable[[str], str]
) -> Iterator[GrammarRule]:
    _refuse_features(line, 0)
    if not (lhs := _LHS.match(line)):
        raise InputError(f"expected a rule such as S -> NP 'word', found {line[:60]!r}")
    block: list[str | Variable] = []
    children: list[str] = []
    weight: Weight = None
    for kind, token in itertools.chain(_tokens(line, lhs.end(), labels), [("bar", "|")]):
        if kind == "bar":
            yield GrammarRule(lhs[1], (tuple(block),), tuple(children), weight)
            block, children, weight = [], [], None
        elif kind == "word":
            block += filter(None, [spell(token)])
        elif kind == "label":
            block.append(Variable(len(children)))
            children.append(token)
        elif kind == "weight" and weight is None:
            weight = read_weight(token)
        elif token[0] in "'\"":
            raise InputError(f"the quote that opens {token} is not closed")
        elif kind != "comment":
            raise InputError(f"unexpected {token!r}; a word needs quotes, and a rule its own line")


def _tokens(line: str, place: int, labels: set[str]) -> Iterator[tuple[str | None, str]]:
    """Yield each token with its kind. What has rules is a label, whatever it looks like."""
    while (unspaced := _UNSPACED.match(line, place)) and (found := _TOKEN.search(line, place)):
        if unspaced[1] in labels:
            yield "label", unspaced[1]
            place = unspaced.end()
            continue
        if found.lastgroup == "label":
            _refuse_features(line, found.start())
        yield found.lastgroup, found[0]
        place = found.end()


def _refuse_features(line: str, place: int) -> None:
    if found := _FEATURES.match(line, place):
        raise InputError(
            f"{found[0]}...] has features, and a feature grammar cannot be read;"
            " give each combination of values a label of its own, such as NP_sg"
        )


def _from_repr(token: str) -> str:
    try:
        with warnings.catch_warnings(action="ignore"):  # of escapes that Python does not know
            word: str = ast.literal_eval(token) if _REPR.fullmatch(token) else unquote(token)
            return word.encode().decode()  # refuses half a surrogate pair
    except (SyntaxError, ValueError):
        raise InputError(f"the word {token} has a malformed escape") from None


def _counted_rule(line: str, number: int) -> GrammarRule:
    count, *labels = split_words(line)
    if len(labels) < 2:
        raise InputError("expected a count, a left-hand side and at least one child")
    block = tuple(map(Variable, range(len(labels) - 1)))
    return GrammarRule(labels[0], (block,), tuple(labels[1:]), read_count(count), number)
