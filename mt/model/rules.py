"""A model's rules: an indexed corpus that yields them, or a grammar that stores them all."""

import functools
import math
from pathlib import Path

import numpy as np

from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.storage import check_grammar, load_grammar
from deduce.io.errors import InputError
from deduce.kernels.ragged import Ragged
from mt.decode.features import LANGUAGE_MODEL, UNKNOWN_WORDS
from mt.extract.features import Features
from mt.extract.indexed.corpus import IndexedCorpus
from mt.extract.indexed.grammar import CorpusGrammar
from mt.extract.trees.stored import CorpusTrees
from mt.lm import LanguageModel
from mt.model.assembly import GRAMMAR, PHRASES, extractors
from mt.model.defaults import default_sample
from mt.model.manifest import MANIFEST, Manifest, Stage
from mt.model.preparation import TEXT
from mt.text.sentence import is_conserved

CORPUS, ADDED = "corpus", "added"
"""The stages that hold the segments of the corpus."""

TREES = "trees"


def open_grammars(
    folder: Path, manifest: Manifest, lm: LanguageModel, sample: int | None
) -> dict[str, Grammar | CorpusGrammar]:
    """Return the model's grammars by name. Models of format 1 store theirs."""
    stages = manifest.stages
    if CORPUS not in stages:
        return {
            name: _stored(folder, stages[name]) for name in (GRAMMAR, PHRASES) if name in stages
        }
    corpus = open_corpus(folder, manifest)
    trees = _open_trees(folder, stages[TREES], corpus) if TREES in stages else None
    further = _for_added_words(corpus, lm)
    try:
        by_name = extractors(manifest.settings, corpus.longest, trees)
    except (KeyError, TypeError, InputError):
        raise InputError("damaged: it lacks its constraints", folder / MANIFEST) from None
    sample = default_sample(manifest.settings) if sample is None else sample
    conserved = is_conserved if TEXT in stages else None
    return {
        name: CorpusGrammar(corpus, own, sample, {**own.features, **further}, conserved)
        for name, own in by_name.items()
    }


def open_corpus(folder: Path, manifest: Manifest) -> IndexedCorpus:
    """Return the trained and the added pairs, checked."""
    stages = [manifest.stages[name] for name in (CORPUS, ADDED) if name in manifest.stages]
    paths = [folder / stage.folder for stage in stages]
    opened = functools.cache(lambda: IndexedCorpus.load(paths))
    for stage in stages:
        stage.verify(folder)
    for number, stage in enumerate(stages):
        stage.verify(folder, functools.partial(opened().check, number, paths[number]))
    return opened()


def _open_trees(folder: Path, stage: Stage, corpus: IndexedCorpus) -> CorpusTrees:
    stage.verify(folder)
    trees = CorpusTrees.load(path := folder / stage.folder)
    lengths = np.diff(corpus.segments[0].target.sentences.starts) - 1
    stage.verify(folder, lambda: trees.check(lengths, path))
    return trees


def _stored(folder: Path, stage: Stage) -> Grammar:
    opened = functools.cache(lambda: load_grammar(folder / stage.folder))
    stage.verify(folder, lambda: check_grammar(opened()))
    return opened()


def _for_added_words(corpus: IndexedCorpus, lm: LanguageModel) -> Features:
    """Return features that keep the language model from vetoing the words of added pairs.

    Such a word is not counted as unknown, and is at least as probable as one that occurred once.
    """
    trained, *added = corpus.segments
    if not added:
        return {}
    words = np.flatnonzero(np.diff(added[0].target.first))
    is_new = np.zeros(len(corpus.target_words) + 1)  # the last is for variables and gaps
    is_new[words] = lm.ids(map(corpus.target_words.__getitem__, words.tolist())) == lm.unknown
    unknown = lm.score([" ", " "]) - lm.score([" "])  # no word is a space
    credit = max(-math.log10(max(len(trained.target.suffixes), 1)) - unknown, 0)

    def count(targets: Ragged) -> np.ndarray:
        return np.add.reduceat(is_new[np.maximum(targets.values, -1)], targets.starts[:-1])

    return {
        LANGUAGE_MODEL: lambda evidence: credit * count(evidence.rules.target),
        UNKNOWN_WORDS: lambda evidence: -count(evidence.rules.target),
    }
