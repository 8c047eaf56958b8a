import pytest

from deduce import InputError
from deduce.formalisms.trees.treebank import read_treebank

WORDS = """<terminals>
<t id="1" word="Darüber" pos="PROAV"/><t id="2" word="muss" pos="VMFIN"/>
<t id="3" word="R &amp; D" pos="NE"/><t id="4" word="." pos="$."/>
</terminals>"""
PHRASES = """<nt id="501" cat="S"><edge idref="2"/><edge idref="500"/><secedge idref="1"/></nt>
<nt id="500" cat="VP"><edge idref="3"/><edge idref="1"/></nt>"""
TREE = "(ROOT (S (VP (PROAV 0=Darüber) (NE 2=R_&_D)) (VMFIN 1=muss)) ($. 3=.))"


def corpus(phrases=PHRASES, words=WORDS, prologue=""):
    graph = f"<graph>{words}<nonterminals>{phrases}</nonterminals></graph>"
    return f"{prologue}<corpus><body><s id='s'>{graph}</s></body></corpus>"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "bank").write_text(text, encoding)
        return list(map(str, read_treebank(tmp_path / "bank")))

    return read


def test_words_without_a_parent_or_under_the_virtual_root_are_root_s(read):
    virtual = '<nt id="v" cat="VROOT"><edge idref="501"/><edge idref="4"/></nt>'
    assert read(corpus()) == read(corpus(PHRASES + virtual)) == [TREE]


@pytest.mark.parametrize("encoding", ["iso-8859-2", "utf-8", "utf-16"])
def test_the_declared_encoding_holds_unless_the_file_was_saved_anew(read, caplog, encoding):
    text = corpus(prologue='<?xml version="1.0" encoding="ISO-8859-2"?>\n').replace("muss", "muß_ł")
    assert read(text, encoding) == [TREE.replace("muss", "muß_ł")] and not caplog.text


def test_another_file_is_named_and_not_read(read, caplog):
    assert read('<corpus><body>\n<subcorpus external="file:bank"/></body></corpus>') == []
    assert "bank:2: the subcorpus file:bank is not read" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (corpus(prologue='<!DOCTYPE c [\n<!ENTITY a "aa">]>'), "bank:2: the entity a is declared"),
        (corpus(prologue='<!DOCTYPE c [<!ENTITY a SYSTEM "bank">]>'), "bank:1: the entity a"),
        (corpus(prologue='<!DOCTYPE c SYSTEM "x">').replace("ü", "&uuml;"), "bank:2: .* &uuml;"),
        ("\n\n" + corpus()[:-3], "bank:7: malformed XML"),
        (corpus(PHRASES + '\n<nt id="9"><edge idref="1"/></nt>'), "bank:6: 1 has a second parent"),
        (corpus('<nt id="9"><edge idref="7"/></nt>'), "bank:4: this sentence has no node 7"),
        (corpus('<nt id="9"><edge idref="9"/></nt>'), "bank:4: .* cycle"),
        (corpus('<nt id="1"/>'), "bank:4: a second node has the id 1"),
        (corpus(words='<t id="1" pos="X"/>'), "bank:1: the attribute word is missing"),
        ("<alpino_ds/>", "bank:1: expected the <corpus> of TIGER XML, found <alpino_ds>"),
    ],
)
def test_a_malformed_corpus_names_file_line_and_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
