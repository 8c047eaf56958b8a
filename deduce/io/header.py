"""The small file that says what a folder of arrays holds, and in which version of its format."""

import json
from pathlib import Path
from typing import Any

from deduce.io.errors import InputError

_NAME = "header.json"


def write_header(folder: Path, kind: str, version: int, **fields: Any) -> None:
    """Make the folder if need be, and write its header."""
    folder.mkdir(parents=True, exist_ok=True)
    header = {"kind": kind, "version": version, **fields}
    (folder / _NAME).write_text(json.dumps(header, indent=1) + "\n", encoding="utf-8")


def read_header(folder: Path, kind: str, version: int) -> dict[str, Any]:
    """Return the other fields of a header that has this kind and version."""
    try:
        header = json.loads((folder / _NAME).read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise InputError(f"not a saved {kind}, or damaged: {error}", folder) from None
    if not isinstance(header, dict) or header.pop("kind", None) != kind:
        raise InputError(f"not a saved {kind}", folder)
    if (found := header.pop("version", None)) != version:
        raise InputError(f"saved in format {found}, but this release reads {version}", folder)
    return header
