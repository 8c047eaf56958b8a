import pytest

from deduce.formalisms.plugin import load_parser


@pytest.fixture
def parser_of(tmp_path):
    """Returns the parser of a grammar's text."""

    def load(text, lexicon=None, **options):
        (tmp_path / "g.rules").write_text(text, encoding="utf-8")
        if lexicon is not None:
            (tmp_path / "g.lex").write_text(lexicon, encoding="utf-8")
        return load_parser(tmp_path / "g.rules", **options)

    return load
