"""The weights of a model that has not been tuned."""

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
"""For tight phrases; chosen on the development set of Multi30k."""

LOOSE_WEIGHTS = {
    "LanguageModel": 1.5,
    "LanguageModel_OOV": 0.5,
    "TargetGivenSource": 0.3,
    "SourceGivenTarget": 0.0,
    "SmoothTargetGivenSource": 0.65,
    "SmoothSourceGivenTarget": 0.35,
    "LexTargetGivenSource": 0.0,
    "LexSourceGivenTarget": -0.05,
    "MaxLexTargetGivenSource": 0.1,
    "MaxLexSourceGivenTarget": 0.35,
    "LogCount": -0.05,
    "LogSource": -0.3,
    "LogAlternatives": 0.5,
    "Rarity": 0.45,
    "SingletonRule": 0.3,
    "SingletonSource": -0.35,
    "SingletonTarget": -0.5,
    "OneChild": -0.25,
    "MoreChildren": 0.25,
    "Inverted": -0.15,
    "Links": -0.1,
    "UnlinkedSource": -0.15,
    "UnlinkedTarget": 0.5,
    "RuleCount": 0.25,
    "WordPenalty": -1.9,
    "Glue": -0.05,
    "PassThrough": -11.2,
    "SourceGaps": -1.4,
    "TargetGaps": -1.3,
    "Risk": -0.5,
}
"""For loose phrases: the mean of weights tuned for Japanese, Turkish and Guarani corpora."""

NEURAL_WEIGHTS = {"Neural": 1.0, "NeuralLength": 0.5}
"""For a model that has a neural one."""

TREE_WEIGHTS = DEFAULT_WEIGHTS | {"UnknownLabel": 0.5}
"""For labelled rules."""

MBOT_WEIGHTS = {
    name: weight for name, weight in TREE_WEIGHTS.items() if not name.endswith("Gaps")
} | {"GapPenalty": 0.05}
