"""The weights of a model that has not been tuned, and the sample that it counts rules in."""

from collections.abc import Mapping
from typing import Any

from mt.align.confidence import CONFIDENT
from mt.decode.features import CLASS_MODEL, CONTEXT, DISCONTINUOUS, LANGUAGE_MODEL, STAND_IN
from mt.extract.indexed.grammar import SAMPLE
from mt.model.kinds import KINDS

EXTRAS = "extras"
"""Among the settings of a manifest: which features of a large enough corpus the model has."""

UNKNOWN_LABELS = "unknown_labels"
"""Among the settings of a model of target trees."""

_PLAIN, _TIGHT, _LOOSE, _CONFIDENT = range(4)

WEIGHT_TABLE = {
    #                            plain   tight   loose  confident
    "LanguageModel":           (  1.10,   0.95,   1.00,   1.20),
    "LanguageModel_OOV":       ( -0.60,  -0.25,  -0.50,   0.55),
    "ClassModel":              (  0.00,   0.55,   0.50,   0.65),
    "Context":                 (  0.00,   0.70,   0.75,   0.75),
    "TargetGivenSource":       (  0.10,   0.05,   0.10,   0.25),
    "SourceGivenTarget":       ( -0.10,  -0.05,  -0.05,   0.00),
    "SmoothTargetGivenSource": (  0.65,   0.55,   0.60,   0.65),
    "SmoothSourceGivenTarget": (  0.35,   0.35,   0.40,   0.35),
    "LexTargetGivenSource":    (  0.05,   0.10,   0.10,  -0.05),
    "LexSourceGivenTarget":    ( -0.15,  -0.15,  -0.10,  -0.05),
    "MaxLexTargetGivenSource": (  0.10,   0.20,   0.15,   0.15),
    "MaxLexSourceGivenTarget": (  0.30,   0.35,   0.25,   0.40),
    "LogCount":                (  0.00,   0.00,   0.00,  -0.05),
    "LogSource":               ( -0.25,  -0.25,  -0.25,  -0.30),
    "LogAlternatives":         (  0.45,   0.35,   0.50,   0.55),
    "Rarity":                  ( -0.35,  -0.15,   0.05,   0.55),
    "SingletonRule":           ( -0.10,   0.20,   0.35,   0.25),
    "SingletonSource":         ( -0.15,  -0.25,  -0.25,  -0.35),
    "SingletonTarget":         ( -0.20,  -0.30,  -0.30,  -0.45),
    "OneChild":                ( -0.30,  -0.25,  -0.30,  -0.30),
    "MoreChildren":            (  0.20,   0.15,   0.20,   0.25),
    "Inverted":                (  0.10,   0.05,   0.00,   0.10),
    "Links":                   (  0.65,   0.70,   0.80,  -0.10),
    "UnlinkedSource":          (  0.15,   0.30,   0.45,  -0.15),
    "UnlinkedTarget":          (  0.45,   0.65,   0.80,   0.50),
    "RuleCount":               (  0.00,   0.15,   0.15,   0.25),
    "WordPenalty":             ( -0.70,  -1.80,  -1.95,  -2.95),
    "Glue":                    ( -0.10,   0.00,   0.00,  -0.10),
    "PassThrough":             (-10.00, -10.45, -11.55, -12.45),
    "StandIn":                 (  0.00,  -2.00,  -2.00,  -2.00),
    "SourceGaps":              ( -0.40,  -0.80,  -0.80,  -1.20),
    "TargetGaps":              ( -0.40,  -0.80,  -0.80,  -1.20),
    "Risk":                    ( -0.50,  -0.50,  -0.50,  -0.50),
}  # fmt: skip
"""A column for each sort of model.

The first is for tight phrases without extras, and was chosen on Multi30k. Models of format 1 depend
on it. Those for tight and for loose phrases are means of weights that were tuned on four corpora,
with German, Chinese and English sources. That for confident links is a mean over Japanese, Turkish
and Guarani corpora.
"""

_EXTRA_FEATURES = {CLASS_MODEL, CONTEXT, STAND_IN}
_WITHOUT_CLASSES = {LANGUAGE_MODEL: 0.5, "WordPenalty": 0.8}  # shares of their weight that move

NEURAL_WEIGHTS = {"Neural": 1.0, "NeuralLength": 1.5}
"""For a model that has a neural one."""


def default_weights(settings: Mapping[str, Any]) -> dict[str, float]:
    """Return the untuned weights, given the settings in a manifest."""
    kind, column = KINDS[settings["kind"]], _column(settings)
    weights = {name: row[column] for name, row in WEIGHT_TABLE.items()}
    lacking = {name: weights.pop(name) for name in _EXTRA_FEATURES - {*settings.get(EXTRAS, ())}}
    for name, share in _WITHOUT_CLASSES.items():
        weights[name] = round(weights[name] + share * lacking.get(CLASS_MODEL, 0), 2)
    if UNKNOWN_LABELS in settings:
        weights["UnknownLabel"] = 0.5
        if kind.has_fragments:
            del weights["SourceGaps"], weights["TargetGaps"]
            weights["GapPenalty"] = 0.05
    if kind.has_complement:
        weights[DISCONTINUOUS] = 0.0
    return weights | (NEURAL_WEIGHTS if settings.get("neural") else {})


def default_sample(settings: Mapping[str, Any]) -> int:
    """Return the sample, given the settings in a manifest.

    Between confident links each occurrence gives many more rules, and half as many do as well.
    """
    return SAMPLE // 2 if _column(settings) == _CONFIDENT else SAMPLE


def _column(settings: Mapping[str, Any]) -> int:
    if not settings.get("loose_phrases"):
        return _TIGHT if settings.get(EXTRAS) else _PLAIN
    return _CONFIDENT if settings.get("aligner", {}).get("threshold") == CONFIDENT else _LOOSE


DEFAULT_WEIGHTS = default_weights({"kind": "slcfrs"})
"""Those of a small model."""
