"""All that shapes a model, apart from its data."""

import attrs

from mt.align import AlignmentSettings
from mt.extract import Constraints
from mt.text.languages import language_code
from mt.tune import TuningSettings

_DENSE_LINKS = AlignmentSettings(threshold=0.02)  # they translate better than accurate ones


def _language(tag: str | None) -> str | None:
    return None if tag is None else language_code(tag)


@attrs.frozen(kw_only=True)
class Settings:
    """Text is raw unless `tokenized`. A language that is None is taken from the files.

    Two settings concern raw text only: a pair with a side of more than `max_length` words is
    dropped (0 keeps all), and `split_compounds` acts on a German source.
    """

    constraints: Constraints = attrs.Factory(Constraints)
    aligner: AlignmentSettings = _DENSE_LINKS
    tuning: TuningSettings = attrs.Factory(TuningSettings)
    lm_order: int = 5
    tokenized: bool = False
    source_language: str | None = attrs.field(default=None, converter=_language)
    target_language: str | None = attrs.field(default=None, converter=_language)
    max_length: int = attrs.field(default=80, validator=attrs.validators.ge(0))
    split_compounds: bool = True
