"""Grammars as text: the thesis's format, read and written, and those of cdec and Moses, read."""

from deduce.formalisms.slcfrs.formats.reader import parse_rule, read_grammar
from deduce.formalisms.slcfrs.formats.writer import format_rule, write_grammar

__all__ = ["format_rule", "parse_rule", "read_grammar", "write_grammar"]
