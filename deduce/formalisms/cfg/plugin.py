"""CFG as a formalism."""

from deduce.formalisms.cfg.formats import is_bitpar, is_nltk, read_bitpar, read_nltk
from deduce.formalisms.cfg.parser import CfgParser
from deduce.formalisms.cfg.weighted import has_words, is_lt, is_weighted, read_weighted
from deduce.formalisms.phrase_structure.counts import lexicon_beside
from deduce.formalisms.plugin import Formalism, opening_lines
from deduce.io.errors import FilePath


def load(
    path: FilePath,
    lexicon: FilePath | None = None,
    start: str | None = None,
    guess_unknown: bool = False,
    keep_binarised: bool = False,
) -> CfgParser:
    """Return the parser of NLTK's text, of .gr or .lt, or of bitpar's rules and lexicon."""
    lines = opening_lines(path)
    if lexicon or (is_bitpar(lines) and (lexicon_beside(path) or not has_words(path))):
        grammar = read_bitpar(path, lexicon, start)
    elif is_weighted(lines):
        grammar = read_weighted(path, start, is_lt(lines))
    else:
        grammar = read_nltk(path, start)
    return CfgParser(grammar, guess_unknown, keep_binarised)


CFG = Formalism(load, lambda lines: is_nltk(lines) or is_weighted(lines))
