"""What is stored: old versions are read, and damage never reaches a kernel."""

import contextlib
import json
import random

import attrs
import numpy as np
import pytest

import mt.lm
from deduce import DeduceError, InputError, hypergraph
from deduce.formalisms.slcfrs.storage import check_grammar, load_grammar
from deduce.semirings import SEMIRINGS
from mt import Model
from mt.align import Aligner, train_aligner
from mt.decode.decoder import Decoder
from mt.extract.indexed.corpus import IndexedCorpus
from mt.text.corpus import Bitext
from mt.text.files import read_parallel

TRANSLATIONS = {  # none is among the training pairs, but each follows from them
    "tokenized-1": {
        "sie schläft nicht mehr": "she does not sleep anymore",
        "er lacht": "he laughs",
    },
    "raw-1": {"Jörg lacht.": "Jörg laughs.", "Ja, Anna!": "Yes, Anna!"},
}


@pytest.mark.parametrize("name", TRANSLATIONS)
def test_a_model_of_format_1_translates(name, folder):
    model = Model.load(name)
    assert {line: str(model.translate(line)[0]) for line in TRANSLATIONS[name]} == TRANSLATIONS[
        name
    ]


def test_each_file_of_a_model_is_named_when_cut_short_or_missing(run, folder):
    for path in sorted((folder / "raw-1").glob("*/*")):
        if path.name == "checksums.json" or path.parent.name.startswith("links"):
            continue  # only training reads these
        whole = path.read_bytes()
        path.write_bytes(whole[: len(whole) // 2])
        with pytest.raises(InputError, match=f"{path.name}: damaged"):
            Model.load("raw-1")
        path.unlink()
        with pytest.raises(InputError, match=f"{path.name}: the model lacks this file"):
            Model.load("raw-1")
        path.write_bytes(whole)


@pytest.mark.parametrize(
    "command", ["translate", "analyze", "tune --dev-source text.de --dev-target"]
)
def test_every_command_refuses_a_model_from_a_newer_release(command, run, folder):
    path = folder / "raw-1" / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 3}))
    err = run(f"deduce-mt {command} text.en --model raw-1", status=2).err
    assert "raw-1: a model of format 3, from a newer release" in err


def edits(value, depth):
    """Yield a JSON object with one member missing or of another type."""
    for key in list(value)[:20] if depth and isinstance(value, dict) else ():
        yield {other: member for other, member in value.items() if other != key}
        for new in None, -1, "x", [[]], {}, *edits(value[key], depth - 1):
            yield value | {key: new}


@pytest.mark.parametrize(
    ("pattern", "depth"),
    [("manifest.json", 3), ("lm-*/header.json", 1), ("grammar-*/grammar.json", 1)],
)
def test_an_edited_header_is_refused_or_harmless(pattern, depth, folder):
    (path,) = (folder / "tokenized-1").glob(pattern)
    load = {"m": Model.load, "h": mt.lm.load, "g": load_grammar}[path.name[0]]
    refusals = 0
    for edited in edits(json.loads(path.read_text()), depth):
        path.write_text(json.dumps(edited))
        try:
            load(path.parent)
        except InputError as error:
            assert "tokenized-1" in str(error)
            refusals += 1
    assert refusals


def with_odd_value(array, draw):
    array = array.copy()
    cells = array[draw.choice(array.dtype.names)] if array.dtype.names else array.reshape(-1)
    if len(cells):
        place = draw.randrange(len(cells))
        odd = [0, -1, 1, int(cells[place] > 0) + 2, 100, 2**31 - 1, -(2**31)]
        odd += [np.nan, np.inf, -np.inf] * (cells.dtype.kind == "f")
        cells[place] = np.array(draw.choice(odd)).astype(cells.dtype)
    return array[:-1] if draw.random() < 0.1 else array


def refusals_of(stage, use):
    """Change one value of one array at a time, behind the back of any checksum."""
    draw, refusals = random.Random(0), 0
    for path in sorted(stage.glob("*.npy")):
        whole = np.load(path)
        for _ in range(20):
            path.unlink()  # it may still be mapped
            np.save(path, with_odd_value(whole, draw))
            try:
                use()
            except InputError:
                refusals += 1
        path.unlink()
        np.save(path, whole)
    return refusals


def test_a_grammar_with_an_odd_value_is_refused_or_decodes(folder):
    (stage,), known = folder.glob("tokenized-1/grammar-*"), Model.load("raw-1").decoder

    def use():
        check_grammar(grammar := load_grammar(stage))
        assert Decoder([grammar], known.weights, known.lm).translate("er schläft nicht mehr", 2)

    assert refusals_of(stage, use)


def test_an_indexed_corpus_with_an_odd_value_is_refused_or_decodes(folder):
    model = mt.train("text.de", "text.en", "new", mt.Settings(tokenized=True), jobs=1)
    (stage,), (grammar,) = folder.glob("new/corpus-*"), model.decoder.grammars
    line = (folder / "text.de").read_text("utf-8").replace("\n", " ")

    def use():
        (corpus := IndexedCorpus.load([stage])).check(0, stage)
        decoder = attrs.evolve(model.decoder, grammars=[attrs.evolve(grammar, corpus=corpus)])
        assert decoder.translate(line, 2)

    assert refusals_of(stage, use)


def test_a_language_model_with_an_odd_value_is_refused_or_decodes(folder):
    (stage,), known = folder.glob("raw-1/lm-*"), Model.load("raw-1").decoder

    def use():
        decoder = Decoder(known.grammars, known.weights, mt.lm.load(stage))
        assert decoder.translate("ja , Anna lacht !", 2)

    assert refusals_of(stage, use)


def test_an_aligner_with_an_odd_value_is_refused_or_links_words_that_exist(folder):
    bitext = Bitext.of(read_parallel("text.de", "text.en"))
    train_aligner(bitext, jobs=1).save("aligner")

    def use():
        assert set(Aligner.load("aligner").align(bitext, jobs=1).values) <= {0, 1, 2}

    assert refusals_of(folder / "aligner", use)


def test_a_forest_with_an_odd_value_is_refused_or_has_values(folder):
    edges = [("a", [], 0.5), ("b", ["a", "a"], 0.25), ("b", ["b", "a"], 0.5), ("c", ["b"], None)]
    hypergraph.save(hypergraph.from_edges(edges), "whole.npz")
    whole, draw, refusals = dict(np.load("whole.npz")), random.Random(0), 0
    for name in [name for name in whole if name != "header"] * 20:
        np.savez("odd.npz", **whole | {name: with_odd_value(whole[name], draw)})
        try:
            graph = hypergraph.load("odd.npz")
        except InputError:
            refusals += 1
            continue
        with contextlib.suppress(DeduceError):
            assert not np.isnan(hypergraph.inside(graph, SEMIRINGS["inside"])).any()
            assert all(best.tree() for best in hypergraph.kbest(graph, 3))
    assert refusals
