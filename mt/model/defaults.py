"""The weights of a model that has not been tuned, chosen on the development set of Multi30k."""

DEFAULT_WEIGHTS = {
    "LanguageModel": 1.1,
    "LanguageModel_OOV": -0.6,
    "TargetGivenSource": 0.1,
    "SourceGivenTarget": -0.1,
    "SmoothTargetGivenSource": 0.65,
    "SmoothSourceGivenTarget": 0.35,
    "LexTargetGivenSource": 0.05,
    "LexSourceGivenTarget": -0.15,
    "MaxLexTargetGivenSource": 0.1,
    "MaxLexSourceGivenTarget": 0.3,
    "LogCount": 0.0,
    "LogSource": -0.25,
    "LogAlternatives": 0.45,
    "Rarity": -0.35,
    "SingletonRule": -0.1,
    "SingletonSource": -0.15,
    "SingletonTarget": -0.2,
    "OneChild": -0.3,
    "MoreChildren": 0.2,
    "Inverted": 0.1,
    "Links": 0.65,
    "UnlinkedSource": 0.15,
    "UnlinkedTarget": 0.45,
    "RuleCount": 0.0,
    "WordPenalty": -0.7,
    "Glue": -0.1,
    "PassThrough": -10.0,
    "SourceGaps": -0.4,
    "TargetGaps": -0.4,
    "Risk": -0.5,
}

NEURAL_WEIGHTS = {"Neural": 1.0, "NeuralLength": 0.5}
"""For a model that has a neural one."""

TREE_WEIGHTS = DEFAULT_WEIGHTS | {"UnknownLabel": 0.5}
"""For labelled rules."""

MBOT_WEIGHTS = {
    name: weight for name, weight in TREE_WEIGHTS.items() if not name.endswith("Gaps")
} | {"GapPenalty": 0.05}
