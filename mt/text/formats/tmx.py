"""Translation memories in TMX 1.1 to 1.4."""

import contextlib
import functools
import logging
from collections import Counter

from deduce.io.errors import InputError
from mt.text.formats.inline import segment_text
from mt.text.formats.units import Faults, Pairs
from mt.text.formats.xml import units_of
from mt.text.languages import (
    Languages,
    closeness,
    closest,
    language_code,
    language_options,
    primary,
)

log = logging.getLogger(__name__)

_Unit = dict[str, str]


def read_tmx(text: str, faults: Faults, given: Languages) -> Pairs:
    """Return the pairs of two languages: by default the header's source and the other one."""
    units, declared = [], None
    for element, around in units_of(text.encode(), {"tu"}, faults):
        declared = next(
            (_tag(e.attributes.get("srclang")) for e in around if e.name == "header"), None
        )
        variants = [
            (_tag(v.attributes.get("lang")), v.children("seg")) for v in element.children("tuv")
        ]
        units.append({tag: segment_text(own[0]) for tag, own in reversed(variants) if tag and own})
    faults.report()
    found = [*Counter(tag for unit in units for tag in reversed(unit))]
    source, target = _direction(found, given, declared)
    chosen = [pair for unit in units if (pair := _pair(unit, source, target))]
    if not chosen:
        raise _choose_among(found)
    if missing := len(units) - len(chosen):
        message = "%s: skipped %d of %d units that lack %s or %s"
        log.warning(message, faults.name, missing, len(units), source, target)
    return Pairs(chosen, (source, target))


@functools.lru_cache(1 << 10)
def _tag(attribute: str | None) -> str | None:
    with contextlib.suppress(InputError):
        return language_code(attribute or "")
    return None


def _direction(found: list[str], given: Languages, declared: str | None) -> tuple[str, str]:
    """Fill in what is not given. Regions of one language that are all that is left count as one."""

    def other_than(tag: str | None) -> str | None:
        taken = closest(tag, found) if tag else []
        others = [own for own in found if own not in taken and primary(own) != "x"]
        if tag and len(others) > 1:
            others = [own for own in others if not closeness(primary(tag), own)] or others
        is_one = len(set(map(primary, others))) == 1
        return others[0] if len(others) == 1 else primary(others[0]) if is_one else None

    source, target = given
    if source is None:
        is_free = declared and not (target and closest(target, found) == closest(declared, found))
        source = declared if is_free else other_than(target) if target else None
        source = source or (found[0] if len(found) == 2 and not target else None)
    target = target or other_than(source)
    if not (source and target):
        raise _choose_among(found)
    return source, target


def _pair(unit: _Unit, source: str, target: str) -> tuple[str, str] | None:
    """A unit with two variants that match equally well is an error, never a guess."""
    sources, targets = closest(source, unit), closest(target, unit)
    sources, targets = (
        [
            tag
            for tag in sources
            if [tag] != targets or closeness(source, tag) > closeness(target, tag)
        ],
        [
            tag
            for tag in targets
            if [tag] != sources or closeness(target, tag) > closeness(source, tag)
        ],
    )
    for wanted, own in (source, sources), (target, targets):
        if len(own) > 1:
            tags = " or ".join(sorted(own))
            raise InputError(f"{wanted} may be {tags}; say which with {language_options('or')}")
    return (unit[sources[0]], unit[targets[0]]) if sources and targets else None


def _choose_among(found: list[str]) -> InputError:
    return InputError(
        f"its languages are {', '.join(found[:30]) or 'none'};"
        f" name two of them with {language_options('and')}"
    )
