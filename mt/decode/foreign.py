"""Decoding with other toolkits' grammars, under cdec's conventions."""

from pathlib import Path

import attrs

from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.formats import read_grammar
from deduce.io.errors import InputError
from deduce.io.text import split_words
from mt.decode.decoder import Decoder
from mt.decode.inputs import CdecInput, parse_cdec_input
from mt.decode.problem import Problem


@attrs.frozen(eq=False)
class ForeignDecoder:
    """A decoder for which each input line may bring grammars of its own.

    They are `grammar.N[.gz]` in the `folders`, with N from 0, or are named by the line's <seg>,
    relative to the working folder or else to one of the `homes`.
    """

    decoder: Decoder
    folders: tuple[Path, ...] = ()
    homes: tuple[Path, ...] = ()
    reads_cdec_input: bool = False

    def prepare(self, index: int, line: str) -> Problem:
        """Return the problem of the input line with this index, counted from 0."""
        request = (
            parse_cdec_input(line)
            if self.reads_cdec_input
            else CdecInput(Lattice.of(split_words(line)))
        )
        paths = [self._find(name) for name in request.grammars]
        if request.source.size and not paths:
            paths = [_own_grammar(folder, index) for folder in self.folders]
        grammars = [*self.decoder.grammars, *map(read_grammar, paths)]
        return attrs.evolve(self.decoder, grammars=grammars).prepare(request.source)

    def _find(self, name: str) -> Path:
        places = [home / name for home in (Path(), *self.folders, *self.homes)]
        return next((path for path in places if path.is_file()), places[0])


def _own_grammar(folder: Path, index: int) -> Path:
    for name in f"grammar.{index}", f"grammar.{index}.gz":
        if (folder / name).is_file():
            return folder / name
    raise InputError(
        f"has no grammar.{index} or grammar.{index}.gz for input line {index + 1}", folder
    )
