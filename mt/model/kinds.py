"""What tells the kinds of model apart: their grammars, their decoder and their first weights."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from deduce.formalisms.slcfrs.grammar import Grammar
from mt.decode.complement import Complement
from mt.decode.decoder import Decoder
from mt.decode.features import DISCONTINUOUS
from mt.extract.collection import Extractor
from mt.extract.extraction import hierarchical
from mt.extract.gapped import gapped_phrases
from mt.lm import LanguageModel
from mt.model.defaults import DEFAULT_WEIGHTS
from mt.model.settings import Settings
from mt.text.corpus import Bitext

GRAMMARS = "grammar", "phrases"
"""The stages that hold a grammar. Every model has the first."""


class Extraction(NamedTuple):
    """A stage that makes a grammar, and all that shapes it besides the linked text."""

    name: str
    inputs: object
    extractor: Extractor


def extractions(settings: Settings, bitext: Bitext) -> Iterator[Extraction]:
    """Yield the grammars that a model needs."""
    constraints = settings.constraints
    yield Extraction("grammar", constraints, hierarchical(bitext, constraints))
    if settings.kind == "wei-xu":
        inputs = constraints, settings.gap_groups
        yield Extraction("phrases", inputs, gapped_phrases(bitext, constraints))


def default_weights(settings: Mapping[str, Any]) -> dict[str, float]:
    """Return the untuned weights, given the settings in a manifest."""
    return DEFAULT_WEIGHTS | ({DISCONTINUOUS: 0.0} if settings["kind"] == "wei-xu" else {})


def decoder_of(
    settings: Mapping[str, Any],
    grammars: Mapping[str, Grammar],
    weights: Mapping[str, float],
    lm: LanguageModel,
) -> Decoder:
    """Return the decoder, given the settings in a manifest and the grammars by stage."""
    phrases = grammars.get("phrases")
    complement = None if phrases is None else Complement(phrases, settings["gap_groups"])
    return Decoder([grammars["grammar"]], weights, lm, complement=complement)
