"""From parallel text to a model: word alignment, language model and grammar."""

import logging
from pathlib import Path

import attrs
import numpy as np

from deduce.io.arrays import map_array, save_arrays
from deduce.io.errors import FilePath, InputError
from deduce.io.progress import Progress, silent
from deduce.kernels.fingerprint import fingerprint
from deduce.kernels.ragged import Ragged
from mt import lm as language_models
from mt.align import AlignmentSettings, align, read_links
from mt.decode.weights import write_weights
from mt.extract import Constraints, extract
from mt.model.defaults import DEFAULT_WEIGHTS
from mt.model.manifest import WEIGHTS, Manifest, Stage, checksum
from mt.model.model import Model
from mt.model.stages import build, claim, sweep
from mt.text.corpus import Bitext, Text

log = logging.getLogger(__name__)


@attrs.frozen(kw_only=True)
class Settings:
    """All that shapes a model, apart from its data."""

    constraints: Constraints = attrs.Factory(Constraints)
    aligner: AlignmentSettings = attrs.Factory(AlignmentSettings)
    lm_order: int = 3
    tokenized: bool = True


def train(
    source: FilePath,
    target: FilePath,
    folder: FilePath,
    settings: Settings | None = None,
    *,
    alignment: FilePath | None = None,
    lm: FilePath | None = None,
    jobs: int | None = None,
    memory: int = 2 << 30,
    progress: Progress = silent,
) -> Model:
    """Train a model into a folder and return it. `alignment` and `lm` are files to use instead.

    All input is checked before long work starts. Stages that an earlier run finished are kept,
    and a model already in the folder stays whole until the new one is.
    """
    folder, settings = Path(folder), settings or Settings()
    bitext = Bitext(Text.read(source), Text.read(target))
    if not ((bitext.source.lengths > 0) & (bitext.target.lengths > 0)).any():
        raise InputError("no line has words on both sides", bitext.source.name)
    links = read_links(alignment, bitext) if alignment else None
    given_lm = language_models.load(lm) if lm else None
    claim(folder)
    source_key, target_key = _key(bitext.source), _key(bitext.target)
    stages: dict[str, Stage] = {}

    def make_links(path: Path) -> None:
        found = align(bitext, settings.aligner, jobs, progress) if links is None else links
        save_arrays(path, found._asdict())

    def make_lm(path: Path) -> None:
        progress("language model", 0, 1)
        model = given_lm or language_models.estimate(bitext.target, settings.lm_order)
        language_models.save(model, path)
        progress("language model", 1, 1)

    def make_grammar(path: Path) -> None:
        stored = folder / stages["links"].folder
        rows = Ragged(map_array(stored, "starts", np.int64), map_array(stored, "values", np.int16))
        if skipped := np.count_nonzero(np.diff(rows.starts) == 0):
            log.warning("skipped %d of %d pairs: an empty side or no links", skipped, len(bitext))
        grammar = extract(
            bitext, rows, path, settings.constraints, jobs=jobs, memory=memory, progress=progress
        )
        log.info("extracted %s rules from %s pairs", f"{len(grammar):,}", f"{len(bitext):,}")

    lm_inputs = _file_key(Path(lm)) if lm else (target_key, settings.lm_order)
    stages["lm"] = build(folder, "lm", lm_inputs, make_lm)
    link_inputs = source_key, target_key, settings.aligner if links is None else links
    stages["links"] = build(folder, "links", link_inputs, make_links)
    grammar_inputs = stages["links"].folder, settings.constraints
    stages["grammar"] = build(folder, "grammar", grammar_inputs, make_grammar)

    manifest = Manifest(attrs.asdict(settings), stages)
    if not _is_unchanged(folder, manifest):  # otherwise its weights may have been tuned
        write_weights(DEFAULT_WEIGHTS, folder / WEIGHTS)
        manifest.write(folder)
    sweep(folder, stages.values())
    return Model.load(folder)


def _key(text: Text) -> str:
    return fingerprint("\n".join(text.words), text.sentences)


def _file_key(path: Path) -> list[str]:
    return [checksum(file) for file in (sorted(path.iterdir()) if path.is_dir() else [path])]


def _is_unchanged(folder: Path, manifest: Manifest) -> bool:
    try:
        return Manifest.read(folder) == manifest and (folder / WEIGHTS).exists()
    except InputError:
        return False
