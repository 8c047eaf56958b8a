"""What tells the kinds of model apart: their grammars, their decoder and their first weights."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import attrs

from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.io.errors import InputError
from deduce.kernels.ragged import Ragged
from mt.decode.complement import Complement
from mt.decode.decoder import Decoder
from mt.decode.features import DISCONTINUOUS
from mt.extract.collection import Extractor
from mt.extract.extraction import hierarchical
from mt.extract.gapped import gapped_phrases
from mt.extract.trees.constraints import TreeConstraints
from mt.extract.trees.extractor import labelled
from mt.extract.trees.targets import TargetTrees
from mt.lm import LanguageModel
from mt.model.defaults import DEFAULT_WEIGHTS, MBOT_WEIGHTS, TREE_WEIGHTS
from mt.model.settings import KINDS, Settings
from mt.text.corpus import Bitext, Text

GRAMMARS = "grammar", "phrases"
"""The stages that hold a grammar. Every model has the first."""

_UNKNOWN_LABELS = "unknown_labels"  # among the settings of a model of target trees


class Extraction(NamedTuple):
    """A stage that makes a grammar, and all that shapes it besides the linked text."""

    name: str
    inputs: object
    extractor: Callable[[Ragged], Extractor]  # given the links


def extractions(
    settings: Settings, bitext: Bitext, trees: TargetTrees | None = None
) -> Iterator[Extraction]:
    """Yield the grammars that a model needs."""
    constraints = settings.constraints
    if trees is not None:
        method = trees, settings.tree_constraints(), settings.kind == "mbot"
        key = list(trees.labels), trees.nodes, *method[1:]
        yield Extraction("grammar", key, lambda links: labelled(bitext, links, *method))
        return
    yield Extraction("grammar", constraints, lambda _: hierarchical(bitext, constraints))
    if settings.kind == "wei-xu":
        inputs = constraints, settings.gap_groups
        yield Extraction("phrases", inputs, lambda _: gapped_phrases(bitext, constraints))


def check_trees(settings: Settings, has_trees: bool) -> None:
    """Raise an error unless the settings go with target trees, or with none."""
    if has_trees:
        settings.tree_constraints()
    elif settings.kind == "mbot":
        raise InputError("--kind mbot needs --target-trees: a parse of each target sentence")
    elif isinstance(settings.constraints, TreeConstraints):
        raise InputError("these constraints are for a model with --target-trees")


def recorded(settings: Settings, trees: TargetTrees | None, target: Text) -> dict[str, Any]:
    """Return the settings for a manifest, with what the decoder needs to know of the trees."""
    if trees is None:
        return attrs.asdict(settings)
    settings = attrs.evolve(settings, constraints=settings.tree_constraints())
    return attrs.asdict(settings) | {_UNKNOWN_LABELS: trees.rare_labels(target)}


def are_settings(settings: Mapping[str, Any]) -> bool:
    """Return whether those of a manifest have what the decoder takes from them."""
    labels = settings.get(_UNKNOWN_LABELS, {})
    return (
        settings.get("kind") in KINDS
        and isinstance(settings.get("gap_groups"), list | tuple)
        and isinstance(labels, dict)
        and all(isinstance(share, float) and 0 < share <= 1 for share in labels.values())
    )


def default_weights(settings: Mapping[str, Any]) -> dict[str, float]:
    """Return the untuned weights, given the settings in a manifest."""
    if _UNKNOWN_LABELS not in settings:
        return DEFAULT_WEIGHTS | ({DISCONTINUOUS: 0.0} if settings["kind"] == "wei-xu" else {})
    return dict(MBOT_WEIGHTS if settings["kind"] == "mbot" else TREE_WEIGHTS)


def decoder_of(
    settings: Mapping[str, Any],
    grammars: Mapping[str, Grammar],
    weights: Mapping[str, float],
    lm: LanguageModel,
) -> Decoder:
    """Return the decoder, given the settings in a manifest and the grammars by stage."""
    phrases = grammars.get("phrases")
    complement = None if phrases is None else Complement(phrases, settings["gap_groups"])
    return Decoder(
        [grammars["grammar"]],
        weights,
        lm,
        guide=default_weights(settings),
        complement=complement,
        unknown_labels=settings.get(_UNKNOWN_LABELS, {}),
    )
