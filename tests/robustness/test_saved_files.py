"""Every command gives the clean files' result, however all its files were saved."""

import bz2
import gzip
import lzma
import unicodedata

import pytest

DECODE = "deduce-mt decode --weights weights --json"
TEXTS = "--source text.de --target text.en"
COMMANDS = {  # with a part of the right output
    "deduce run paths.dy facts.dy --semiring inside": "goal\t0.5\n",
    "deduce run paths.dy edge.tsv edge.csv --semiring inside": "goal\t1.625\n",
    "deduce forest forest.json -k 1": "0.0625\t(Zürich Straße (Köln) (Köln))",
    "deduce parse grammar.cfg text.de": "(S (NP Bären) (VP hört))",
    "deduce parse grammar.gr text.de": "(ROOT (NP Bären) (VP hört))",
    "deduce parse grammar.lt text.de --semiring inside": "0.125\n0.25\n0.25\n",
    "deduce parse grammar.lcfrs text.de": "(S (VP 0=Jörg 2=Bären) (NP 1=hört))",
    "deduce parse bitpar.rules text.de --semiring inside": "0.09375\n0.375\n0.125\n",
    "deduce parse discodop.rules text.de --lexicon bitpar.lex --semiring inside": "0.09375\n",
    "deduce parse grammar.cfg input.plf --input-format plf --semiring inside": "0.15\n0.15\n",
    "deduce biparse grammar.hiero text.de text.en --links": "0-0 1-1\n\n\n",
    "deduce biparse grammar.moses text.de text.en --links": "0-0 1-1 2-2\n\n\n",
    "deduce biparse grammar.thesis text.de text.en --semiring inside": "0.25\n0\n0\n",
    "deduce reach text.de text.en text.links": "3\treachable",
    "deduce trees bank.mrg --format words": "Jörg hört Bären\nBären hört\n",
    "deduce trees bank.disc --format words": "hört Jörg Bären\nJörg hört\n",
    "deduce trees bank.export --format tagged": "Jörg/NE hört/VV\n",
    "deduce trees bank.conllu --format tagged": "Jörg/PROPN hört/VERB\nBären/NOUN\n",
    "deduce trees bank.xml bank.psd bank.bracket --format words": (
        'Jörg hört "\nhört Bären\nJörg_Bär hört\nBären :\\)\n'
    ),
    "deduce evaluate bank.mrg bank.mrg --parameters scores.prm": "f1\t100.00",
    "deduce-mt lm text.de": "\tJörg hört Bären\n",
    "deduce-mt align --corpus corpus.tsv": "0-0 1-1 2-2\n",
    "deduce-mt align --corpus corpus.bars": "0-0 1-1 2-2\n",
    "deduce-mt align --corpus corpus.tmx": "0-0 1-1\n",
    f"deduce-mt extract {TEXTS} --alignment text.links": "Bären [X] ||| bears [X]",
    f"{DECODE} --grammar grammar.hiero --lm lm.arpa text.de": "Jörg hears bears",
    f"{DECODE} --grammar grammar.hiero --input-format cdec input.cdec": '"reference_paths": 2',
    "deduce-mt translate --model tokenized-1 text.de": "Jörg hört Bären\n",
    "deduce-mt score text.en --reference text.en --metric chrf": "chrF2 = 100.00",
}
SAVINGS = {
    "Notepad": lambda text: text.replace("\n", "\r\n").rstrip().encode("utf-8-sig"),
    "PowerShell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda text: bz2.compress(text.encode("utf-16-be")),
    "Latin-1": lambda text: lzma.compress(text.encode("latin-1") + b"\x1a"),
    "macOS": lambda text: unicodedata.normalize("NFD", text).replace("\n", "\r").encode(),
    "spaces at the ends": lambda text: gzip.compress(text.replace("\n", "  \n").encode()),
}


@pytest.mark.parametrize("line", COMMANDS)
def test_a_command_reads_its_files_however_they_were_saved(line, run, folder):
    texts = {path: path.read_text("utf-8") for path in folder.iterdir() if path.is_file()}
    clean = run(line).out
    assert COMMANDS[line] in clean
    for name, save in SAVINGS.items():
        for path, text in texts.items():
            path.write_bytes(save(text))
        assert run(line).out == clean, name


@pytest.mark.parametrize("saving", ["PowerShell", "macOS"])
def test_training_and_tuning_give_the_same_model_however_files_were_saved(saving, run, folder):
    train = f"deduce-mt train {TEXTS} --dev-source text.de --dev-target text.en --model"
    run(f"{train} clean")
    for path in folder.glob("text.*"):
        path.write_bytes(SAVINGS[saving](path.read_text("utf-8")))
    run(f"{train} saved")
    for name in "manifest.json", "weights.txt":
        assert (folder / "saved" / name).read_text() == (folder / "clean" / name).read_text()


@pytest.mark.parametrize(
    "content",
    [
        '"from"\t"to"\t"weight"\n"Köln"\t"Zürich"\t0.25\n',
        "sep=|\nfrom|to|weight\nKöln|Zürich|0.25\n",
    ],
    ids=["R", "Excel"],
)
def test_tables_are_read_as_programs_export_them(content, run, folder):
    name = "edge.tsv" if "\t" in content else "edge.csv"
    (folder / name).write_text(content, "utf-8")
    assert run(f"deduce run paths.dy {name} --semiring inside").out == "goal\t0.375\n"


def test_a_doubtful_cell_is_named(run, folder):
    (folder / "edge.csv").write_text('a,b,0.5\nTotal,,"0,5"\n')
    err = run("deduce run paths.dy edge.csv", status=2).err
    assert "edge.csv:2: an empty cell" in err and "write a decimal point" in err
