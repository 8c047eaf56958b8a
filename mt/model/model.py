"""A trained model, opened from its folder."""

import functools
from pathlib import Path

import attrs

from deduce.formalisms.slcfrs.storage import check_grammar, load_grammar
from deduce.io.errors import FilePath, InputError, suggest
from mt import lm as language_models
from mt.decode.decoder import Decoder
from mt.decode.features import DECODER_FEATURES
from mt.decode.translation import Translation
from mt.decode.weights import read_weights
from mt.model.manifest import MANIFEST, WEIGHTS, Manifest


@attrs.frozen(eq=False)
class Model:
    """A decoder whose grammar and language model are mapped from a folder. Threads may share it."""

    folder: Path
    manifest: Manifest
    decoder: Decoder

    @classmethod
    def load(cls, folder: FilePath, weights: FilePath | None = None, **search: float) -> "Model":
        """Return the model, with other weights if given. `search` is passed on to the `Decoder`."""
        folder = Path(folder)
        manifest = Manifest.read(folder)
        if not {"grammar", "lm"} <= manifest.stages.keys():
            raise InputError("damaged: it lacks its settings or its stages", folder / MANIFEST)
        rules, lm = manifest.stages["grammar"], manifest.stages["lm"]
        open_grammar = functools.cache(lambda: load_grammar(folder / rules.folder))
        rules.verify(folder, lambda: check_grammar(open_grammar()))
        lm.verify(folder)
        grammar = open_grammar()
        values = _read_weights(weights or folder / WEIGHTS, grammar.feature_names)
        decoder = Decoder([grammar], values, language_models.load(folder / lm.folder))
        return cls(folder, manifest, attrs.evolve(decoder, **search))  # type: ignore[arg-type]

    def translate(self, sentence: str, k: int = 1) -> list[Translation]:
        """Return up to k distinct translations of a line, best first; none for a blank one."""
        return self.decoder.translate(sentence, k)


def _read_weights(path: FilePath, stored: tuple[str, ...]) -> dict[str, float]:
    weights, known = read_weights(path), {*stored, *DECODER_FEATURES}
    for name in weights:
        if name not in known:
            raise InputError(f"the model has no feature {name}{suggest(name, known)}", path)
    for name in ("LanguageModel", *stored):
        if name not in weights:
            raise InputError(
                f"the feature {name} has no weight; write '{name} 0' to ignore it", path
            )
    return weights
