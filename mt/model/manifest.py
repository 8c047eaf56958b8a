"""The file that makes a folder a model: its format's version, its settings and its checksums."""

import contextlib
import hashlib
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs

from deduce.io.atomic import write_text
from deduce.io.errors import InputError
from deduce.kernels.checked import check_once
from deduce.kernels.fingerprint import fingerprint
from mt.decode.weights import write_weights

MANIFEST, WEIGHTS = "manifest.json", "weights.txt"
_KIND, _VERSION = "deduce-mt model", 2
_CHECKSUMS = "checksums.json"


def checksum(path: Path) -> str:
    """Return a file's SHA-256."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}", path) from None


@attrs.frozen
class Stage:
    """A sub-folder of a model, and the checksum of each file in it."""

    folder: str = attrs.field(validator=attrs.validators.instance_of(str))
    checksums: Mapping[str, str] = attrs.field(converter=dict)

    @staticmethod
    def record(path: Path) -> None:
        """Note the checksums in a finished folder, for a later run that has no manifest yet."""
        sums = {file.name: checksum(file) for file in sorted(path.iterdir())}
        (path / _CHECKSUMS).write_text(json.dumps(sums, indent=1), encoding="utf-8")
        check_once([path / name for name in sums], sums, lambda: None)  # they were just read

    @classmethod
    def recorded(cls, path: Path) -> "Stage":
        """Return the stage in a folder that `record` has seen."""
        return cls(path.name, _read_json(path / _CHECKSUMS))

    def verify(self, model: Path, check: Callable[[], object] | None = None) -> None:
        """Raise an error unless the files are whole and pass the check.

        Reading a large model takes long, so it is done once, until a file changes.
        """
        paths = {model / self.folder / name: sum_ for name, sum_ in self.checksums.items()}
        if lacking := [path for path in paths if not path.exists()]:
            raise InputError("the model lacks this file", lacking[0])

        def compare() -> None:
            for path, expected in paths.items():
                if checksum(path) != expected:
                    raise InputError("damaged: its checksum differs from the one recorded", path)

        check_once(paths, self.checksums, compare)
        if check:
            check_once(paths, (self.checksums, "checked"), check)


@attrs.frozen
class Manifest:
    """The weights are not covered by a checksum, since users may edit them."""

    settings: Mapping[str, Any]
    stages: Mapping[str, Stage]
    version: int = _VERSION  # format 1 stores every rule, and format 2 the corpus

    def write(self, folder: Path) -> None:
        """Make this the folder's model, in one step."""
        with write_text(folder / MANIFEST) as stream:
            json.dump({"kind": _KIND, **attrs.asdict(self)}, stream, indent=1)

    def install(self, folder: Path, weights: Mapping[str, float]) -> None:
        """Do what `write` does, with new weights. Whenever this stops, the two fit each other."""
        write_weights(weights, self._waiting_weights(folder))
        self.write(folder)
        self._adopt_weights(folder)

    def _waiting_weights(self, folder: Path) -> Path:
        settings = [json.dumps(self.settings)] if self.version > 1 else []
        digest = fingerprint(sorted(stage.folder for stage in self.stages.values()), *settings)
        return folder / f".weights-{digest[:12]}.partial"

    def _adopt_weights(self, folder: Path) -> None:
        if (waiting := self._waiting_weights(folder)).exists():
            with contextlib.suppress(FileNotFoundError):  # another process was faster
                waiting.replace(folder / WEIGHTS)

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        """Return the manifest of the model in a folder."""
        path = folder / MANIFEST
        if not path.exists():
            cause = (
                "its training has not finished" if folder.is_dir() else "there is no such folder"
            )
            raise InputError(f"not a model: {cause}", folder)
        fields = _read_json(path)
        if fields.get("kind") != _KIND:
            raise InputError("not the manifest of a model", path)
        if fields.get("version") not in range(1, _VERSION + 1):
            raise InputError(
                f"a model of format {fields.get('version')}, from a newer release;"
                f" this one reads formats 1 to {_VERSION}",
                folder,
            )
        try:
            stages = {name: Stage(**stage) for name, stage in fields["stages"].items()}
            manifest = cls(dict(fields["settings"]), stages, fields["version"])
        except (KeyError, TypeError, ValueError, AttributeError):
            raise InputError("damaged: it lacks its settings or its stages", path) from None
        manifest._adopt_weights(folder)  # if `install` was stopped just before that
        return manifest


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"missing or damaged: {error}", path) from None
