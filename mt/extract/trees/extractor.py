"""The extractor of labelled rules."""

import functools
import itertools

from deduce.formalisms.slcfrs.rule import Category
from deduce.kernels.ragged import Ragged
from deduce.kernels.table import new_sequences
from mt.extract.collection import Extractor
from mt.extract.rules import Shard
from mt.extract.trees.constraints import TreeConstraints, limits_of
from mt.extract.trees.features import TREE_FEATURES
from mt.extract.trees.labels import joined
from mt.extract.trees.phrases import LABELS, SOURCE_FANOUT, TARGET_FANOUT
from mt.extract.trees.rules import add_categories, occurrences
from mt.extract.trees.targets import TargetTrees
from mt.text.corpus import Bitext


def labelled(
    bitext: Bitext,
    links: Ragged,
    trees: TargetTrees,
    constraints: TreeConstraints,
    has_fragments: bool,
) -> Extractor:
    """Return that of MBOT rules if `has_fragments`, or else of SLCFRS rules.

    The links must have been checked: a first pass finds the categories that occur.
    """
    longest = max(int(text.lengths.max(initial=1)) for text in (bitext.source, bitext.target))
    limits, table = limits_of(constraints, has_fragments, longest), new_sequences()
    whole = Shard(bitext.source.sentences, bitext.target.sentences, links)
    add_categories(Shard(*map(_writable, whole)), trees.nodes, limits, table)
    keys = (table.values[i:j].tolist() for i, j in itertools.pairwise(table.starts.array()))
    categories = tuple(
        Category(
            target=joined(trees.labels[label] for label in key[LABELS:]),
            source_fanout=key[SOURCE_FANOUT],
            target_fanout=key[TARGET_FANOUT],
        )
        for key in keys
    )
    return Extractor(
        functools.partial(occurrences, limits=limits, categories=table),
        categories,
        limits.rank,
        longest,
        (trees.nodes,),
        TREE_FEATURES,
        is_labelled=True,
    )


def _writable(rows: Ragged) -> Ragged:
    """A mapped array has another type than a shard's, and the kernel would be compiled again."""
    return Ragged(*(array if array.flags.writeable else array.copy() for array in rows))
