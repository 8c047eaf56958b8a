"""The files of NLTK's CFG and PCFG, and bitpar's rules."""

import itertools
import re
from collections.abc import Iterator, Sequence

from deduce.formalisms.rewriting.counts import read_count, read_counts
from deduce.formalisms.rewriting.grammar import NUMBER, Grammar, Rule, Variable, Weight
from deduce.formalisms.rewriting.text import ARROW, QUOTED, read_rules, read_weight, unquote
from deduce.io.errors import FilePath, InputError
from deduce.io.text import split_words

_LHS = re.compile(rf"""\s*([^\s|\[\]()'"%][^\s|\[\]()]*?)\s*(?:{ARROW})""")
_TOKEN = re.compile(
    rf"""(?P<word>{QUOTED})|(?P<weight>\[[^\]]*\])|(?P<bar>\|)|(?P<comment>\#.*)
    |(?P<label>(?!['"])(?:(?!{ARROW})[^\s|\[\]()"])+)|(?P<other>\S+)""",
    re.VERBOSE,
)


def is_nltk(lines: Sequence[str]) -> bool:
    """Return whether the first rule looks like `S -> NP VP`."""
    return any(map(_LHS.match, [line for line in lines if line.lstrip()[0] != "%"][:1]))


def is_bitpar(lines: Sequence[str]) -> bool:
    """Return whether the first rule looks like `12 S NP VP`."""
    fields = split_words(lines[0]) if lines else []
    is_other = {"->", "→", "|||"}.intersection(fields) or NUMBER.fullmatch("".join(fields[-1:]))
    return len(fields) > 2 and bool(NUMBER.fullmatch(fields[0])) and not is_other


def read_nltk(path: FilePath, start: str | None = None) -> Grammar:
    """Return a grammar of rules such as `VP -> V NP [0.7] | 'sleeps' [0.3]`."""
    return read_rules(path, start, _alternatives)


def read_bitpar(
    path: FilePath, lexicon: FilePath | None = None, start: str | None = None
) -> Grammar:
    """Return a grammar of rules such as `12 S NP VP`; see `read_counts`."""
    return read_counts(path, lexicon, start, _counted_rule)


def _alternatives(line: str) -> Iterator[Rule]:
    if not (lhs := _LHS.match(line)):
        raise InputError(f"expected a rule such as S -> NP 'word', found {line[:60]!r}")
    block: list[str | Variable] = []
    children: list[str] = []
    weight: Weight = None
    tokens = ((found.lastgroup, found[0]) for found in _TOKEN.finditer(line, lhs.end()))
    for kind, token in itertools.chain(tokens, [("bar", "|")]):
        if kind == "bar":
            yield Rule(lhs[1], (tuple(block),), tuple(children), weight)
            block, children, weight = [], [], None
        elif kind == "word":
            block += filter(None, [unquote(token)])
        elif kind == "label":
            block.append(Variable(len(children)))
            children.append(token)
        elif kind == "weight" and weight is None:
            weight = read_weight(token)
        elif token[0] in "'\"":
            raise InputError(f"the quote that opens {token} is not closed")
        elif kind != "comment":
            raise InputError(f"unexpected {token!r}; a word needs quotes, and a rule its own line")


def _counted_rule(line: str, number: int) -> Rule:
    count, *labels = split_words(line)
    if len(labels) < 2:
        raise InputError("expected a count, a left-hand side and at least one child")
    block = tuple(map(Variable, range(len(labels) - 1)))
    return Rule(labels[0], (block,), tuple(labels[1:]), read_count(count), number)
