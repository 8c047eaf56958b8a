"""What counts when trees are scored, and the parameter files of EVALB and disco-dop that say so."""

import logging
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import attrs

from deduce.io.errors import FilePath, InputError, suggest
from deduce.io.text import STANDARD_INPUT, display_name, read_lines, split_words

log = logging.getLogger(__name__)

Pairs = frozenset[tuple[str, str]]


@attrs.frozen(kw_only=True)
class ScoringParameters:
    """The settings of a parameter file. Each is followed by its keyword there."""

    deleted_labels: frozenset[str] = frozenset()
    """DELETE_LABEL: such a phrase is not scored, and a word with such a tag is taken out."""
    deleted_for_length: frozenset[str] = frozenset()
    """DELETE_LABEL_FOR_LENGTH: a word with such a tag adds nothing to the sentence's length."""
    quote_labels: frozenset[str] = frozenset()
    """QUOTE_LABEL: a quotation mark that only one tree's tag takes out is put back."""
    equal_labels: Pairs = frozenset()
    """EQ_LABEL."""
    equal_words: Pairs = frozenset()
    """EQ_WORD."""
    labelled: bool = True
    """LABELED: whether phrases must agree in their labels."""
    cutoff: int = 40
    """CUTOFF_LEN: the greatest length of the sentences that also get figures of their own."""
    deleted_words: frozenset[str] = frozenset()
    """DELETE_WORD, of disco-dop."""
    deletes_root_tags: bool = False
    """DELETE_ROOT_PRETERMS, of disco-dop: take out the words right under the gold tree's root."""
    only_discontinuous: bool = False
    """DISC_ONLY, of disco-dop."""

    @property
    def needs_discodop(self) -> bool:
        """Whether a setting is made that EVALB does not have."""
        return bool(self.deleted_words or self.deletes_root_tags or self.only_discontinuous)


COLLINS = ScoringParameters(
    deleted_labels=frozenset({"TOP", "-NONE-", ",", ":", "``", "''", "."}),
    deleted_for_length=frozenset({"-NONE-"}),
    equal_labels=frozenset({("ADVP", "PRT")}),
)
"""The settings with which results on the Penn Treebank are published."""

_SETS = {
    "DELETE_LABEL": "deleted_labels",
    "DELETE_LABEL_FOR_LENGTH": "deleted_for_length",
    "QUOTE_LABEL": "quote_labels",
    "DELETE_WORD": "deleted_words",
}
_PAIRS = {"EQ_LABEL": "equal_labels", "EQ_WORD": "equal_words"}
_SWITCHES = {
    "LABELED": "labelled",
    "DELETE_ROOT_PRETERMS": "deletes_root_tags",
    "DISC_ONLY": "only_discontinuous",
}
_WITHOUT_EFFECT = {"DEBUG", "MAX_ERROR", "LA", "TED", "DEP"}  # on the figures that we give
_KEYWORDS = {*_SETS, *_PAIRS, *_SWITCHES, *_WITHOUT_EFFECT, "CUTOFF_LEN"}


def read_parameters(path: FilePath) -> ScoringParameters:
    """Return the settings of a file. The name 'collins' stands for `COLLINS`."""
    if isinstance(path, str) and path.lower() == "collins":
        return COLLINS
    if path != STANDARD_INPUT and not Path(path).exists():
        raise InputError("there is no such file, and only 'collins' is built in", path)
    name, sets, settings, unknown = display_name(path), defaultdict(set), dict[str, Any](), []
    is_recognised = False
    for number, line in enumerate(read_lines(path), 1):
        keyword, *values = split_words(line) or ["#"]
        is_recognised |= keyword in _KEYWORDS
        if keyword.startswith("#") or keyword in _WITHOUT_EFFECT:
            continue
        if keyword not in _KEYWORDS:
            cause = f"unknown keyword {keyword[:60]!r}{suggest(keyword.upper(), _KEYWORDS)}"
            unknown.append(InputError(cause, name, number))
        elif keyword in _SETS or keyword in _PAIRS:
            if len(values) != 1 + (keyword in _PAIRS):
                wanted = "two values" if keyword in _PAIRS else "one value"
                raise InputError(f"{keyword} takes {wanted}, not {len(values)}", name, number)
            sets[(_SETS | _PAIRS)[keyword]].add(tuple(values) if values[1:] else values[0])
        elif not (values and re.fullmatch("[0-9]{1,9}", values[0])):
            raise InputError(f"{keyword} takes a whole number", name, number)
        elif keyword in _SWITCHES:
            settings[_SWITCHES[keyword]] = bool(int(values[0]))
        else:
            settings["cutoff"] = int(values[0])
    if unknown and not is_recognised:
        raise unknown[0]
    for doubt in unknown:
        log.warning("%s", doubt)
    settings.update((field, frozenset(own)) for field, own in sets.items())
    return ScoringParameters(**settings)
