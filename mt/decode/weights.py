"""Files of feature weights, as cdec writes them."""

import logging
import math
import re
from collections.abc import Mapping

from deduce.io.atomic import write_text
from deduce.io.errors import FilePath, InputError
from deduce.io.text import display_name, read_lines

log = logging.getLogger(__name__)

_COMMENT = re.compile(r"(?<!\S)#.*")
_ENTRY = re.compile(r"(\S+?)(?:\s*=\s*|\s+)([^\s=]+)")
_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?")


def read_weights(path: FilePath) -> dict[str, float]:
    """Return the weights on a file's `name value` or `name=value` lines. `#` starts a comment."""
    weights: dict[str, float] = {}
    for number, line in enumerate(read_lines(path), 1):
        if not (line := _COMMENT.sub("", line).strip()):
            continue
        try:
            name, weight = _entry(line)
            if name in weights:
                raise InputError(f"{name} has a weight already")
        except InputError as error:
            raise error.at(display_name(path), number) from None
        weights[name] = weight
    if not weights:
        log.warning("%s: no weights, so every translation scores 0", display_name(path))
    return weights


def write_weights(weights: Mapping[str, float], path: FilePath) -> None:
    """Write `name value` lines that read back exactly."""
    with write_text(path) as stream:
        stream.writelines(f"{name} {float(weight)!r}\n" for name, weight in weights.items())


def _entry(line: str) -> tuple[str, float]:
    if not (found := _ENTRY.fullmatch(line)):
        raise InputError(f"expected a feature's name and its weight, found {line[:60]!r}")
    name, value = found.groups()
    if not (_NUMBER.fullmatch(value) and math.isfinite(float(value))):
        hint = "; write a decimal point, not a comma" if "," in value else ""
        raise InputError(f"the weight of {name} must be a finite number, not {value!r}{hint}")
    return name, float(value)
