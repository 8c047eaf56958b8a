"""LCFRS as a formalism."""

from deduce.formalisms.cfg.parser import CfgParser
from deduce.formalisms.lcfrs.discodop import is_discodop, read_discodop
from deduce.formalisms.lcfrs.notation import is_notation, read_notation
from deduce.formalisms.lcfrs.parser import LcfrsParser
from deduce.formalisms.phrase_structure.parser import TreeParser
from deduce.formalisms.plugin import Formalism, opening_lines
from deduce.io.errors import FilePath


def load(
    path: FilePath,
    lexicon: FilePath | None = None,
    start: str | None = None,
    guess_unknown: bool = False,
    keep_binarised: bool = False,
) -> TreeParser:
    """Return the parser of the thesis's notation or disco-dop's files; for fan-out 1, CKY."""
    has_counts = lexicon or is_discodop(opening_lines(path))
    grammar = read_discodop(path, lexicon, start) if has_counts else read_notation(path, start)
    parser = LcfrsParser if grammar.fanout > 1 else CfgParser
    return parser(grammar, guess_unknown, keep_binarised)


LCFRS = Formalism(load, lambda lines: is_notation(lines) or is_discodop(lines))
