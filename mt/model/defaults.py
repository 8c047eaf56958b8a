"""The weights of a model that has not been tuned."""

DEFAULT_WEIGHTS = {
    "LanguageModel": 1.0,
    "LanguageModel_OOV": -1.0,
    "TargetGivenSource": 0.0,
    "SourceGivenTarget": 0.0,
    "SmoothTargetGivenSource": 0.35,
    "SmoothSourceGivenTarget": 0.2,
    "LexTargetGivenSource": 0.2,
    "LexSourceGivenTarget": 0.2,
    "LogCount": 0.0,
    "SingletonRule": 0.0,
    "SingletonSource": 0.0,
    "RuleCount": 0.0,
    "WordPenalty": -2.0,
    "Glue": 0.0,
    "PassThrough": -5.0,
    "SourceGaps": -0.2,
    "TargetGaps": -0.2,
}
