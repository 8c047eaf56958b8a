"""The extractor of labelled rules."""

import functools

from deduce.formalisms.slcfrs.rule import Category
from deduce.kernels.ragged import Ragged, row, row_count
from mt.extract import constraints as plain
from mt.extract.collection import Extractor
from mt.extract.extraction import longest_side
from mt.extract.rules import Shard
from mt.extract.trees.constraints import TreeConstraints, limits_of
from mt.extract.trees.features import TREE_FEATURES
from mt.extract.trees.labels import joined
from mt.extract.trees.phrases import LABELS, SOURCE_FANOUT, TARGET_FANOUT
from mt.extract.trees.rules import category_keys, numbered, occurrences, occurrences_at
from mt.extract.trees.stored import CorpusTrees
from mt.extract.trees.targets import TargetTrees
from mt.text.corpus import Bitext


def with_categories(
    bitext: Bitext,
    links: Ragged,
    trees: TargetTrees,
    constraints: TreeConstraints,
    has_fragments: bool,
    memory: int,
) -> CorpusTrees:
    """Return the trees with the categories that their rules have. The links must be checked."""
    limits = limits_of(constraints, has_fragments, longest_side(bitext))
    whole = Shard(bitext.source.sentences, bitext.target.sentences, links)
    keys = category_keys(whole, trees.nodes, limits, memory)
    return CorpusTrees(trees.labels, trees.nodes, keys)


def labelled(
    trees: CorpusTrees, constraints: TreeConstraints, has_fragments: bool, longest: int
) -> Extractor:
    """Return the extractor of MBOT rules if `has_fragments`, or else of labelled SLCFRS rules."""
    limits, table = limits_of(constraints, has_fragments, longest), numbered(trees.categories)
    keys = (row(trees.categories, n).tolist() for n in range(row_count(trees.categories)))
    categories = tuple(
        Category(
            target=joined(trees.labels[label] for label in key[LABELS:]),
            source_fanout=key[SOURCE_FANOUT],
            target_fanout=key[TARGET_FANOUT],
        )
        for key in keys
    )
    shared = limits._asdict() | {"gaps_anywhere": 1, "loose_gaps": 1}  # the tree decides on gaps
    return Extractor(
        functools.partial(occurrences, limits=limits, categories=table),
        categories,
        limits.rank,
        longest,
        (trees.nodes,),
        TREE_FEATURES,
        is_labelled=True,
        occurrences_at=functools.partial(
            occurrences_at, trees=trees.nodes, limits=limits, categories=table
        ),
        limits=plain.PhraseLimits(*(shared[name] for name in plain.PhraseLimits._fields)),
    )
