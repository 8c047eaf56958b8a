"""From a model's settings to its extractors, its first weights and its decoder."""

import json
from collections.abc import Mapping
from typing import Any

import attrs

from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.io.errors import InputError
from deduce.io.wording import option
from deduce.kernels.ragged import Ragged
from mt.align.order import NARROW
from mt.decode.decoder import POP_LIMIT, Decoder
from mt.decode.features import STAND_IN
from mt.decode.parsing.stand_ins import StandIns
from mt.decode.wei_xu.complement import Complement
from mt.decode.wei_xu.phrases import gapped_phrases
from mt.extract import Constraints
from mt.extract.collection import Extractor
from mt.extract.extraction import hierarchical, longest_side
from mt.extract.indexed.grammar import CorpusGrammar
from mt.extract.source import RuleSource
from mt.extract.trees.constraints import TreeConstraints
from mt.extract.trees.extractor import labelled, with_categories
from mt.extract.trees.stored import CorpusTrees
from mt.extract.trees.targets import TargetTrees
from mt.lm import LanguageModel
from mt.model.defaults import EXTRAS, UNKNOWN_LABELS, default_weights
from mt.model.kinds import KINDS
from mt.model.settings import Settings, kind_option
from mt.text.corpus import Bitext, Text

GRAMMAR, PHRASES = "grammar", "phrases"
"""The names of a model's grammars, and in format 1 of their stages. All have the first."""

_LOOSE_POP_LIMIT = 100  # which makes up for some of the time that loose phrases take
_SEQUENCES = "sequences"  # whether Wei and Xu's ∘ may be several phrases; in format 1 it may not


def whole_extractor(
    settings: Settings, bitext: Bitext, links: Ragged, trees: TargetTrees | None, memory: int
) -> Extractor:
    """Return the extractor of a grammar that is to be written whole."""
    if trees is None:
        return hierarchical(settings.constraints, longest_side(bitext))
    method = settings.tree_constraints(), KINDS[settings.kind].has_fragments
    stored = with_categories(bitext, links, trees, *method, memory)
    return labelled(stored, *method, longest_side(bitext))


def extractors(
    settings: Mapping[str, Any], longest: int, trees: CorpusTrees | None
) -> dict[str, Extractor]:
    """Return what reads a model's grammars off its corpus, given the settings in a manifest."""
    if trees:
        method = TreeConstraints(**settings["constraints"]), KINDS[settings["kind"]].has_fragments
        return {GRAMMAR: labelled(trees, *method, longest)}
    constraints = Constraints(**settings["constraints"])
    found = {GRAMMAR: hierarchical(constraints, longest)}
    if KINDS[settings["kind"]].has_complement:
        found[PHRASES] = gapped_phrases(constraints, longest)
    return found


def check_trees(settings: Settings, has_trees: bool) -> None:
    """Raise an error unless the settings go with target trees, or with none."""
    trees = option("--target-trees")
    if has_trees:
        settings.tree_constraints()
    elif KINDS[settings.kind].trees == "always":
        raise InputError(
            f"{kind_option(settings.kind)} needs {trees}: a parse of each target sentence"
        )
    elif isinstance(settings.constraints, TreeConstraints):
        raise InputError(f"these constraints are for a model with {trees}")


def recorded(settings: Settings, trees: TargetTrees | None, target: Text) -> dict[str, Any]:
    """Return the settings for a manifest, with what the decoder needs to know of the trees."""
    if trees is None:
        return attrs.asdict(settings) | {_SEQUENCES: KINDS[settings.kind].has_complement}
    settings = attrs.evolve(settings, constraints=settings.tree_constraints())
    return attrs.asdict(settings) | {UNKNOWN_LABELS: trees.rare_labels(target)}


def rule_settings(settings: Mapping[str, Any]) -> str:
    """Return, in a form that compares, those settings of a manifest that decide its rules."""
    return json.dumps(
        [settings.get(name) for name in ("kind", "constraints", "gap_groups", "max_span")]
    )


def are_settings(settings: Mapping[str, Any]) -> bool:
    """Return whether the settings in a manifest have what the decoder takes from them."""
    labels = settings.get(UNKNOWN_LABELS, {})
    return (
        settings.get("kind") in list(KINDS)
        and isinstance(settings.get("gap_groups"), list | tuple)
        and isinstance(languages := settings.get("languages", [None] * 2), list)
        and [isinstance(tag, str | None) for tag in languages] == [True, True]
        and isinstance(span := settings.get("max_span", NARROW), int)
        and span >= 0
        and isinstance(settings.get("aligner", {}), dict)
        and isinstance(extras := settings.get(EXTRAS, []), list)
        and all(isinstance(name, str) for name in extras)
        and isinstance(labels, dict)
        and all(isinstance(share, float) and 0 < share <= 1 for share in labels.values())
    )


def decoder_of(
    settings: Mapping[str, Any],
    grammars: Mapping[str, Grammar | RuleSource],
    weights: Mapping[str, float],
    lm: LanguageModel,
) -> Decoder:
    """Return the decoder, given the settings in a manifest and the grammars by name."""
    phrases, has_sequences = grammars.get(PHRASES), bool(settings.get(_SEQUENCES))
    complement = (
        None if phrases is None else Complement(phrases, settings["gap_groups"], has_sequences)
    )
    grammar, stand_ins = grammars[GRAMMAR], None
    if STAND_IN in settings.get(EXTRAS, ()) and isinstance(grammar, CorpusGrammar):
        stand_ins = StandIns(grammar)
    return Decoder(
        [grammar],
        weights,
        lm,
        pop_limit=_LOOSE_POP_LIMIT if settings.get("loose_phrases") else POP_LIMIT,
        stand_ins=stand_ins,
        max_span=settings.get("max_span", NARROW),
        guide=default_weights(settings),
        complement=complement,
        unknown_labels=settings.get(UNKNOWN_LABELS, {}),
    )
