"""CFG as a formalism."""

from deduce.formalisms.cfg.formats import is_bitpar, is_nltk, read_bitpar, read_nltk
from deduce.formalisms.cfg.parser import CfgParser
from deduce.formalisms.plugin import Formalism, opening_lines
from deduce.io.errors import FilePath


def load(
    path: FilePath,
    lexicon: FilePath | None = None,
    start: str | None = None,
    guess_unknown: bool = False,
    keep_binarised: bool = False,
) -> CfgParser:
    """Return the parser of NLTK's text, or of bitpar's rules and lexicon."""
    has_counts = lexicon or is_bitpar(opening_lines(path))
    grammar = read_bitpar(path, lexicon, start) if has_counts else read_nltk(path, start)
    return CfgParser(grammar, guess_unknown, keep_binarised)


CFG = Formalism(load, lambda lines: is_nltk(lines) or is_bitpar(lines))
