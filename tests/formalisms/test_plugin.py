import pytest

from deduce import InputError
from deduce.formalisms.plugin import formalisms, load_parser

MODULE = """
from deduce import System
from deduce.formalisms.plugin import Formalism, Parse, Parser
from deduce.io.text import read_lines

SYSTEM = System("goal += entry(W) * word(W).")


class WordList(Parser):
    def __init__(self, path):
        self.system = SYSTEM.with_facts({"entry": list(read_lines(path))[1:]})

    def parse(self, given, limits=None):
        return Parse(self.system.run({"word": given}, limits=limits), lambda _: f"(W {given})")


WORDS = Formalism(WordList, lambda lines: lines[0] == "word list")
"""


@pytest.fixture
def plugins(tmp_path, monkeypatch):
    (tmp_path / "word_lists.py").write_text(MODULE)
    (record := tmp_path / "word_lists-1.0.dist-info").mkdir()
    (record / "METADATA").write_text("Name: word-lists\nVersion: 1.0\n")
    points = "[deduce.formalisms]\nwords = word_lists:WORDS\nbroken = word_lists:ABSENT\n"
    (record / "entry_points.txt").write_text(points)
    monkeypatch.syspath_prepend(tmp_path)


def test_another_package_registers_through_an_entry_point(plugins, parser_of):
    parser = parser_of("word list\ncat\ndog\n")
    assert parser.parse("dog").trees() == ["(W dog)"]
    assert not parser.parse("cow")


def test_a_broken_plugin_is_a_warning(plugins, caplog):
    assert {"cfg", "words"} <= formalisms().keys()
    assert "cannot load the formalism broken" in caplog.text


def test_an_option_that_a_formalism_lacks_is_named(plugins, parser_of):
    with pytest.raises(InputError, match="words does not take the argument start"):
        parser_of("word list\ncat\n", start="S")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("# nothing\n\n", {}, "g.rules: the grammar has no rules"),
        ("\n# a\nS ::= a\n", {}, "g.rules:3: not a rule of any known formalism"),
        ("S -> 'a'", {"formalism": "cgf"}, "unknown formalism 'cgf'"),
        ("S -> 'a'", {"sides": 2}, "is for `deduce parse`"),
    ],
)
def test_a_grammar_that_cannot_be_placed_says_why(parser_of, text, options, message):
    with pytest.raises(InputError, match=message):
        parser_of(text, **options)


def test_a_missing_file_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="cannot read"):
        load_parser(tmp_path / "absent")
