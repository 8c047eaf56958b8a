"""Seeded damage to each sample: its reader takes it, or refuses it by name. Nothing else.

$DEDUCE_FUZZ multiplies the number of trials.
"""

import os
import random
import re
from pathlib import Path

import pytest

import mt.lm
from deduce import DeduceError, InputError, System, hypergraph
from deduce.formalisms.aligner import read_pairs
from deduce.formalisms.plugin import load_parser
from deduce.formalisms.sentence import READERS
from deduce.formalisms.slcfrs.formats import read_grammar
from deduce.formalisms.slcfrs.storage import check_grammar
from deduce.formalisms.trees.scoring import evaluate
from deduce.formalisms.trees.treebank import read_treebank
from deduce.io.text import read_lines
from mt.decode.cdec.inputs import parse_cdec_input
from mt.decode.weights import read_weights
from mt.text.files import read_parallel
from mt.text.formats.document import read_exactly
from mt.text.formats.po import po_document
from mt.text.formats.units import Faults
from mt.text.formats.xliff import xliff_document

TRIALS = 150 * int(os.environ.get("DEDUCE_FUZZ", "1"))
TOKEN = re.compile(r"\w+|.", re.DOTALL)
PIECES = [
    *"()[]{}<>|,.;:'\"\\#%=-+*/_&?0129 \t\n\r\0\x85\u2028\u00a0\u0301²٣ε",
    *("|||", " ||| ", "->", "{,}", "{0}", "[X,1]", "<s>", "*EPS*", "\n\n", "#EOS", "null"),
    *("-1", "nan", "inf", "1e-400", "1e400", "1e99999", "1e9999999999999999999", "9" * 5000),
]


def damaged(text, draw):
    tokens = TOKEN.findall(text)
    for _ in range(draw.choice([1, 1, 2, 4])):
        start = draw.randrange(len(tokens) + 1)
        other = draw.randrange(len(tokens) + 1)
        new = draw.choice([[], [draw.choice(PIECES)], [draw.choice(PIECES)], tokens[other:][:4]])
        tokens[start : start + draw.choice([0, 1, 1, 1, 3, 99])] = new
    return "".join(tokens)


def lines_of(read):
    def read_all(path):
        try:
            return list(map(read, read_lines(path)))
        except InputError as error:
            raise error.at(path) from None

    return read_all


def forest(path):
    graph = hypergraph.load(path)
    try:
        return [best.tree() for best in hypergraph.kbest(graph, 2)]
    except DeduceError:  # a weight that is no probability, or a cycle that gains
        return None


def treebank(path):
    return [(tree.discbracket(), tree.words()) for tree in read_treebank(path)]


def rules(path):
    check_grammar(grammar := read_grammar(path))
    return list(grammar)


def filled(document):
    return document.filled(message.text for message in document.messages)


def catalogue(path):
    return read_parallel(path), filled(po_document(read_exactly(path)[0], Faults(path)))


def xliff(path):
    return read_parallel(path), filled(xliff_document(read_exactly(path)[0], Faults(path), "en"))


READS = {
    "paths.dy": lambda path: System.read(path).source(),
    **dict.fromkeys(
        ["facts.dy", "edge.tsv", "edge.csv"], lambda path: System.read("paths.dy").with_file(path)
    ),
    "forest.json": forest,
    **dict.fromkeys(["grammar.cfg", "grammar.lcfrs", "bitpar.rules"], load_parser),
    **dict.fromkeys(["grammar.gr", "grammar.lt", "induced.cfg"], load_parser),
    "discodop.rules": lambda path: load_parser(path, lexicon="bitpar.lex"),
    "bitpar.lex": lambda path: load_parser("bitpar.rules", lexicon=path),
    **dict.fromkeys(["grammar.hiero", "grammar.moses", "grammar.thesis"], rules),
    **dict.fromkeys(["bank.mrg", "bank.disc", "bank.export", "bank.conllu"], treebank),
    **dict.fromkeys(["bank.xml", "bank.psd", "bank.bracket"], treebank),
    "scores.prm": lambda path: evaluate("bank.mrg", "bank.mrg", path),
    **dict.fromkeys(["corpus.tsv", "corpus.bars", "corpus.tmx", "corpus.csv"], read_parallel),
    "corpus.po": catalogue,
    "corpus.xlf": xliff,
    "text.links": lambda path: read_pairs("text.de", "text.en", path),
    "input.plf": lines_of(lambda line: (READERS["plf-log"](line), READERS["plf"](line))),
    "input.tagged": lines_of(READERS["tagged"]),
    "input.cdec": lines_of(parse_cdec_input),
    "lm.arpa": lambda path: mt.lm.load(path).score(["bears", "hear", "nothing"]),
    "weights": read_weights,
}


@pytest.mark.parametrize("name", READS)
def test_a_damaged_file_is_read_or_refused_by_name(name, folder):
    draw, text, refusals = random.Random(name), Path(name).read_text("utf-8"), 0
    READS[name](name)
    for _ in range(TRIALS):
        Path(name).write_bytes((content := damaged(text, draw)).encode())
        try:
            READS[name](name)
        except InputError as error:
            assert name in str(error), content
            refusals += 1
        except Exception as error:
            error.add_note(f"with {content!r}")
            raise
    assert 0 < refusals < TRIALS
