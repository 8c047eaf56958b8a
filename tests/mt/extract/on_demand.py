"""Compares the rules that an input gets from an indexed corpus with a whole grammar."""

import attrs
import numpy as np

from deduce.formalisms.slcfrs.instantiation import instantiate
from mt.extract.collection import collect
from mt.extract.indexed.corpus import IndexedCorpus, write_segment
from mt.extract.indexed.grammar import CorpusGrammar

ESTIMATED = "SourceGivenTarget", "SingletonTarget", "SmoothSourceGivenTarget"
SMOOTHED = ("SmoothTargetGivenSource",)


def index(bitext, links, folder):
    write_segment(folder / "index", bitext, links, np.arange(len(bitext)))
    corpus = IndexedCorpus.load([folder / "index"])
    corpus.check(0, folder)
    return corpus


def matching(grammar, lattice, span, ignored=()):
    """The rules that match, in order, each with its features."""
    if isinstance(grammar, CorpusGrammar):
        grammar = grammar.for_input(lattice, span)
    own = grammar.take(np.unique(instantiate(grammar, lattice, span).bundles))
    return [(r, {n: x for n, x in r.features.items() if n not in ignored}) for r in own]


def assert_same_rules(bitext, links, extractor, inputs, folder, smoothed=()):
    ignored = *ESTIMATED, *SMOOTHED, *smoothed
    whole = collect(bitext, links, folder / "grammar", extractor, jobs=1)
    on_demand, compared = CorpusGrammar(index(bitext, links, folder), extractor, sample=0), 0
    for lattice, span in inputs:
        expected, found = (
            [(attrs.evolve(rule, features={}), features) for rule, features in own]
            for own in (matching(g, lattice, span, ignored) for g in (whole, on_demand))
        )
        assert found == expected
        compared += len(found)
    return compared
