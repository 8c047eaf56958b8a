"""The weights of a model that has not been tuned, chosen on the development set of Multi30k."""

DEFAULT_WEIGHTS = {
    "LanguageModel": 1.0,
    "LanguageModel_OOV": -1.0,
    "TargetGivenSource": 0.05,
    "SourceGivenTarget": -0.4,
    "SmoothTargetGivenSource": 1.3,
    "SmoothSourceGivenTarget": 0.7,
    "LexTargetGivenSource": 0.15,
    "LexSourceGivenTarget": 0.0,
    "LogCount": -0.4,
    "LogAlternatives": 0.7,
    "SingletonRule": -0.1,
    "SingletonSource": -0.7,
    "SingletonTarget": -1.1,
    "OneChild": -0.6,
    "MoreChildren": 0.5,
    "Inverted": 0.7,
    "RuleCount": 0.1,
    "WordPenalty": -1.9,
    "Glue": -0.3,
    "PassThrough": -10.0,
    "SourceGaps": -0.4,
    "TargetGaps": -0.4,
}

TREE_WEIGHTS = DEFAULT_WEIGHTS | {"UnknownLabel": 0.5}
"""For labelled rules."""

MBOT_WEIGHTS = {
    name: weight for name, weight in TREE_WEIGHTS.items() if not name.endswith("Gaps")
} | {"GapPenalty": 0.05}
